"""What seeds cost, and the money budgets that pay for them.

A *money budget* is the most that the seeds of some items may cost together. `spend` gives either
one for all items, or one for each item that it names.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..base import checks
from ..catalog import compiled
from ..catalog.relations import members
from ..errors import about
from ..io.user_tables import COSTS
from ..results.campaign import ByUser
from . import kinds
from .by_item import numbers_for_items
from .eligibility import Eligible
from .option import Demand, Keyword, Option, Scope, Setting
from .placements import Placement

_ONE = np.array(1.0)
# Costs that add up to at most this multiple of a money budget may exceed it only by rounding.
_ROUNDING = 1 + 1e-9


@dataclass(frozen=True)
class Costs(Option):
    """dict or Series or array or table, optional

    The price of seeding each user, for all items or by item name. A user without a price cannot be
    seeded. By default each seed costs 1.
    """

    name = "costs"
    keyword = Keyword(
        None, kinds.TABLE, "a label and the price of seeding it on each line", Scope.BOTH
    )

    # By item: each node's cost, which is infinite if it is not for sale. An array without
    # dimensions holds one cost for all nodes.
    by_item: dict[int, np.ndarray] = field(default_factory=dict)

    @classmethod
    def checked(cls, given: Any, setting: Setting) -> Costs:
        return cls(numbers_for_items(given, COSTS, setting))

    def stored(self, setting: Setting) -> dict[str, ByUser]:
        labels, names = setting.graph.label_array, setting.catalog.names
        return {
            names[item]: ByUser(labels, own, None, np.inf) for item, own in self.by_item.items()
        }


@dataclass(frozen=True)
class Spend(Option):
    """float or dict, optional

    The most to pay for new seeds: for all items together, or for each named item.
    """

    name = "spend"
    keyword = Keyword(
        None, kinds.AMOUNT, "the most to pay for all items together, or for one", Scope.BOTH
    )
    demand = Demand.LIMITS

    given: float | dict[str, float] | None = None
    # From a set of items, as a bit mask, to the most that their seeds may cost together.
    money_budgets: dict[int, float] = field(default_factory=dict)

    @classmethod
    def checked(cls, given: Any, setting: Setting) -> Spend:
        if not isinstance(given, Mapping):
            amount = checks.real(given, "spend", 0)
            return cls(amount, {(1 << len(setting.catalog.items)) - 1: amount})
        with about("spend"):
            amounts = {
                name: checks.real(amount, f"the money budget of {name!r}", 0)
                for name, amount in given.items()
            }
            position = compiled(setting.catalog).position
            return cls(amounts, {1 << position(name): own for name, own in amounts.items()})


class Spending(NamedTuple):
    """The costs and the money budgets together. An item without costs has seeds that cost 1."""

    costs: dict[int, np.ndarray]
    money_budgets: dict[int, float]
    spend: float | dict[str, float] | None

    @property
    def differs_by_node(self) -> bool:
        """Whether some item with a money budget costs more at some nodes than at others."""
        return any(self.of(item).ndim for items in self.money_budgets for item in members(items))

    def of(self, item: int) -> np.ndarray:
        """Return the item's costs: one for each node, or a single one for all."""
        return self.costs.get(item, _ONE)

    def at(self, item: int, nodes: Sequence[int] | np.ndarray) -> np.ndarray:
        """Return the item's cost at each of these nodes."""
        costs = self.of(item)
        return costs[np.asarray(nodes, np.int64)] if costs.ndim else np.full(len(nodes), costs)

    def money_budget_of(self, item: int) -> int:
        """Return the key of the item's money budget, or 0 if it has none.

        The key is the set of items that share that budget, as a bit mask.
        """
        return next((items for items in self.money_budgets if items >> item & 1), 0)

    def amount_for(self, item: int) -> float:
        """Return the amount of the item's money budget, which is infinite if it has none."""
        return self.money_budgets.get(self.money_budget_of(item), math.inf)

    def for_sale(self, item: int, eligible: Eligible) -> Eligible:
        """Return the eligible nodes that have a cost which the item's money budget can pay."""
        costs = self.of(item) if eligible is None else self.at(item, eligible)
        can_pay = (costs <= self.amount_for(item)) & (costs < math.inf)
        if can_pay.all():
            return eligible
        places = np.flatnonzero(can_pay).astype(np.uint32)
        return places if eligible is None else eligible[places]

    def most_seeds(self, item: int, eligible: Eligible, num_nodes: int) -> int:
        """Return the most seeds that the item's money could buy, or by rounding one more."""
        size, amount = (
            num_nodes if eligible is None else len(eligible),
            self.amount_for(item) * _ROUNDING,
        )
        if not (costs := self.of(item)).ndim:
            return size if float(costs) * size <= amount else int(amount / float(costs))
        cheapest_first = np.sort(costs if eligible is None else costs[eligible])
        return int(np.searchsorted(np.cumsum(cheapest_first), amount, side="right"))

    def dear_seeds(self, items: int, placement: Placement) -> int:
        """Return a k such that k of the seeds each cost over 1 / (k + 1) of the money, or 0.

        The money budget is that of these items. It cannot buy another such seed. Of several such
        k, this is the one whose seeds leave most room above that share.
        """
        costs = [self.at(item, placement.get(item, [])) for item in members(items)]
        dearest_first = -np.sort(-np.concatenate(costs))
        for_one_more = dearest_first * np.arange(2, len(dearest_first) + 2)
        return int(np.argmax([self.money_budgets[items] * _ROUNDING, *for_one_more]))

    def spent(self, placement: Placement) -> dict[int, float]:
        """Return what each item's seeds cost.

        A total that exceeds its money budget only by rounding is lowered until it fits.
        """
        spent = {item: math.fsum(self.at(item, nodes)) for item, nodes in placement.items()}
        for items, amount in self.money_budgets.items():
            sharing = [item for item in spent if items >> item & 1]
            while amount < (total := sum(spent[item] for item in sharing)) <= amount * _ROUNDING:
                for item in sharing:
                    scaled = spent[item] / total * amount
                    spent[item] = min(scaled, math.nextafter(spent[item], 0))
        return spent
