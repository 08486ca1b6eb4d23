"""The `Problem` that every algorithm is given, and the `Solution` that it returns.

A problem is a checked campaign in the engine's terms: items go by position, nodes by number, and
sets of items are bit masks. Start at `Problem.checked`. Its parts have a module each: `accuracy`,
`spending` (costs and money budgets), `quotas`, and `limits`, which works out how many seeds each
item can get. `constraints` puts the limits in the form that the search uses, and `handing_out`
turns rankings of nodes into allocations that keep them.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ... import _core
from ...base import checks
from ...base.run import Run
from ...catalog import Catalog, compiled
from ...catalog.relations import items_in, members
from ...errors import InputError, WelmaxError, about
from ...graph.arrays import IndexedGraph
from ...io.options import CertifyOptions
from ...results import Certificate, Estimate, Round
from ...sampling.eligibility import Eligibility
from ...sampling.figures import Floor
from ...sampling.placements import Placement, combined, items_by_node, placement_of
from ...sampling.source import SampleSource
from .accuracy import Accuracy, SolverEffort
from .constraints import Constraints
from .limits import Limits
from .quotas import Quotas
from .spending import Spending


@dataclass(frozen=True)
class Problem:
    """A checked campaign: what to maximise, within which limits, and how accurately."""

    source: SampleSource
    catalog: Catalog
    limits: Limits
    fixed: Placement
    accuracy: Accuracy
    effort: SolverEffort
    spending: Spending
    quotas: Quotas
    one_per_user: bool
    # The minimum for an item's expected adopters, or for a group's welfare. The keys are sorted.
    floors: dict[Floor, float]
    # These two options are only for greedyWM.
    worlds: int | None
    lazy: bool

    @classmethod
    def checked(
        cls, source: SampleSource, catalog: Catalog, budgets: Any, options: CertifyOptions
    ) -> Problem:
        """Build it from a call's arguments, or raise an error that names the bad one."""
        graph, fixed, worlds = source.graph, options["fixed"], options.get("worlds")
        catalog = source.diffusion.seen_by_users(catalog)
        placed = placement_of(graph, catalog, {} if fixed is None else fixed, "fixed", source.run)
        placed = {item: nodes for item, nodes in placed.items() if nodes}
        spending = Spending.checked(graph, catalog, options["costs"], options["spend"], source.run)
        quotas = Quotas.checked(source.diffusion.groups, options["quotas"])
        eligible = Eligibility.checked(graph, catalog, options["eligible"], source.run)
        problem = cls(
            source,
            catalog,
            Limits.checked(graph, catalog, budgets, placed, eligible, spending, quotas),
            placed,
            Accuracy.checked(options, graph.num_nodes),
            SolverEffort.checked(options),
            spending,
            quotas,
            checks.flag(options["one_per_user"], "one_per_user"),
            {},
            None if worlds is None else checks.whole(worlds, "worlds", 1, 10**9),
            checks.flag(options.get("lazy", False), "lazy"),
        )
        problem._refuse_shared_users(placed, "fixed")
        floors = [
            *problem._item_floors(options["min_adopters"]),
            *problem._group_floors(options["min_welfare"]),
        ]
        return replace(problem, floors=dict(sorted(floors)))

    def limited_to(self, budgets: Any, spend: Any) -> Problem:
        """Return the same campaign with other budgets and another `spend`."""
        spending = self.spending.with_spend(self.catalog, spend)
        given = self.fixed, self.limits.eligible, spending, self.quotas
        limits = Limits.checked(self.graph, self.catalog, budgets, *given)
        return replace(self, limits=limits, spending=spending)

    def within(self, seconds: float) -> Problem:
        """Return the same problem with its time limit, if it has one, `seconds` from now."""
        limit = self.effort.time_limit
        if limit:
            limit = self.run.seconds + max(0, seconds)
        return replace(self, effort=replace(self.effort, time_limit=limit))

    def alarm_at(self, share: float) -> AbstractContextManager[None]:
        """Return a context whose work is cut short once this share of the time limit has passed."""
        limit = self.effort.time_limit or math.inf
        return self.run.alarm.set_for(share * limit - self.run.seconds)

    @property
    def seconds_left(self) -> float:
        return (self.effort.time_limit or math.inf) - self.run.seconds

    def _item_floors(self, given: Any) -> Iterator[tuple[Floor, float]]:
        """Check `min_adopters`, and yield each floor that is above 0."""
        for name, least in checks.mapping(
            {} if given is None else given, "min_adopters", "items to numbers"
        ).items():
            with about("min_adopters"):
                item = compiled(self.catalog).position(name)
                if floor := checks.real(least, f"the floor of {name!r}", 0):
                    if not self.in_play >> item & 1:
                        raise InputError(
                            f"quotas leave no room for a seed of {name!r}"
                            if self.quotas and item in self.budgets
                            else f"{name!r} has neither a budget nor fixed seeds"
                        )
                    yield Floor(False, item), floor

    def _group_floors(self, given: Any) -> Iterator[tuple[Floor, float]]:
        """Check `min_welfare`, and yield each floor that is above 0."""
        for name, least in checks.mapping(
            {} if given is None else given, "min_welfare", "groups to numbers"
        ).items():
            if (groups := self.source.diffusion.groups) is None:
                raise InputError("min_welfare needs groups, which say who is in each")
            with about("min_welfare"):
                group = groups.number(name)
                if floor := checks.real(least, f"the floor of {name!r}", 0):
                    yield Floor(True, group), floor

    def _refuse_shared_users(self, placement: Placement, subject: str) -> None:
        """Under `one_per_user`, raise an error if some user is a seed of two items."""
        if not self.one_per_user:
            return
        for node, items in items_by_node(placement).items():
            if items.bit_count() > 1:
                names = " and ".join(repr(self.catalog.names[item]) for item in members(items))
                (label,) = self.graph.labels_of([node])
                raise InputError(
                    f"{subject} makes {label!r} a seed of {names}, which one_per_user forbids"
                )

    def name_of(self, floor: Floor) -> Any:
        """Return the name of the item or the group that the floor applies to."""
        groups = self.source.diffusion.groups
        return (groups.names if groups and floor.is_welfare else self.catalog.names)[floor.number]

    @property
    def budgets(self) -> dict[int, int]:
        """The most new seeds of each item that may get any, which can be 0.

        No budget exceeds the item's eligible nodes, or what its money or the quotas allow.
        """
        return self.limits.budgets

    @property
    def eligibility(self) -> Eligibility:
        return self.limits.eligibility

    @property
    def graph(self) -> IndexedGraph:
        return self.source.graph

    @property
    def run(self) -> Run:
        return self.source.run

    @property
    def special_options(self) -> list[str]:
        """The names of the options in use that only some algorithms honour."""
        used = {
            "worlds": self.worlds,
            "lazy": self.lazy,
            "gap": self.effort.gap,
            "time_limit": self.effort.time_limit,
            "certify=False": not self.effort.certify,
            "client": not self.source.is_local,
            "min_adopters": any(not floor.is_welfare for floor in self.floors),
            "min_welfare": any(floor.is_welfare for floor in self.floors),
            "spend": self.spending.money_budgets,
            "quotas": self.quotas,
            "one_per_user": self.one_per_user,
            "objective": self.counts_gain,
            "holding": compiled(self.catalog).holders,
            "preferences": compiled(self.catalog).preferences,
            "personal_noise": compiled(self.catalog).personal_noises,
            "eligible per item": len(self.eligibility.groups(self.open_budgets)) > 1,
        }
        return [name for name, value in used.items() if value]

    @property
    def users_differ(self) -> bool:
        return compiled(self.catalog).users_differ

    @property
    def goes_by_depths(self) -> bool:
        """Whether what a user adopts may follow from how far away the seeds are."""
        return self.source.may_take(_core.BY_DEPTHS, self.catalog)

    @property
    def rules(self) -> list[str]:
        """The options in use, other than budgets and money, that limit where seeds go."""
        return [name for name in self.special_options if name in ("quotas", "one_per_user")]

    @property
    def counts_gain(self) -> bool:
        """Whether the objective is something other than welfare.

        An allocation's *value* is then its gain over the fixed seeds alone. Otherwise its value is
        the welfare of the fixed and the new seeds together.
        """
        return bool(compiled(self.catalog).payoffs)

    @property
    def baselines(self) -> list[Placement]:
        """The fixed seeds, in a list, if their objective is subtracted from each value; else []."""
        return [self.fixed] if self.counts_gain and self.fixed else []

    @cached_property
    def value_per_hit(self) -> float:
        """About the most that a sample is worth if a seed reaches its root.

        If the value is a gain, this is a strict upper bound.
        """
        catalog = compiled(self.catalog)
        if self.counts_gain:
            return catalog.payoff_changes(items_in(self.open_budgets), items_in(self.fixed))[1]
        return catalog.utility_range(self.in_play).per_hit

    @property
    def can_gain(self) -> bool:
        """Whether some item has a budget, and neither holders nor the objective make it futile."""
        is_futile = self.is_shut_by_holders or (self.counts_gain and self.value_per_hit <= 0)
        return bool(self.open_budgets) and not is_futile

    @cached_property
    def is_shut_by_holders(self) -> bool:
        """Whether all who count, or all who may be seeded, hold what rules out every new item."""
        diffusion, catalog = self.source.diffusion, compiled(self.catalog)
        if diffusion.holdings is None or not self.open_budgets:
            return False
        kinds, weights = diffusion.holdings.kinds, diffusion.node_weights
        eligible = self.eligibility.of_any(self.open_budgets)
        # A new item may also help by blocking another, so those who count must be closed to all.
        counted, seeded = (
            np.array(catalog.kinds_open_to(items, self.in_play))
            for items in (self.in_play, items_in(self.open_budgets))
        )
        return not (
            counted[kinds if weights is None else kinds[weights > 0]].any()
            and seeded[kinds if eligible is None else kinds[eligible]].any()
        )

    @property
    def open_budgets(self) -> dict[int, int]:
        """The budgets that are above 0."""
        return {item: size for item, size in self.budgets.items() if size}

    @cached_property
    def most_seeds(self) -> int:
        """An upper bound on the number of new seeds of all items together."""
        by_money_budget: dict[int, list[int]] = {}
        for item, size in self.budgets.items():
            by_money_budget.setdefault(self.spending.money_budget_of(item), []).append(size)
        n = self.graph.num_nodes
        for sharing, sizes in by_money_budget.items():
            if sharing and not self.spending.differs_by_node:
                affordable = max(
                    self.spending.most_seeds(item, None, len(sizes) * n)
                    for item in members(sharing)
                )
                # Items that share money cannot together buy more than the cheapest could alone.
                sizes[:] = [min(sum(sizes), affordable)]
        most, items = sum(map(sum, by_money_budget.values())), self.open_budgets
        if self.quotas and items:
            most = int(
                min(most, self.quotas.most_seeds(self.eligibility.of_any(items), len(items)))
            )
        return most

    @cached_property
    def constraints(self) -> Constraints:
        return Constraints(
            self.open_budgets, self.spending, self.quotas, self.eligibility, self.graph.num_nodes
        )

    @property
    def passes_over_nodes(self) -> bool:
        """Whether a node may miss its turn for its price, its eligibility or its group's quota."""
        return bool(self.spending.differs_by_node or self.eligibility.by_item or self.quotas)

    @property
    def fixed_nodes(self) -> list[int]:
        return sorted(items_by_node(self.fixed))

    @property
    def in_play(self) -> int:
        """The items with a budget or fixed seeds, as a bit mask."""
        return items_in({*self.open_budgets, *self.fixed})

    @property
    def items_best_first(self) -> list[int]:
        """The items with a budget above 0, best first.

        They are ordered by their payoffs, if there are any, and then by their expected utility with
        negative values counted as 0.
        """
        catalog = compiled(self.catalog)
        items = sorted(self.open_budgets, key=lambda item: -catalog.truncated_utilities[item])
        return sorted(items, key=lambda item: -catalog.payoffs[item]) if catalog.payoffs else items

    def barred_items(self, nodes: np.ndarray) -> np.ndarray:
        """Return the items that each node may not get, as it is not eligible or is a fixed seed."""
        barred = np.zeros(len(nodes), np.uint64)
        for item, seeds in self.fixed.items():
            barred[np.isin(nodes, seeds)] |= np.uint64(
                self.in_play if self.one_per_user else 1 << item
            )
        for item in self.open_budgets:
            barred[~self.eligibility.allows(item, nodes)] |= np.uint64(1 << item)
        return barred

    def allows(self, placement: Placement) -> bool:
        """Return whether new seeds keep to the eligible nodes, budgets, money and quotas."""
        return not (self.constraints.excess(placement) > 0).any() and all(
            len(nodes) <= self.budgets.get(item, 0) and self.eligibility.allows(item, nodes).all()
            for item, nodes in placement.items()
        )

    def new_seeds_of(self, allocation: Any) -> Placement:
        """Return a user's allocation without the fixed seeds, or refuse one that breaks a limit."""
        placement = {}
        for item, nodes in placement_of(
            self.graph, self.catalog, allocation, "allocation", self.run
        ).items():
            name, placed = self.catalog.names[item], set(self.fixed.get(item, ()))
            new = placement[item] = [node for node in nodes if node not in placed]
            if not (allowed := self.eligibility.allows(item, new)).all():
                node = new[allowed.argmin()]
                raise InputError(
                    f"the allocation gives {name!r} to {self.graph.labels_of([node])[0]!r}, "
                    f"who {self._why_barred(item, node)}"
                )
        self._refuse_shared_users(combined(self.fixed, placement), "the allocation")
        # Money and quotas are checked first, since a budget may only be the number that they allow.
        spent, constraints = self.spending.spent(placement), self.constraints
        excess = constraints.excess(placement)[len(constraints.counted) :].tolist()
        for (items, amount), over in zip(self.spending.money_budgets.items(), excess, strict=False):
            if over > 0:
                total = math.fsum(spent.get(item, 0) for item in members(items))
                raise InputError(f"the allocation costs {total:,.15g}, but spend is {amount:,.15g}")
        for group, over in zip(
            self.quotas.names, excess[len(self.spending.money_budgets) :], strict=True
        ):
            if over > 0:
                quota = self.quotas.given[group]
                raise InputError(
                    f"the allocation has {quota + over:,} new seeds in the group {group!r}, "
                    f"but quotas allow {quota:,}"
                )
        for item, new in placement.items():
            name = self.catalog.names[item]
            if len(new) > self.budgets.get(item, 0):
                raise InputError(
                    f"the allocation gives {name!r} {checks.counted(len(new), 'new seed')}, "
                    f"but its budget is {self.budgets.get(item, 0):,}"
                )
        return placement

    def _why_barred(self, item: int, node: int) -> str:
        """Return why the node may not get the item, as the end of a sentence."""
        (cost,) = self.spending.at(item, [node])
        if cost == math.inf:
            return "has no cost"
        if cost > self.spending.amount_for(item):
            return "costs more than there is to spend"
        if self.quotas and self.quotas.is_barred[node]:
            return "is in a group whose quota is 0"
        if self.quotas and not self.quotas.limit_all(np.array([node])):
            return "is not eligible, or is in no group with a quota while nothing else limits seeds"
        return "is not eligible"


@dataclass(frozen=True)
class Solution:
    """An algorithm's answer: the new seeds, and the ratio that its theorem proves here."""

    placement: Placement
    guarantee: float | None = None
    notes: list[str] = field(default_factory=list)
    certificate: Certificate | None = None
    # The value that was given up to keep the floors.
    floor_cost: Estimate | None = None
    # The floors that it keeps with little to spare, whose figures need a more precise estimate.
    near_floors: tuple[Floor, ...] = ()
    # Why the default solver stopped, and what each of its rounds found.
    status: str | None = None
    history: list[Round] | None = None
    # If a certificate was wanted but could not be had: the error to raise for a caller who needs
    # one.
    why_unproved: WelmaxError | None = None
