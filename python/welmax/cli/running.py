"""Runs one command, and turns whatever ends it into a message and an exit status."""

from __future__ import annotations

import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from ..base.host import system
from ..errors import WelmaxError, WelmaxWarning
from .inputs import as_flags
from .parser import build_parser


class _Terminated(KeyboardInterrupt):
    """Raised on a signal such as SIGTERM, with the signal's number, to clean up as Ctrl-C does."""


@contextmanager
def _unwinding_on_termination() -> Iterator[None]:
    """Turn SIGTERM and the like into an exception, since that is how schedulers end a job.

    A handler that nohup or a caller has set is left alone.
    """

    def unwind(number: int, _: Any) -> None:
        raise _Terminated(number)

    is_main = threading.current_thread() is threading.main_thread()
    ours = [
        number
        for number in system.ENDING_SIGNALS
        if is_main and signal.getsignal(number) == signal.SIG_DFL
    ]
    try:
        for number in ours:
            signal.signal(number, unwind)
        yield
    finally:
        for number in ours:
            signal.signal(number, signal.SIG_DFL)


def _run(words: list[str]) -> None:
    arguments = build_parser().parse_args(words)
    # A report shows the command and its warnings, so both are kept.
    arguments.words, arguments.doubts = words, []

    def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) in arguments.doubts:
            return
        arguments.doubts.append(str(message))
        flags = as_flags(getattr(message, "confirmed_by", {}))
        print(f"welmax: warning: {message}{f' (here, {flags})' if flags else ''}", file=sys.stderr)

    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("always", WelmaxWarning)
        warnings.showwarning = show_warning
        arguments.command(arguments)


def _ended(message: str, status: int) -> int:
    with suppress(OSError):
        print(f"welmax: {message}", file=sys.stderr)
    return status


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status: 0 on success, and 2 on bad input."""
    try:
        try:
            with _unwinding_on_termination():
                _run(list(sys.argv[1:] if argv is None else argv))
        finally:
            if sys.stdout is not None:
                sys.stdout.flush()
    except (WelmaxError, MemoryError) as error:
        return _ended(f"error: {str(error) or 'out of memory'}", 2)
    except _Terminated as stop:
        return _ended("terminated", 128 + stop.args[0])
    except KeyboardInterrupt:
        return _ended("interrupted", 130)
    except OSError as error:
        # Standard output is closed off, or Python would fail again as it flushes it on exit.
        with suppress(OSError, AttributeError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if error.errno in system.CLOSED_PIPE_ERRORS and not error.filename:
            return 141
        return _ended(f"error: {error.filename or 'the output'}: {error.strerror or error}", 2)
    return 0
