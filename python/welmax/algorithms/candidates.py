"""The few nodes that the default solver and the certificate look at closely."""

from __future__ import annotations

from typing import NamedTuple

from ..pools import Order, Pool, Sets
from ..problem import Problem
from ..run import Run, Stream
from .prima import final_pool


class Rankings(NamedTuple):
    # By what a node adds to the fixed seeds and to those before it: SeqGRD's order, continued.
    marginal: Order
    # The same without the fixed seeds, which a better item may well want to take over from.
    plain: Order
    # By a node's own spread.
    alone: list[int]

    def nodes(self, total_budget: int, times_alone: int) -> set[int]:
        depth = 3 * total_budget // 2 + 16
        orders = self.marginal.seeds[:depth] + self.plain.seeds[:depth]
        return {*orders, *self.alone[: times_alone * total_budget + 32]}


MOST_TIMES_ALONE = 5


def rank_nodes(problem: Problem, run: Run) -> Rankings:
    graph, budgets = problem.graph, problem.open_budgets.values()
    total = min(sum(budgets), graph.num_nodes)
    depth = 3 * total // 2 + 16
    with run.phase("ranking"):
        pool, barred = final_pool(
            Sets(graph, run, problem.fixed_nodes), [*budgets, total], problem.accuracy
        )
        marginal = plain = pool.select(depth, barred)
        if problem.fixed:
            # Plain sets are more often met, so as many samples as that makes equivalent will do.
            share = marginal.gains[: total + 1][-1] / max(pool.settled, 1e-9)
            del pool
            pool = Pool(Sets(graph, run, []), Stream.SEARCH)
            pool.grow(marginal.samples * min(1, max(0.05, share)))
            plain = pool.select(depth)
        return Rankings(marginal, plain, pool.best_alone(MOST_TIMES_ALONE * total + 32))
