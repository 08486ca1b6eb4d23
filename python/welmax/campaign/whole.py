"""A whole `Campaign`: its diffusion and the limits on its seeds, with what follows from them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..catalog import Catalog, compiled
from ..catalog.relations import items_in, members
from ..errors import InputError
from ..graph.arrays import IndexedGraph
from .budgets import Budgets
from .constraints import Constraints
from .diffusion import Diffusion
from .eligibility import Eligibility
from .floors import Floor, MinAdopters, MinWelfare
from .option import Demand, Options, Setting
from .placements import Placement
from .quotas import Quotas
from .seeds import Fixed, OnePerUser
from .spending import Costs, Spend, Spending


@dataclass(frozen=True)
class Limits(Options):
    """The checked options that limit the seeds, other than the budgets."""

    fixed: Fixed
    costs: Costs
    spend: Spend
    quotas: Quotas
    eligible: Eligibility
    one_per_user: OnePerUser
    min_adopters: MinAdopters
    min_welfare: MinWelfare

    @property
    def spending(self) -> Spending:
        return Spending(self.costs.by_item, self.spend.money_budgets, self.spend.given)

    def room(self, budgets: Any, setting: Setting) -> Budgets:
        """Return the budgets, as these limits narrow them."""
        limits = self.fixed.placement, self.eligible, self.spending, self.quotas
        return Budgets.checked(setting.graph, setting.catalog, budgets, *limits)


@dataclass(frozen=True)
class Campaign:
    """What to maximise, and within which limits."""

    graph: IndexedGraph
    # As the users see it, with their preferences and holdings.
    catalog: Catalog
    diffusion: Diffusion
    limits: Limits
    room: Budgets

    def refuse_conflicts(self) -> None:
        """Raise an error if the fixed seeds break a limit, or an item with a floor has no seed."""
        for limit in self.limits:
            limit.refuse_breach(self, self.fixed, "fixed")
        for item in self.limits.min_adopters.least:
            if not self.in_play >> item & 1:
                name = self.catalog.names[item]
                raise InputError(
                    f"min_adopters: quotas leave no room for a seed of {name!r}"
                    if self.quotas and item in self.budgets
                    else f"min_adopters: {name!r} has neither a budget nor fixed seeds"
                )

    @property
    def demands(self) -> dict[str, Demand]:
        """What it asks of an algorithm, by the name of the option or trait that asks it."""
        options = (*self.limits, *reversed([*self.diffusion]))
        demands = {own.name: own.demand for own in options if own and own.demand}
        if compiled(self.catalog).personal_noises:
            demands["personal_noise"] = Demand.OWN_UTILITIES
        for rule in self.diffusion.behaviour_in_words(self.catalog):
            demands[rule] = Demand.BEHAVIOUR
        if len(self.eligibility.groups(self.open_budgets)) > 1:
            demands["eligible per item"] = Demand.LISTS_PER_ITEM
        return demands

    def options_with(self, demand: Demand) -> list[str]:
        return [name for name, own in self.demands.items() if own & demand]

    @property
    def rules(self) -> list[str]:
        """The options in use, other than budgets and money, that limit where seeds go."""
        return [name for name in self.options_with(Demand.LIMITS) if name != Spend.name]

    @property
    def fixed(self) -> Placement:
        return self.limits.fixed.placement

    @property
    def quotas(self) -> Quotas:
        return self.limits.quotas

    @cached_property
    def spending(self) -> Spending:
        return self.limits.spending

    @cached_property
    def floors(self) -> dict[Floor, float]:
        """The minimum for an item's expected adopters, or for a group's welfare, in order."""
        both = {False: self.limits.min_adopters, True: self.limits.min_welfare}
        return {
            Floor(kind, number): least
            for kind in both
            for number, least in both[kind].least.items()
        }

    def fit_one_user(self, items: Any) -> Any:
        """Return whether one user may be a seed of all these items, or of each set in an array."""
        return (items & (items - 1) == 0) | (not self.limits.one_per_user)

    def name_of(self, floor: Floor) -> Any:
        """Return the name of the item or the group that the floor applies to."""
        groups = self.diffusion.groups
        return (groups.names if floor.is_welfare else self.catalog.names)[floor.number]

    @property
    def budgets(self) -> dict[int, int]:
        """The most new seeds of each item that may get any, which can be 0.

        No budget exceeds the item's eligible nodes, or what its money or the quotas allow.
        """
        return self.room.sizes

    @property
    def eligibility(self) -> Eligibility:
        return self.room.eligibility

    @property
    def users_differ(self) -> bool:
        return compiled(self.catalog).users_differ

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
        diffusion, catalog = self.diffusion, compiled(self.catalog)
        if not diffusion.holdings or not self.open_budgets:
            return False
        kinds, weights = diffusion.holdings.kinds, diffusion.node_weights.by_node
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

    @cached_property
    def passes_over_nodes(self) -> bool:
        """Whether a node may miss its turn for its price, its group's quota, or being barred."""
        never = any(self.chances(1 << item).min() == 0 for item in self.open_budgets)
        return bool(
            self.spending.differs_by_node or self.eligibility.by_item or self.quotas or never
        )

    def chances(self, items: int, nodes: np.ndarray | None = None) -> np.ndarray:
        """Return the chance that a seed takes up any of the items: by node, or one for them all."""
        chances = self.diffusion.chances_under(self.catalog, items)
        return chances[nodes] if chances.ndim and nodes is not None else chances

    @property
    def fixed_nodes(self) -> list[int]:
        return sorted(self.fixed.by_node)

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
        """Return the items that each node may not get, has already, or would never accept."""
        barred = np.zeros(len(nodes), np.uint64)
        for item, seeds in self.fixed.items():
            barred[np.isin(nodes, seeds)] |= np.uint64(
                1 << item if self.fit_one_user(self.in_play) else self.in_play
            )
        for item in self.open_budgets:
            is_open = self.eligibility.allows(item, nodes) & (self.chances(1 << item, nodes) > 0)
            barred[~is_open] |= np.uint64(1 << item)
        return barred

    def allows(self, placement: Placement) -> bool:
        """Return whether new seeds keep to the eligible nodes, budgets, money and quotas."""
        return not (self.constraints.excess(placement) > 0).any() and all(
            len(nodes) <= self.budgets.get(item, 0) and self.eligibility.allows(item, nodes).all()
            for item, nodes in placement.items()
        )
