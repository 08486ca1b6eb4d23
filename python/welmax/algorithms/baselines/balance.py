"""Balance-C: seed two items so that as many nodes as possible see both or neither.

This is the Hedge algorithm (Garimella, Gionis, Parotsidis and Tatti, 2017) in the correlated
setting, where both items cross the same arcs. It runs on reverse reachable (RR) sets, and its
initial placement is the fixed seeds. It proves nothing about welfare.
"""

from __future__ import annotations

from ... import _core
from ...base.run import Stream
from ...campaign.placements import Placement
from ...errors import InputError
from ...sampling.rr_sets import RRPool, RRSetSpec
from ..problem import Problem, Solution
from ..published.prima import TOKEN_SAMPLES, samples_needed


def balance_c(problem: Problem) -> Solution:
    items, budgets = two_items(problem), problem.open_budgets
    sides = [_core.Side(budgets.get(item, 0), problem.fixed.get(item, [])) for item in items]
    with problem.run.phase("selecting"):
        spec = RRSetSpec(problem.source, [])
        pool = RRPool(spec, Stream.SELECT)
        # Draw as many sets as IMM would for both budgets together.
        total = min(sum(budgets.values()), problem.graph.num_nodes)
        pool.grow(samples_needed(spec, [total], problem.accuracy).samples or TOKEN_SAMPLES)
        eligibility = problem.eligibility.for_engine(items, problem.graph.num_nodes)
        seeds = pool.balance_exposure(sides, eligibility)
        return Solution(Placement(dict(zip(items, seeds, strict=True))))


def two_items(problem: Problem) -> list[int]:
    """Return the two items to balance, or raise an error if there are not exactly two."""
    size = len(problem.catalog.items)
    items = [0, 1] if size == 2 else sorted({*problem.open_budgets, *problem.fixed})
    if len(items) != 2:
        raise InputError(
            f"balance-c takes exactly two items with a budget or fixed seeds, not {len(items)}"
        )
    return items
