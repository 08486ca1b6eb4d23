"""SeqGRD and SeqGRD-NM (Banerjee, Chen and Lakshmanan, Algorithm 1).

Items, best first, take consecutive blocks of one PRIMA+ order. SeqGRD makes a *marginal check*, and
puts off an item whose block would not raise welfare until last. SeqGRD-NM makes none. Both reach
(u_min / u_max)(1 - 1/e - ε) of the optimum (Theorem 3).
"""

from __future__ import annotations

from ...campaign.placements import Placement
from ...sampling.rr_sets import SeedOrder
from ..problem import Problem, Solution
from .choosing import best_of
from .orders import proved_ratio, spread_order, take


def seqgrd(problem: Problem) -> Solution:
    order = common_order(problem)
    return Solution(in_sequence(problem, order.seeds, checking=True), _guarantee(problem, order))


def seqgrd_nm(problem: Problem) -> Solution:
    order = common_order(problem)
    return Solution(in_sequence(problem, order.seeds, checking=False), _guarantee(problem, order))


def in_sequence(problem: Problem, order: list[int], checking: bool) -> Placement:
    """Give each item its block of the order, with the marginal checks if `checking`."""
    items = problem.items_best_first
    placed = Placement()
    put_off: list[int] = []

    def with_next_block(item: int) -> Placement:
        used = sum(problem.budgets[earlier] for earlier in placed)
        return placed + Placement({item: take(problem, order, item, used)})

    for item in items:
        trial = with_next_block(item)
        # The last item gets the same block either way.
        needs_no_check = item == items[-1] and not put_off
        if not checking or needs_no_check or best_of(problem, [placed, trial]) == 1:
            placed = trial
        else:
            put_off.append(item)
    for item in put_off:
        placed = with_next_block(item)
    return placed


def common_order(problem: Problem) -> SeedOrder:
    """Return the order that the items share, which is as long as all their budgets together."""
    budgets = problem.budgets.values()
    return spread_order(problem, [*budgets, sum(budgets)])


def _guarantee(problem: Problem, order: SeedOrder) -> float | None:
    catalog = problem.catalog
    if catalog.u_min <= 0:
        return None
    return proved_ratio(problem, order, catalog.u_min / catalog.u_max)
