"""Column generation for the search: nodes whose worth lies in whom they reach, not in how many.

A ranking by spread misses the hub of a fixed product's users, or of a rival's. Weighted RR sets
show what any node would add to the allocation at hand.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...catalog import compiled
from ...catalog.relations import members
from ...sampling.placements import combined
from ..problem import Problem
from .best_buys import best_buys, buyable, prices_of
from .gain_pools import GainPool
from .state import SearchState

# A node must beat the weakest seed by this much, in the roots of their hits: four standard errors,
# since it is the best of very many.
_CLEARLY = 2
# The sets only suggest, so beside those that beat it, this many of the next are taken.
_SPARE = 16


def can_miss_seeds(problem: Problem) -> bool:
    """Items that are all new, and may go to the same nodes at one price, want nothing but reach."""
    return (
        bool(problem.fixed)
        or problem.spending.differs_by_node
        or len(problem.eligibility.groups(problem.open_budgets)) > 1
    )


def new_candidates(
    problem: Problem, state: SearchState, moves: Sequence[int], samples: float, known: set[int]
) -> set[int]:
    """Nodes beyond the `known` at which a move would gain more than the state's weakest seeds do.

    The moves share the `samples`.
    """
    n, whole = problem.graph.num_nodes, combined(problem.fixed, state.placement_of(state.items))
    per_hit = compiled(problem.catalog).utility_range(problem.in_play).per_hit
    weakest = _weakest_seeds(problem, state)
    per_purse = _worth_of_money(state)
    found: set[int] = set()
    for move in moves if per_hit > 0 else ():
        items = members(move)
        pool = GainPool(problem, move, whole, sorted(known))
        pool.grow(samples / len(moves))
        bar = sum(weakest[item] for item in items) * pool.size / per_hit
        if problem.spending.differs_by_node:
            hits = pool.node_gains() * (pool.size / n * pool.scale / per_hit)
            hits[list(known)] = 0
            found.update(_better_buys(problem, move, hits, bar, per_purse * pool.size / per_hit))
            continue
        bar += per_purse * pool.size / per_hit * prices_of(problem, move, np.zeros(1, int))[0]
        order = pool.select(min(problem.budgets[item] for item in items) + _SPARE)
        hits = np.diff(order.gains) * pool.size / n * pool.scale / per_hit
        if better := np.count_nonzero(hits > (math.sqrt(bar) + _CLEARLY) ** 2):
            found.update(order.seeds[: min(better + _SPARE, np.count_nonzero(hits))])
    return found


def _better_buys(
    problem: Problem, move: int, hits: np.ndarray, bar: float, per_purse: float
) -> list[int]:
    nodes = buyable(problem, move, hits)
    bars = (np.sqrt(bar + per_purse * prices_of(problem, move, nodes)) + _CLEARLY) ** 2
    hits[nodes[hits[nodes] <= bars]] = 0
    return best_buys(problem, move, hits, 1)


def _worth_of_money(state: SearchState) -> float:
    """The least utility, for each root, that a whole purse buys at any seed's rate; or 0 if much
    of one is left."""
    seeds, amounts = np.flatnonzero(state.items), np.maximum(list(state.purses.values()), 1e-300)
    shares = (state.prices(seeds, state.items[seeds]) / amounts).sum(axis=1)
    if not shares.any():
        return 0
    losses = -state.gains(seeds, np.zeros(len(seeds), np.uint64), state.items[seeds])
    if (state.money / amounts > shares.max()).all():
        return 0
    return max(0, float((losses[shares > 0] / shares[shares > 0]).min())) * state.unit / state.roots


def _weakest_seeds(problem: Problem, state: SearchState) -> dict[int, float]:
    """By item: the least utility, for each root, that it costs to free one of its seeds."""
    weakest = dict.fromkeys(problem.open_budgets, 0.0)
    for item in members(sum(1 << item for item in weakest) & ~state.affordable):
        seeds = np.flatnonzero(state.items & np.uint64(1 << item))
        nothing = np.zeros(len(seeds), np.uint64)
        losses = -state.gains(seeds, nothing, nothing + np.uint64(1 << item))
        weakest[item] = max(0, int(losses.min())) * state.unit / state.roots
    return weakest
