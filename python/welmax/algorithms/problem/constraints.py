"""Budgets and sums to spend, as rows: what the chosen seeds use of a row must fit its capacity.

All figures are whole numbers, so that sums are exact in any order.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...sampling.eligibility import Eligibility
from ...sampling.placements import Placement
from .spending import Spending

# A sum of money has this many units. Costs are rounded down to units and one unit is spare, so ten
# seeds at 0.1 fit a sum of 1, although the nearest float to 0.1 is a little more than a tenth.
_MONEY_UNITS = 2**48


class Constraints:
    def __init__(
        self, budgets: dict[int, int], spending: Spending, eligibility: Eligibility, num_nodes: int
    ) -> None:
        self._spending = spending
        # A budget that the money could never exceed needs no row.
        self._counted = [
            item
            for item, size in budgets.items()
            if not spending.purse_of(item)
            or size < spending.most_seeds(item, eligibility.of(item), num_nodes)
        ]
        self.capacities = np.array(
            [budgets[item] for item in self._counted] + [_MONEY_UNITS + 1] * len(spending.purses),
            np.int64,
        )

    def usage(self, item: int, nodes: Sequence[int] | np.ndarray) -> np.ndarray:
        """For each node, what seeding it with the item uses of each row."""
        usage = np.zeros((len(nodes), len(self.capacities)), np.int64)
        if item in self._counted:
            usage[:, self._counted.index(item)] = 1
        for row, (items, amount) in enumerate(self._spending.purses.items(), len(self._counted)):
            if items >> item & 1:
                costs = self._spending.at(item, nodes)
                shares = np.minimum(costs, amount) / (amount or 1)
                usage[:, row] = np.where(costs > amount, 2, shares) * _MONEY_UNITS
        return usage

    def allow(self, placement: Placement) -> bool:
        used = np.zeros(len(self.capacities), object)
        for item, nodes in placement.items():
            used += self.usage(item, nodes).astype(object).sum(axis=0)
        return bool((used <= self.capacities).all())
