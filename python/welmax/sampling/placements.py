"""Allocations in the engine's terms, called *placements*: items by position, nodes by number."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from .. import _core
from ..base import checks
from ..base.run import Run
from ..catalog import Catalog, compiled
from ..errors import about
from ..graph.arrays import IndexedGraph
from ..graph.labels import Label
from ..io.allocations import read_plan
from ..io.tables import is_table
from ..io.user_values import listed_nodes
from ..results import Result, all_seeds

# From an item's position to its seeds' node numbers.
Placement = dict[int, list[int]]


def placement_of(
    graph: IndexedGraph, catalog: Catalog, allocation: Any, name: str, run: Run
) -> Placement:
    """Convert a user's allocation, given as a mapping, a table or a `Result`.

    A `Result` gives both its fixed and its new seeds. `name` is the argument's name in errors.
    """
    checks.instance(catalog, Catalog, "catalog")
    if isinstance(allocation, Result):
        allocation = {item: nodes for item, nodes in all_seeds(allocation).items() if nodes}
    elif is_table(allocation):
        allocation = read_plan(allocation, name, catalog.names, run, graph)[0]
    placement = {}
    for item, seeds in checks.mapping(allocation, name, "item names to node labels").items():
        with about(name):
            position = compiled(catalog).position(item)
        placement[position] = seeds_of(graph, seeds, f"{name}[{checks.shown(item)}]", run)
    return placement


def seeds_of(graph: IndexedGraph, given: Any, name: str, run: Run) -> list[int]:
    """Return the numbers of the listed nodes, in order and without repeats."""
    # A lone string is more likely a label without its list than a file's name, so it is refused.
    given = checks.listed(given, name, "node labels") if isinstance(given, str) else given
    return list(dict.fromkeys(listed_nodes(graph, given, name, run).tolist()))


def labelled(graph: IndexedGraph, catalog: Catalog, placement: Placement) -> dict[str, list[Label]]:
    """Convert a placement back to item names and node labels."""
    return {catalog.names[item]: graph.labels_of(placement[item]) for item in sorted(placement)}


def combined(first: Placement, second: Placement) -> Placement:
    """Return a placement with the seeds of both."""
    return {item: first.get(item, []) + second.get(item, []) for item in {**first, **second}}


def items_by_node(placement: Placement) -> dict[int, int]:
    """Return each seeded node's items, as a bit mask."""
    offered: dict[int, int] = {}
    for item, nodes in placement.items():
        for node in nodes:
            offered[node] = offered.get(node, 0) | 1 << item
    return offered


def size_of(placement: Placement) -> int:
    """Return the number of (item, node) pairs."""
    return sum(map(len, placement.values()))


def identity(placement: Placement) -> frozenset[tuple[int, int]]:
    """Return a key that is equal for placements that differ only in the order of their seeds."""
    return frozenset(items_by_node(placement).items())


def without_repeats(placements: Iterable[Placement]) -> list[Placement]:
    """Return one placement for each `identity`, in the order in which those first come."""
    return list({identity(own): own for own in placements}.values())


def engine_seeds(placement: Placement) -> list[_core.Seed]:
    return sorted(items_by_node(placement).items())
