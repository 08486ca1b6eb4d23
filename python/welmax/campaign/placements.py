"""Allocations in the engine's terms, called *placements*: items by position, nodes by number."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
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
from ..results import AllSeeds, Result, all_seeds


class Placement(Mapping[int, list[int]]):
    """From an item's position to its seeds' numbers. It is never changed, so it can be a key.

    Placements are equal if they differ only in their seeds' order, or in items without seeds.
    """

    def __init__(self, seeds: Mapping[int, list[int]] | None = None) -> None:
        self._seeds = {item: list(nodes) for item, nodes in (seeds or {}).items()}

    def __getitem__(self, item: int) -> list[int]:
        return self._seeds[item]

    def __iter__(self) -> Iterator[int]:
        return iter(self._seeds)

    def __len__(self) -> int:
        return len(self._seeds)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Placement) and self.by_node == other.by_node

    def __hash__(self) -> int:
        return hash(frozenset(self.by_node.items()))

    def __add__(self, other: Placement) -> Placement:
        items = {**self, **other}
        return Placement({item: self.get(item, []) + other.get(item, []) for item in items})

    @cached_property
    def by_node(self) -> dict[int, int]:
        """Each seeded node's items, as a bit mask."""
        offered: dict[int, int] = {}
        for item, nodes in self.items():
            for node in nodes:
                offered[node] = offered.get(node, 0) | 1 << item
        return offered

    @property
    def size(self) -> int:
        """The number of (item, node) pairs."""
        return sum(map(len, self.values()))

    def for_engine(self) -> list[_core.Seed]:
        return sorted(self.by_node.items())


def placement_of(
    graph: IndexedGraph, catalog: Catalog, allocation: Any, name: str, run: Run
) -> Placement:
    """Convert a user's allocation, given as a mapping, a table or a `Result`.

    A `Result` gives both its fixed and its new seeds. `name` is the argument's name in errors.
    """
    return placement_and_fixed(graph, catalog, allocation, name, run)[0]


def placement_and_fixed(
    graph: IndexedGraph, catalog: Catalog, allocation: Any, name: str, run: Run
) -> tuple[Placement, Placement]:
    """Return the same, and those of the seeds that a result or its file marks as fixed."""
    checks.instance(catalog, Catalog, "catalog")
    if isinstance(allocation, Result):
        seeded = {item: nodes for item, nodes in all_seeds(allocation).items() if nodes}
        allocation = AllSeeds(seeded, allocation.fixed)
    elif is_table(allocation):
        allocation = read_plan(allocation, name, catalog.names, run, graph)[0]

    def converted(given: Any) -> Placement:
        placement = {}
        for item, seeds in checks.mapping(given, name, "item names to node labels").items():
            with about(name):
                position = compiled(catalog).position(item)
            placement[position] = seeds_of(graph, seeds, f"{name}[{checks.shown(item)}]", run)
        return Placement(placement)

    return converted(allocation), converted(
        allocation.fixed if isinstance(allocation, AllSeeds) else {}
    )


def seeds_of(graph: IndexedGraph, given: Any, name: str, run: Run) -> list[int]:
    """Return the numbers of the listed nodes, in order and without repeats."""
    # A lone string is more likely a label without its list than a file's name, so it is refused.
    given = checks.listed(given, name, "node labels") if isinstance(given, str) else given
    return list(dict.fromkeys(listed_nodes(graph, given, name, run).tolist()))


def labelled(graph: IndexedGraph, catalog: Catalog, placement: Placement) -> dict[str, list[Label]]:
    """Convert a placement back to item names and node labels."""
    return {catalog.names[item]: graph.labels_of(placement[item]) for item in sorted(placement)}


def without_repeats(placements: Iterable[Placement]) -> list[Placement]:
    """Return the last of each set of equal placements, in the place of the first."""
    return list({own: own for own in placements}.values())
