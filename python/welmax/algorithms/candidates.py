"""The few nodes that the default solver and the certificate look at closely."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from .. import _core
from ..pools import Order, Pool, Sets
from ..problem import Problem
from ..run import Run, Stream
from .prima import prima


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
    with run.phase("selecting"):
        sets = Sets(graph, run, problem.fixed_nodes)
        marginal = plain = prima(sets, [*budgets, total], problem.accuracy, depth)
        if problem.fixed:
            sets = Sets(graph, run, [])
            # This order only suggests candidates, so it may be rougher.
            rough = replace(problem.accuracy, epsilon=min(0.6, 2 * problem.accuracy.epsilon))
            plain = prima(sets, [total], rough, depth)
        # A node that is only found deep in giant sets would come too late to matter.
        pool = Pool(sets.under(_core.MarginalSets(graph.num_nodes, [], 2048, False)), Stream.SEARCH)
        pool.grow(plain.samples / (1 if problem.fixed else 4))
        return Rankings(marginal, plain, pool.best_alone(MOST_TIMES_ALONE * total + 32))
