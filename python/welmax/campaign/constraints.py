"""Budgets, money budgets and quotas in one form, as the rows of a packing problem.

Each *row* has a capacity, and what the seeds use of it must fit. There may be thousands of quotas,
but a seed falls under one at most. So a seed's usage is given in a few *columns*: one for each
budget, one for each money budget, and a last one for its own group's quota. `rows` says which row
each column stands for at a node. All amounts are whole numbers, so that sums are exact.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .. import _core
from ..catalog.relations import members
from .eligibility import Eligibility
from .placements import Placement
from .quotas import Quotas
from .spending import Spending

# Each money budget is divided into this many units. Costs are rounded down to units and one unit is
# spare, so ten seeds at 0.1 fit a budget of 1, although the nearest float to 0.1 is a little more
# than a tenth.
_MONEY_UNITS = 2**48


class Constraints:
    """The rows of a problem: first the budgets, then the money budgets, then the quotas."""

    def __init__(
        self,
        budgets: dict[int, int],
        spending: Spending,
        quotas: Quotas,
        eligibility: Eligibility,
        num_nodes: int,
    ) -> None:
        self._spending, self._quotas = spending, quotas

        def is_implied(item: int) -> bool:
            """Return whether the money or the quotas already keep the item within its budget."""
            nodes = eligibility.of(item)
            if spending.money_budget_of(item):
                by_money = spending.most_seeds(item, nodes, num_nodes)
                return budgets[item] >= min(by_money, quotas.most_seeds(nodes))
            return quotas.limit_all(nodes) and budgets[item] >= quotas.most_seeds(nodes)

        # The items whose budgets have a row. A budget that the money or the quotas imply needs
        # none.
        self.counted = [item for item in budgets if not is_implied(item)]
        common = [budgets[item] for item in self.counted]
        common += [_MONEY_UNITS + 1] * len(spending.money_budgets)
        self.capacities = np.array([*common, *quotas.sizes], np.int64)
        # The number of columns that stand for the same row at every node. They come first.
        self.common = len(common)
        self.columns = self.common + 1 if len(quotas.sizes) else self.common

    def rows(self, nodes: Sequence[int] | np.ndarray) -> np.ndarray:
        """Return, for each node, the row that each column stands for.

        A node without a quota gets the first quota's row in the last column, and uses none of it.
        """
        rows = np.tile(np.arange(self.columns), (len(nodes), 1))
        if self.columns > self.common:
            places = self._quotas.places[np.asarray(nodes, np.int64)]
            rows[:, -1] += np.where(places == _core.NO_GROUP, 0, places)
        return rows

    def usage(self, item: int, nodes: Sequence[int] | np.ndarray) -> np.ndarray:
        """Return, for each node, what seeding it with the item uses in each column."""
        usage = np.zeros((len(nodes), self.columns), np.int64)
        if item in self.counted:
            usage[:, self.counted.index(item)] = 1
        for row, (items, amount) in enumerate(
            self._spending.money_budgets.items(), len(self.counted)
        ):
            if items >> item & 1:
                costs = self._spending.at(item, nodes)
                shares = np.minimum(costs, amount) / (amount or 1)
                # A seed that costs more than the whole amount uses double, so it never fits.
                usage[:, row] = np.where(costs > amount, 2, shares) * _MONEY_UNITS
        if self.columns > self.common:
            usage[:, -1] = self._quotas.places[np.asarray(nodes, np.int64)] != _core.NO_GROUP
        return usage

    def usage_of(self, offers: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        """Return what seeding each node with its own set of items uses in each column."""
        usage = np.zeros((len(nodes), self.columns), np.int64)
        for item in members(int(np.bitwise_or.reduce(offers))):
            has = np.flatnonzero(offers & np.uint64(1 << item))
            usage[has] += self.usage(item, nodes[has])
        return usage

    def sizes(self, usage: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Return each usage as one number: the sum of its shares of the rows' capacities."""
        return np.asarray((usage / self.capacities[rows]).sum(axis=-1))

    def excess(self, placement: Placement) -> np.ndarray:
        """Return what the seeds use beyond each row's capacity. It is negative if some is left."""
        # Python's integers are used because many costs in units could overflow 64 bits.
        excess = -self.capacities.astype(object)
        for item, nodes in placement.items():
            np.add.at(excess, self.rows(nodes), self.usage(item, nodes).astype(object))
        return excess
