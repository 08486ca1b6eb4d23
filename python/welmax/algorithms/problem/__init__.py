"""A checked campaign in the engine's terms: items by position and nodes by number."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ...base import checks
from ...base.run import Run
from ...catalog import Catalog, compiled
from ...catalog.relations import members
from ...errors import InputError, WelmaxError, about
from ...graph.arrays import IndexedGraph
from ...io.options import CertifyOptions
from ...results import Certificate, Estimate, Round
from ...sampling.eligibility import Eligibility
from ...sampling.figures import Floor
from ...sampling.placements import Placement, items_by_node, placement_of
from ...sampling.source import SampleSource
from .accuracy import Accuracy, SolverEffort
from .constraints import Constraints
from .limits import Limits
from .spending import Spending


@dataclass(frozen=True)
class Problem:
    source: SampleSource
    catalog: Catalog
    # Only the items that the user gave a budget or a purse, 0 included. None is above its eligible
    # nodes, or what its purse could buy.
    budgets: dict[int, int]
    fixed: Placement
    accuracy: Accuracy
    effort: SolverEffort
    eligibility: Eligibility
    spending: Spending
    # The least that an item's expected adopters, or a group's welfare, must be. In order.
    floors: dict[Floor, float]
    # greedyWM's own.
    worlds: int | None
    lazy: bool
    notes: list[str]

    @classmethod
    def checked(
        cls, source: SampleSource, catalog: Catalog, budgets: Any, options: CertifyOptions
    ) -> Problem:
        graph, fixed, worlds = source.graph, options["fixed"], options.get("worlds")
        catalog = source.diffusion.seen_by_users(catalog)
        placed = placement_of(graph, catalog, {} if fixed is None else fixed, "fixed")
        spending = Spending.checked(graph, catalog, options["costs"], options["spend"])
        limits = Limits.checked(graph, catalog, budgets, placed, options["eligible"], spending)
        problem = cls(
            source,
            catalog,
            limits.budgets,
            {item: nodes for item, nodes in placed.items() if nodes},
            Accuracy.checked(options, graph.num_nodes),
            SolverEffort.checked(options),
            limits.eligibility,
            spending,
            {},
            None if worlds is None else checks.whole(worlds, "worlds", 1, 10**9),
            checks.flag(options.get("lazy", False), "lazy"),
            limits.notes,
        )
        floors = [
            *problem._item_floors(options["min_adopters"]),
            *problem._group_floors(options["min_welfare"]),
        ]
        return replace(problem, floors=dict(sorted(floors)))

    def _item_floors(self, given: Any) -> Iterator[tuple[Floor, float]]:
        for name, least in checks.mapping(
            {} if given is None else given, "min_adopters", "items to numbers"
        ).items():
            with about("min_adopters"):
                item = compiled(self.catalog).position(name)
                if floor := checks.real(least, f"the floor of {name!r}", 0):
                    if not self.in_play >> item & 1:
                        raise InputError(f"{name!r} has neither a budget nor fixed seeds")
                    yield Floor(False, item), floor

    def _group_floors(self, given: Any) -> Iterator[tuple[Floor, float]]:
        for name, least in checks.mapping(
            {} if given is None else given, "min_welfare", "groups to numbers"
        ).items():
            if (groups := self.source.diffusion.groups) is None:
                raise InputError("min_welfare needs groups, which say who is in each")
            with about("min_welfare"):
                group = groups.number(name)
                if floor := checks.real(least, f"the floor of {name!r}", 0):
                    yield Floor(True, group), floor

    def name_of(self, floor: Floor) -> Any:
        groups = self.source.diffusion.groups
        return (groups.names if groups and floor.is_welfare else self.catalog.names)[floor.number]

    @property
    def graph(self) -> IndexedGraph:
        return self.source.graph

    @property
    def run(self) -> Run:
        return self.source.run

    @property
    def special_options(self) -> list[str]:
        """Those in use that only some algorithms honour."""
        used = {
            "worlds": self.worlds,
            "lazy": self.lazy,
            "gap": self.effort.gap,
            "time_limit": self.effort.time_limit,
            "certify=False": not self.effort.certify,
            "client": not self.source.is_local,
            "min_adopters": any(not floor.is_welfare for floor in self.floors),
            "min_welfare": any(floor.is_welfare for floor in self.floors),
            "spend": self.spending.purses,
            "preferences": compiled(self.catalog).preferences,
            "personal_noise": compiled(self.catalog).personal_noises,
            "eligible per item": len(self.eligibility.groups(self.open_budgets)) > 1,
        }
        return [name for name, value in used.items() if value]

    @property
    def users_differ(self) -> bool:
        return compiled(self.catalog).users_differ

    @property
    def open_budgets(self) -> dict[int, int]:
        return {item: size for item, size in self.budgets.items() if size}

    @property
    def most_seeds(self) -> int:
        """Of all items together."""
        by_purse: dict[int, list[int]] = {}
        for item, size in self.budgets.items():
            by_purse.setdefault(self.spending.purse_of(item), []).append(size)
        n = self.graph.num_nodes
        for purse, sizes in by_purse.items():
            if purse and not self.spending.differs_by_node:
                alone = max(
                    self.spending.most_seeds(item, None, len(sizes) * n) for item in members(purse)
                )
                sizes[:] = [min(sum(sizes), alone)]
        return sum(map(sum, by_purse.values()))

    @cached_property
    def constraints(self) -> Constraints:
        return Constraints(self.open_budgets, self.spending, self.eligibility, self.graph.num_nodes)

    @property
    def fixed_nodes(self) -> list[int]:
        return sorted(items_by_node(self.fixed))

    @property
    def in_play(self) -> int:
        """The items with a budget or fixed seeds, as a bit mask."""
        return sum(1 << item for item in {*self.open_budgets, *self.fixed})

    @property
    def items_best_first(self) -> list[int]:
        """Those with a budget, by their expected utility with negative values counted as 0."""
        return sorted(
            self.open_budgets, key=lambda item: -compiled(self.catalog).truncated_utilities[item]
        )

    def new_seeds_of(self, allocation: Any) -> Placement:
        """A user's allocation without the fixed seeds, if it keeps to all the limits."""
        placement = {}
        for item, nodes in placement_of(self.graph, self.catalog, allocation, "allocation").items():
            name, placed = self.catalog.names[item], set(self.fixed.get(item, ()))
            new = placement[item] = [node for node in nodes if node not in placed]
            if not (allowed := self.eligibility.allows(item, new)).all():
                (label,) = self.graph.labels_of([new[allowed.argmin()]])
                cost = self.spending.at(item, new)[allowed.argmin()]
                why = (
                    "has no cost"
                    if cost == math.inf
                    else "costs more than there is to spend"
                    if cost > self.spending.amount_for(item)
                    else "is not eligible"
                )
                raise InputError(f"the allocation gives {name!r} to {label!r}, who {why}")
        # Money comes first, since a budget may be only the number of seeds that it buys.
        spent = self.spending.spent(placement)
        for items, amount in self.spending.purses.items():
            total = math.fsum(spent.get(item, 0) for item in members(items))
            if total > amount and not self.constraints.allow(placement):
                raise InputError(f"the allocation costs {total:,.15g}, but spend is {amount:,.15g}")
        for item, new in placement.items():
            name = self.catalog.names[item]
            if len(new) > self.budgets.get(item, 0):
                raise InputError(
                    f"the allocation gives {name!r} {checks.counted(len(new), 'new seed')}, "
                    f"but its budget is {self.budgets.get(item, 0):,}"
                )
        return placement


@dataclass(frozen=True)
class Solution:
    """An algorithm's answer: the new seeds, and the ratio that its theorem proves here."""

    placement: Placement
    guarantee: float | None = None
    notes: list[str] = field(default_factory=list)
    certificate: Certificate | None = None
    floor_cost: Estimate | None = None
    # The floors that it keeps with little to spare, whose figures need a closer estimate.
    near_floors: tuple[Floor, ...] = ()
    status: str | None = None
    history: list[Round] | None = None
    # If a certificate was wanted and cannot be had: the error for a caller who needs one.
    why_unproved: WelmaxError | None = None
