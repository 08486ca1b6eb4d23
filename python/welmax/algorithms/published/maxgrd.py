"""MaxGRD (Banerjee, Chen and Lakshmanan, Algorithm 2): seed only the item that gives the most.

With m competing items and no fixed seeds it reaches (1 - 1/e - ε) / m of the optimum (Theorem 4).
"""

from __future__ import annotations

from ...campaign.placements import Placement
from ...sampling.rr_sets import SeedOrder
from ..problem import Problem, Solution
from .choosing import best_of
from .orders import best_item_alone, proved_ratio, spread_order, take
from .seqgrd import seqgrd


def maxgrd(problem: Problem) -> Solution:
    order = spread_order(problem, problem.budgets.values())
    applies = not problem.fixed and problem.catalog.relation in ("exclusive", "competing")
    ratio = proved_ratio(problem, order) if applies else None
    guarantee = None if ratio is None else ratio / len(problem.catalog.items)
    return Solution(_best_single_item(problem, order), guarantee)


def _best_single_item(problem: Problem, order: SeedOrder) -> Placement:
    """Return the best allocation that gives the first nodes of the order to just one item."""
    budgets = problem.open_budgets
    if problem.fixed:
        # Beside fixed seeds, welfare is not utility times spread, so it must be estimated.
        candidates = [Placement({item: take(problem, order.seeds, item)}) for item in budgets]
        return candidates[best_of(problem, candidates)]
    best = best_item_alone(problem, order)
    return Placement({best: take(problem, order.seeds, best)})


def seqgrd_or_maxgrd(problem: Problem) -> Solution:
    """Run both, and return the better allocation with the larger of their guarantees."""
    solutions = [seqgrd(problem), maxgrd(problem)]
    best = best_of(problem, [solution.placement for solution in solutions])
    guarantees = [solution.guarantee for solution in solutions if solution.guarantee is not None]
    note = f"{('seqgrd', 'maxgrd')[best]} gave this allocation"
    return Solution(solutions[best].placement, max(guarantees, default=None), [note])
