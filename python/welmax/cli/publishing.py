"""Doing a command's work, and putting its result on the screen and in files."""

from __future__ import annotations

import json
import os
from argparse import Namespace
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import Any, BinaryIO

from ..algorithms.registry import ALGORITHMS
from ..base import checks
from ..base.files import atomic_output, descriptor_named
from ..base.host import system
from ..base.run import Run
from ..campaign.keywords import RunOptions, SolveOptions, declared
from ..errors import InputError
from ..io.allocations import to_csv
from ..io.tables.table import table_from_flag
from ..reporting import page as reports
from ..reporting.subject import Wishes
from . import inputs

_INPUT_FLAGS = (
    "graph",
    "campaign",
    "fixed",
    "allocation",
    "allocation_file",
    "baseline",
    "selections",
    "labels",
    "nodes",
    "scheduler",
    *(
        name
        for name, option in declared(SolveOptions).items()
        if option.kind and option.kind.names_file
    ),
)

# From a cluster's client, or None, to a result and the arguments of the call that gave it.
Work = Callable[[Any], tuple[Any, Mapping[str, Any]]]


def opened(
    stack: ExitStack, arguments: Namespace, flag: str, kinds: tuple[str, ...]
) -> BinaryIO | None:
    """Open the file that an output flag names, if it is given. It is kept only on success."""
    if (path := getattr(arguments, flag, None)) is None:
        return None
    if not path.lower().endswith(kinds) and descriptor_named(path) is None:
        raise InputError(f"--{flag} must end in {' or '.join(kinds)}, not {path!r}")
    for name in _INPUT_FLAGS if os.path.exists(path) else ():
        given = getattr(arguments, name, None)
        texts = given if isinstance(given, list) else [given]
        inputs.refuse_overwriting(path, [text for text in texts if isinstance(text, str)])
    return stack.enter_context(atomic_output(path))


def publish(arguments: Namespace, work: Work, kinds: tuple[str, ...] = (".json",)) -> None:
    """Do the work and write its result. Files are opened first, so a bad path wastes no work."""
    command = ["welmax", *arguments.words]
    if arguments.seed is None:
        arguments.seed = Run().seed
        command.insert(2, f"--seed={arguments.seed}")
    wishes = _wishes(arguments)
    with ExitStack() as stack:
        page = opened(stack, arguments, "report", (".html", ".htm"))
        if page is not None:
            reports.warn_if_plotless()
        # The result is written before any plotting starts, so a failed plot cannot lose it.
        result, given = _answered(arguments, work, kinds)
        if page is not None:
            subject = given["graph"], given["catalog"], result
            options = inputs.flag_options(arguments, RunOptions)
            typed = system.command_line(command)
            page.write(reports.page(*subject, options, wishes, typed, arguments.doubts))


def _wishes(arguments: Namespace) -> Wishes:
    """Return what the flags ask of the report, or refuse them before any work is done."""
    if (baseline := getattr(arguments, "baseline", None)) is None:
        return Wishes()
    if arguments.report is None:
        raise InputError("--baseline is for the report, so give --report too")
    if baseline in ALGORITHMS:
        return Wishes(baseline)
    table = table_from_flag(baseline)
    if not os.path.exists(table.source):
        hint = checks.suggestion(baseline, ALGORITHMS)
        raise InputError(f"--baseline names neither an algorithm nor a file: {baseline!r}{hint}")
    return Wishes(table)


def _answered(
    arguments: Namespace, work: Work, kinds: tuple[str, ...]
) -> tuple[Any, Mapping[str, Any]]:
    with ExitStack() as stack:
        output = opened(stack, arguments, "output", kinds)
        with inputs.connected(getattr(arguments, "scheduler", None)) as client:
            result, given = work(client)
        document = json.dumps(result.to_dict(), indent=2) + "\n"
        if output is not None:
            is_table = arguments.output.lower().endswith(".csv")
            output.write(to_csv(result) if is_table else document.encode())
    print(document.rstrip() if arguments.json else result)
    return result, given
