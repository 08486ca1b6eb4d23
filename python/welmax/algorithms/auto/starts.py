"""The allocations, beside greedy's, from which the search sets out."""

from __future__ import annotations

import numpy as np

from ...sampling.placements import Placement
from ..bundlegrd import bundled
from ..handing_out import hand_out
from ..orders import best_item_alone, take
from ..problem import Problem
from ..seqgrd import in_sequence
from ..supgrd import by_welfare
from .by_worth import each_on_its_own
from .rankings import Rankings, without_proof


def starting_points(problem: Problem, rankings: Rankings) -> list[Placement]:
    return (_while_money_lasts if problem.spending.purses else _published)(problem, rankings)


def _while_money_lasts(problem: Problem, rankings: Rankings) -> list[Placement]:
    """The items on different nodes, on the same ones, and the best alone."""
    items = problem.items_best_first
    starts: list[Placement] = []
    for order in map(np.array, filter(None, (rankings.marginal.seeds, *rankings.buys[:1]))):
        for some, together in ((items, False), (items, True), (items[:1], False)):
            start = hand_out(problem, order, some, together)
            starts += [start] * (start not in starts)
    return starts or [{}]


def _published(problem: Problem, rankings: Rankings) -> list[Placement]:
    """SeqGRD-NM's, bundleGRD's and MaxGRD's answers, also blind to fixed seeds; and SupGRD's."""
    budgets = problem.open_budgets
    starts: list[Placement] = []
    for order in (rankings.marginal, rankings.plain):
        nodes = list(dict.fromkeys(order.seeds + problem.fixed_nodes))
        best = best_item_alone(problem, order)
        for start in (
            in_sequence(problem, nodes, checking=False),
            bundled(problem, nodes),
            {best: take(problem, nodes, best)},
        ):
            starts += [start] * (start not in starts)
    if problem.users_differ:
        starts.append(each_on_its_own(problem, rankings.by_worth))
    # On shared worlds, SupGRD's answer is greedy's.
    elif len(budgets) == 1 and problem.fixed and rankings.on_worlds is None:
        starts.append({item: by_welfare(without_proof(problem), item).seeds for item in budgets})
    return starts
