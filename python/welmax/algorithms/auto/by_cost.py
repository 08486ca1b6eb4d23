"""Rankings where nodes differ in cost. Every node's spread is set against its price."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from ...base.run import Stream
from ...sampling.cascade_sizes import LARGE
from ...sampling.rr_sets import RRPool, RRSetSpec
from ...sampling.world_pool import WorldPool
from ..problem import Problem
from ..shared_worlds import best_nodes, imm_samples, suits_shared_worlds
from .best_buys import best_buys
from .rankings import CENTRAL, LARGEST_SET, SPARE_ALONE, Rankings, depth_for, rank_on_worlds
from .sample_sizes import LEAST_SKETCHES

# The RR sets are as many as IMM would need for the seeds that the money buys, but between these at
# the default epsilon. Shared worlds are at least so many, with so many roots.
_LEAST_SETS, _MOST_SETS = 2**14, 2**23
_LEAST_WORLDS, _ROOTS = 16, 2**21
# Prices tend to follow spread, so very many nodes are nearly as good a buy as the best. The lists
# go on for this many purses' worth, and a few nodes more.
_PURSES, _SPARE = 25, 80


def rank_by_cost(problem: Problem) -> Rankings:
    source = problem.source
    spec = RRSetSpec(source, [], problem.eligibility.of_any(problem.open_budgets))
    with problem.run.phase("selecting"):
        if source.giant_size and suits_shared_worlds(
            spec, SPARE_ALONE, problem.accuracy, LEAST_SKETCHES
        ):
            return _on_shared_worlds(problem, spec)
        pool = RRPool(spec.cut_short(LARGE if source.giant_size else LARGEST_SET), Stream.SEARCH)
        needed, most = float(_LEAST_SETS), _MOST_SETS * (0.1 / problem.accuracy.epsilon) ** 2
        while pool.size < 0.8 * needed:
            pool.grow(min(needed, max(_LEAST_SETS, 8 * pool.size)))
            spreads = pool.node_gains()
            bought = _bought(problem, spreads)
            spread, total = (
                np.clip(spreads[np.unique(bought)].sum(), 1, spec.num_nodes),
                max(1, len(bought)),
            )
            needed = min(most, imm_samples(spec, total, spread, problem.accuracy))
        # The best spreads cost the most, as a rule, so fewer of those are wanted.
        hubs = pool.select(depth_for(total // 4))._replace(samples=int(needed))
        alone = pool.best_alone(total // 2 + SPARE_ALONE)
        return Rankings(hubs, hubs, alone, total, buys=_buys(problem, spreads))


def _on_shared_worlds(problem: Problem, spec: RRSetSpec) -> Rankings:
    """The giant part is set off by the strongest for the money, and the rest goes beyond it."""
    strengths = spec.network.out_strengths(spec.run.context)
    sparks = [node for buys in _buys(problem, strengths) for node in buys[:CENTRAL]]
    worlds = max(_LEAST_WORLDS, _ROOTS // spec.num_nodes)
    spreads = WorldPool(spec).marginal_reach(
        best_nodes(spec, strengths, CENTRAL) + sparks, 0, worlds
    )[0]
    total = max(1, len(_bought(problem, spreads)))
    rankings = rank_on_worlds(spec, min(total, SPARE_ALONE), problem.accuracy)
    return rankings._replace(
        total=total, others=rankings.others | {*sparks}, buys=_buys(problem, spreads)
    )


def _bought(problem: Problem, spreads: np.ndarray) -> np.ndarray:
    """What each purse would buy for its best item, if seeds did not overlap."""
    firsts = {
        problem.spending.purse_of(item) or 1 << item: item
        for item in problem.items_best_first[::-1]
    }
    return np.array(
        [node for item in firsts.values() for node in best_buys(problem, 1 << item, spreads, 1, 0)],
        np.int64,
    )


def _buys(problem: Problem, spreads: np.ndarray) -> list[list[int]]:
    """Items that have the same prices compete for the same nodes, so their list is longer."""
    spending, alike = problem.spending, defaultdict(list)
    for item in problem.items_best_first:
        alike[id(spending.of(item)), id(problem.eligibility.of(item))].append(item)
    lists = []
    for items in alike.values():
        richest = max(items, key=lambda item: (spending.amount_for(item), problem.budgets[item]))
        purses = len({spending.purse_of(item) or 1 << item for item in items})
        lists.append(
            best_buys(
                problem,
                1 << richest,
                spreads,
                _PURSES * purses,
                _SPARE,
            )
        )
    return lists
