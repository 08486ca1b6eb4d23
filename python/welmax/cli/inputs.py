"""From flags to the library's arguments."""

from __future__ import annotations

import math
import os
import re
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from .. import presets
from ..base import checks
from ..base.host import system
from ..base.run import Run
from ..campaign.files import ANY_NUMBER, CampaignFile, read_campaign
from ..campaign.keywords import ResourceOptions, SolveOptions, declared
from ..campaign.kinds import Kind
from ..campaign.option import Scope
from ..catalog import Catalog, compiled
from ..errors import ClusterError, InputError, about, optional_import, printable
from ..frames.first_cells import is_number
from ..graph import Graph, indexed
from ..graph.labels import from_text
from ..io.allocations import Allocation, read_plan
from ..io.graphs import formats, read_graph
from ..io.tables.table import table_from_flag
from ..noise import Normal
from ..results import AllSeeds

_READING = (*formats.OPTIONS["edgelist"], "reverse", "probability", "format")


def pick(source: object, *names: str) -> dict[str, Any]:
    return {name: getattr(source, name) for name in names}


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def flag_options(arguments: Namespace, group: type) -> dict[str, Any]:
    """Return those of the group's options that only a flag can give, and no campaign file."""
    options = declared(group).items()
    return pick(arguments, *(name for name, option in options if option.kind and not option.scope))


def call_options(arguments: Namespace, campaign: CampaignFile, group: type) -> dict[str, Any]:
    """Return all that the flags and the campaign say of the group's options."""
    names = [name for name, option in declared(group).items() if option.scope]
    given = {name: value for name, value in campaign.options.items() if name in names}
    return {**flag_options(arguments, group), **given}


def comma_separated(flags: list[str]) -> list[str]:
    return [part.strip() for flag in flags for part in flag.split(",")]


def tell(message: str) -> None:
    print(f"welmax: {printable(message)}", file=sys.stderr)


def refuse_overwriting(output: str | None, paths: Iterable[str]) -> None:
    """Refuse an output file that is also an input.

    The `paths` are as flags give them, so each may have an item before it and columns after it.
    """
    texts = [own for text in paths for own in (text, text.partition("=")[2])]
    for path in [own for text in texts for own in (text, re.split(r":\w+=", text)[0])]:
        if (
            output
            and os.path.exists(output)
            and os.path.exists(path)
            and os.path.samefile(path, output)
        ):
            raise InputError(f"the output would overwrite {path}, which is an input")


@contextmanager
def connected(scheduler: str | None) -> Iterator[Any]:
    """Give a Dask client for the scheduler's address or file, or None if there is none."""
    if scheduler is None:
        yield None
        return
    distributed = optional_import("distributed", "--scheduler")
    is_file = os.path.isfile(scheduler)
    if not is_file and (scheduler.endswith(".json") or ":" not in scheduler):
        raise InputError(f"--scheduler must be HOST:PORT or a file that exists, not {scheduler!r}")
    try:
        client = distributed.Client(**{"scheduler_file" if is_file else "address": scheduler})
    except (OSError, ValueError, KeyError) as error:
        raise ClusterError(f"no scheduler answers at {scheduler} ({error})") from None
    with client:
        yield client


def load_graph(arguments: Namespace) -> Graph:
    nodes = arguments.nodes and table_from_flag(arguments.nodes)
    options = pick(arguments, *_READING, *declared(ResourceOptions))
    for role in ("source", "target"):
        if options[role] and len(options[role]) == 1:
            (options[role],) = options[role]
    if arguments.missing is not None:
        options["missing"] = [*map(from_text, filter(None, comma_separated(arguments.missing)))]
    return read_graph(table_from_flag(arguments.graph), nodes=nodes, **options)


def as_flags(arguments: Mapping[str, Any]) -> str:
    """Return the flags that stand for these arguments of `read_graph`."""
    words = []
    for name, given in arguments.items():
        for value in given if isinstance(given, list) else [given]:
            if isinstance(value, bool):
                words.append(flag_of(name if value else f"no_{name}"))
            else:
                words += [flag_of(name), str(value)]
    return system.command_line(words)


def graph_flags_given(arguments: Namespace) -> list[str]:
    given = {**pick(arguments, *_READING, "nodes"), "reverse": arguments.reverse or None}
    return [flag_of(name) for name, value in given.items() if value is not None]


def load_campaign(path: str | None, arguments: Namespace) -> CampaignFile:
    """Read a campaign from a file or a preset, and let the flags override it."""
    if (path is None) == (arguments.preset is None):
        raise InputError("give either a campaign file or --preset NAME")
    campaign = (
        CampaignFile(presets.catalog(arguments.preset)) if path is None else read_campaign(path)
    )
    refuse_overwriting(arguments.output, campaign.files)
    _change_items(campaign, arguments)
    apply_flags(campaign, arguments, SolveOptions)
    return campaign


def _change_items(campaign: CampaignFile, arguments: Namespace) -> None:
    """Apply the flags that say more of the items."""
    items = {item.name: item for item in campaign.catalog.items}
    makers: dict[str, Any] = {"personal_noise": Normal, "sharing": float}
    for field, make in makers.items():
        flag = flag_of(field)
        given = numbers_by_item(getattr(arguments, field) or [], tuple(items), flag)
        with about(flag):
            for name, item in items.items():
                if (number := given.get(name, given.get(""))) is not None:
                    items[name] = replace(item, **{field: make(number)})
    with about("--free-sample"):
        for name in comma_separated(arguments.free_sample or []):
            items[name] = replace(items[checks.one_of(name, items, "item")], free_sample=True)
    if tuple(items.values()) != campaign.catalog.items:
        campaign.catalog = Catalog(items.values(), campaign.catalog.bundles)


def apply_flags(campaign: CampaignFile, arguments: Namespace, group: type) -> None:
    """Write the flags of this group of options into the campaign."""
    names = campaign.catalog.names
    for name, option in declared(group).items():
        given = getattr(arguments, name, None)
        if given is None or option.kind is None or not option.scope:
            continue
        if not option.scope & Scope.ITEM:
            campaign.set_option(name, _value_of(given, option.kind))
            continue
        split = partial(_files_by_item, option.kind) if option.kind.names_file else numbers_by_item
        if not option.is_inherited and not isinstance(campaign.options.get(name, {}), dict):
            del campaign.options[name]
        # What is for all items comes first, so that an item's own overrides it.
        for item, value in sorted(split(given, names, flag_of(name)).items()):
            campaign.set_option(name, value, item or None)


def _value_of(text: Any, kind: Kind) -> Any:
    """Return what a flag's text stands for: a table, a number, or the text itself."""
    if kind.may_be_number and is_number(text):
        return _number(text, "the value", "number")
    return table_from_flag(text) if kind.names_file else text


def _files_by_item(
    kind: Kind, flags: list[str], names: tuple[str, ...], option: str
) -> dict[str, Any]:
    files: dict[str, Any] = {}
    for flag in flags:
        name, text = _item_and_file(flag)
        if (name and checks.one_of(name, names, "item")) in files:
            raise InputError(f"{option} is given twice for {name or 'all items'}")
        files[name] = _value_of(text, kind)
    return files


def _item_and_file(flag: str) -> tuple[str, str]:
    """Split ITEM=FILE, or take a plain FILE as for no item. Either may end in :node=NAME."""
    name, is_named, rest = flag.partition("=")
    is_file = os.path.exists(flag) or os.path.exists(re.split(r":\w+=", flag)[0])
    if is_file or not is_named or (":" in name and not os.path.exists(rest.partition(":")[0])):
        return "", flag
    return name, rest


def read_seeds(
    flag: str, campaign: CampaignFile, graph: Graph | None = None
) -> tuple[AllSeeds, Mapping[str, Any]]:
    """Read an allocation file. If it holds a whole result, also return its other entries."""
    inside = None if graph is None else indexed(graph)
    return read_plan(table_from_flag(flag), "allocation", campaign.catalog.names, Run(), inside)


def add_fixed(campaign: CampaignFile, allocation: Allocation) -> None:
    for item, seeds in allocation.items():
        compiled(campaign.catalog).position(item)
        if seeds:
            campaign.fixed.setdefault(item, []).extend(seeds)


def _number(text: str, name: str, kind: str) -> float:
    if name == "--budget" and text.strip() == ANY_NUMBER:
        return math.inf
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{name} must be a {kind}, not {text!r}") from None


def whole_number(text: str, name: str) -> int:
    return checks.whole(_number(text, name, "whole number"), name)


def numbers_by_item(
    flags: list[str], names: tuple[str, ...], option: str, kind: str = "number"
) -> dict[str, float]:
    """Read flags of the form N or ITEM=N, or several of those with commas between.

    A plain N is for all items, and goes under the empty name.
    """
    given: dict[str, float] = {}
    for flag in flags:
        for part in [flag] if flag.rpartition("=")[0] in names else flag.split(","):
            name, _, size = part.rpartition("=")
            name = name and checks.one_of(name if name in names else name.strip(), names, "item")
            if name in given:
                raise InputError(f"{option} is given twice for {name or 'all items'}")
            given[name] = _number(size, option, kind)
    return given


def apply_budgets(campaign: CampaignFile, flags: list[str]) -> None:
    names = campaign.catalog.names
    sizes = numbers_by_item(flags, names, "--budget", "whole number")
    given = {
        name: None if size == math.inf else checks.whole(size, "--budget")
        for name, size in sizes.items()
    }
    if "" in given:
        free = [name for name in names if name not in campaign.fixed]
        if not free:
            raise InputError("every item has fixed seeds; to add to one, write --budget ITEM=N")
        campaign.budgets.update(dict.fromkeys(free, given.pop("")))
    campaign.budgets.update(given)
    if not campaign.budgets and not campaign.options.keys() & {"spend", "quotas"}:
        raise InputError(
            "no item has a budget; pass --budget N or --spend N, or put budget = N in the campaign"
        )
