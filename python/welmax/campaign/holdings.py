"""What users already hold before the campaign. They keep it, and do not pass it on again."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..base import checks
from ..base.run import Run
from ..catalog import Catalog, compiled
from ..catalog.relations import members
from ..errors import InputError, about, warn
from ..graph.arrays import IndexedGraph
from ..io.allocations import read_plan
from ..io.tables import is_table
from ..io.user_values import listed_nodes
from ..results import Cascade
from .audience import NodeWeights
from .kinds import TABLE
from .option import Demand, Keyword, Option, Scope, Setting


@dataclass(frozen=True)
class Holdings(Option):
    """dict or Cascade or table, optional

    Who has what before the campaign, from item names to lists of labels, or as in
    `Cascade.holdings`. A `Cascade` gives its adopters and its own holders.
    Holders do not pass it on, and only what they newly adopt is counted.
    """

    name = "holding"
    keyword = Keyword(
        None,
        TABLE,
        "who holds what before the campaign: the columns item and node, or one item's labels",
        Scope.BOTH,
    )
    demand = Demand.OWN_UTILITIES

    # From each set of items that someone holds, as a bit mask, to its share of the audience.
    shares: dict[int, float] = field(default_factory=dict)
    # By node, its *kind*: 0 if it holds nothing, or else its set's position in `shares`, from 1.
    kinds: np.ndarray = field(default_factory=lambda: np.zeros(0, np.uint32))

    @classmethod
    def checked(cls, given: Any, setting: Setting) -> Holdings:
        graph, catalog, run = setting.graph, setting.catalog, setting.run
        held = np.zeros(graph.num_nodes, np.uint64)
        for name, labels in _by_item(graph, catalog, given, run).items():
            with about("holding"):
                item = compiled(catalog).position(name)
            held[listed_nodes(graph, labels, f"holding[{name!r}]", run)] |= np.uint64(1 << item)
        holders = np.flatnonzero(held)
        sets, places = np.unique(held[holders], return_inverse=True)
        by_node = np.zeros(graph.num_nodes, np.uint32)
        by_node[holders] = places + 1
        sizes = np.bincount(by_node, setting.option(NodeWeights).by_node)
        shares = dict(zip(sets.tolist(), (sizes[1:] / sizes.sum()).tolist(), strict=True))
        return cls(shares, by_node).rechecked(setting) if shares else cls()

    def stored(self, setting: Setting) -> dict[str, np.ndarray]:
        held = {name: self.holders_of(item) for item, name in enumerate(setting.catalog.names)}
        return {name: setting.graph.label_array[own] for name, own in held.items() if len(own)}

    def rechecked(self, setting: Setting) -> Holdings:
        for kind, items in enumerate(self.shares, 1):
            if items not in compiled(setting.catalog).utilities:
                names = " and ".join(repr(setting.catalog.names[item]) for item in members(items))
                (label,) = setting.graph.labels_of([int(np.argmax(self.kinds == kind))])
                raise InputError(f"holding: {label!r} holds {names}, which is not a listed bundle")
        return self

    @classmethod
    def assumptions(cls, given: Any, catalog: Catalog) -> list[str]:
        return ["It is assumed that nobody holds any of the items yet."] if given is None else []

    def holders_of(self, item: int) -> np.ndarray:
        """Return the nodes that hold the item, alone or in a bundle."""
        has_item = np.array([False, *(bool(items >> item & 1) for items in self.shares)])
        return np.flatnonzero(has_item[self.kinds])


def _by_item(graph: IndexedGraph, catalog: Catalog, given: Any, run: Run) -> Mapping[Any, Any]:
    """Return a mapping from item names to their holders' labels, from any accepted form."""
    if is_table(given):
        return read_plan(given, "holding", catalog.names, run, graph)[0]
    if isinstance(given, Cascade):
        pairs = _held_after(given)
    else:
        given = checks.mapping(given, "holding", "item names to node labels")
        if not _is_by_user(graph, catalog, given):
            return dict(given)
        pairs = [(label, name) for label, held in given.items() for name in _names_in(held)]
    by_item: dict[Any, list[Any]] = {}
    for label, name in pairs:
        by_item.setdefault(name, []).append(label)
    return by_item


def _held_after(cascade: Cascade) -> list[tuple[Any, str]]:
    """Return each user with each item that they hold at the cascade's end, or held before it."""
    if any(event.round == cascade.deadline for event in cascade.events):
        warn(
            f"holding: a deadline stopped this cascade, so those who adopted in round "
            f"{cascade.deadline} have told nobody, and as holders they never will; to let it go "
            "on, give them as fixed=, and only the earlier adopters as holding="
        )
    before = cascade.campaign.diffusion.get("holding") if cascade.campaign else None
    pairs = [(label, name) for name, own in (before or {}).items() for label in list(own)]
    return pairs + [(event.node, event.item) for event in cascade.events]


def _names_in(value: Any) -> list[Any]:
    return list(value) if isinstance(value, set | frozenset | list | tuple) else [value]


def _is_by_user(graph: IndexedGraph, catalog: Catalog, given: Mapping[Any, Any]) -> bool:
    """Return whether `given` maps users to items, as `Cascade.holdings` does.

    The alternative is that it maps items to users. A user's label can equal an item's name, so both
    the keys and the values are examined.
    """
    items = set(catalog.names)

    def names_items(value: Any) -> bool:
        return all(isinstance(name, str) and name in items for name in _names_in(value))

    if not given.keys() <= items:
        # Some key is no item. It is a user if any value names items; otherwise it is a misspelt
        # item. Either way, a misspelt name is then reported as an unknown item.
        return any(held and names_items(held) for held in map(_names_in, given.values()))
    could_be_by_user = (
        any(map(len, map(_names_in, given.values())))
        and all(map(names_items, given.values()))
        and all(graph.labels.find_text(name) is not None for name in given)
    )
    is_by_user = could_be_by_user and all(
        isinstance(held, set | frozenset) for held in given.values()
    )
    if is_by_user and any(held != {name} for name, held in given.items()):
        warn(
            "holding's keys name both items and users. As its values are sets, the keys are taken "
            "for users; give lists of labels if they are items"
        )
    return is_by_user
