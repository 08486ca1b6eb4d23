"""bundleGRD (Banerjee, Chen and Lakshmanan, SIGMOD 2019): all items go to the same best nodes.

Each item takes the first nodes of one order by spread. For complementary items and no fixed seeds,
it reaches 1 - 1/e - ε of the optimum.
"""

from __future__ import annotations

from ...campaign.placements import Placement
from ...catalog import compiled
from ..problem import Problem, Solution
from .orders import proved_ratio, spread_order, take


def bundlegrd(problem: Problem) -> Solution:
    order = spread_order(problem, problem.budgets.values())
    applies = not problem.fixed and compiled(problem.catalog).is_supermodular
    return Solution(
        bundled(problem, order.seeds), proved_ratio(problem, order) if applies else None
    )


def bundled(problem: Problem, order: list[int]) -> Placement:
    """Return the allocation in which every item takes the first nodes of the order."""
    return Placement({item: take(problem, order, item) for item in problem.open_budgets})
