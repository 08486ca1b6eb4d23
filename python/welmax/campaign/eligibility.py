"""Which nodes may be seeded with which item."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import _core
from ..base import checks
from ..base.run import Run
from ..catalog import compiled
from ..errors import InputError, about
from ..graph.arrays import IndexedGraph
from ..io.user_values import listed_nodes
from . import kinds
from .option import Keyword, Option, Scope, Setting

# Node numbers in increasing order, or None for all nodes.
Eligible = np.ndarray | None


def eligible_nodes(graph: IndexedGraph, labels: Any, name: str, run: Run) -> Eligible:
    """Return the sorted numbers of the listed nodes, or None if all nodes are eligible."""
    if labels is None:
        return None
    nodes = np.unique(listed_nodes(graph, labels, name, run))
    if not nodes.size:
        raise InputError(
            f"{name} holds no node; for an item that is to get no seeds, give budget 0"
        )
    return None if nodes.size == graph.num_nodes else nodes


@dataclass(frozen=True)
class Eligibility(Option):
    """list or dict or table, optional

    The only users who may be seeded: one list of labels for all items, or lists by item name.
    """

    name = "eligible"
    keyword = Keyword(
        None,
        kinds.NODE_LIST,
        "the only nodes to seed, a label on each line",
        Scope.BOTH,
        is_inherited=True,
    )

    # An item that is missing here may go to anyone. Items with the same nodes share one array, so
    # arrays can be compared by identity.
    by_item: dict[int, np.ndarray] = field(default_factory=dict)

    @classmethod
    def checked(cls, given: Any, setting: Setting) -> Eligibility:
        graph, catalog, run = setting.graph, setting.catalog, setting.run
        if not isinstance(given, Mapping):
            nodes = eligible_nodes(graph, given, "eligible", run)
            return cls({} if nodes is None else dict.fromkeys(range(len(catalog.items)), nodes))
        eligibility = cls()
        # Several items may share one table, and a pipe can be read only once.
        read: dict[int, Eligible] = {}
        for name, labels in list(given.items()):
            with about("eligible"):
                item = compiled(catalog).position(name)
            if id(labels) not in read:
                read[id(labels)] = eligible_nodes(graph, labels, f"eligible[{name!r}]", run)
            eligibility = eligibility.only(item, read[id(labels)])
        return eligibility

    def stored(self, setting: Setting) -> dict[str, np.ndarray]:
        # Items with the same nodes share one array of labels too.
        labels = {id(nodes): setting.graph.label_array[nodes] for nodes in self.by_item.values()}
        return {setting.catalog.names[item]: labels[id(own)] for item, own in self.by_item.items()}

    @classmethod
    def facts(cls, stored: dict[str, np.ndarray]) -> list[str]:
        return [
            f"{name!r} may only be given to {checks.counted(len(labels), 'eligible node')}"
            for name, labels in stored.items()
        ]

    def only(self, item: int, nodes: Eligible) -> Eligibility:
        """Return the eligibility with the item restricted to `nodes`, a subset of its own."""
        if nodes is None or nodes is self.of(item):
            return self
        same = (known for known in self.by_item.values() if np.array_equal(known, nodes))
        return Eligibility({**self.by_item, item: next(same, nodes)})

    def of(self, item: int) -> Eligible:
        return self.by_item.get(item)

    def groups(self, items: Iterable[int]) -> list[Eligible]:
        """Return the distinct sets of eligible nodes that these items have."""
        return list({id(nodes): nodes for nodes in map(self.of, items)}.values())

    def of_any(self, items: Iterable[int]) -> Eligible:
        """Return the nodes that are eligible for at least one of the items."""
        groups = self.groups(items)
        if len(groups) <= 1:
            return groups[0] if groups else np.empty(0, np.uint32)
        limited = [nodes for nodes in groups if nodes is not None]
        return np.unique(np.concatenate(limited)) if len(limited) == len(groups) else None

    def allows(self, item: int, nodes: Sequence[int] | np.ndarray) -> np.ndarray:
        """Return, for each of the nodes, whether it is eligible for the item."""
        eligible = self.of(item)
        if eligible is None or not eligible.size:
            return np.full(len(nodes), eligible is None)
        wanted = np.asarray(nodes, eligible.dtype)
        # Searching all but the last entry keeps every index in range.
        return np.asarray(eligible[np.searchsorted(eligible[:-1], wanted)] == wanted)

    def only_eligible(self, item: int, nodes: list[int]) -> list[int]:
        return [
            node for node, allowed in zip(nodes, self.allows(item, nodes), strict=True) if allowed
        ]

    def for_engine(self, items: Sequence[int], num_nodes: int) -> _core.Eligibility:
        """Return the engine's form, in which items are numbered by their positions in `items`."""
        return num_nodes, {
            sum(1 << place for place, item in enumerate(items) if self.of(item) is nodes): nodes
            for nodes in self.groups(items)
            if nodes is not None
        }
