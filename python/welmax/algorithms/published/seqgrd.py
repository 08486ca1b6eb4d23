"""SeqGRD and SeqGRD-NM (Banerjee, Chen and Lakshmanan, Algorithm 1).

Items, best first, take consecutive blocks of one PRIMA+ order. SeqGRD puts off an item whose
block would lower welfare. Both reach (u_min / u_max)(1 - 1/e - ε) of the optimum (Theorem 3).
"""

from __future__ import annotations

from ...sampling.placements import Placement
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
    """Hand out the order, with or without the marginal checks."""
    items = problem.items_best_first
    placed: Placement = {}
    put_off: list[int] = []

    def with_next_block(item: int) -> Placement:
        used = sum(problem.budgets[earlier] for earlier in placed)
        return {**placed, item: take(problem, order, item, used)}

    for item in items:
        trial = with_next_block(item)
        # The last item gets the same block either way.
        moot = item == items[-1] and not put_off
        if not checking or moot or best_of(problem, [placed, trial]) == 1:
            placed = trial
        else:
            put_off.append(item)
    for item in put_off:
        placed = with_next_block(item)
    return placed


def common_order(problem: Problem) -> SeedOrder:
    budgets = problem.budgets.values()
    return spread_order(problem, [*budgets, sum(budgets)])


def _guarantee(problem: Problem, order: SeedOrder) -> float | None:
    catalog = problem.catalog
    if catalog.u_min <= 0:
        return None
    return proved_ratio(problem, order, catalog.u_min / catalog.u_max)
