"""The classic selectors of influence maximization, as rivals that know nothing of the items.

Each orders as many users as there are seeds to give, for the spread of one item. The order is then
handed out as `degree`'s is. Where limits pass over some of it, it goes on by degree.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

import numpy as np

from ...campaign.placements import Placement
from ...sampling.rr_sets import RRSetSpec
from ...sampling.source import ONE_ITEM
from ..handing_out import best_first, hand_out
from ..lazy_queue import LazyQueue
from ..problem import Problem, Solution
from ..published import opim as opim_c
from ..published.prima import prima
from .centrality import degree
from .greedywm import RECOUNTED_AT_ONCE, simulated_gains, worlds_of

# From a problem, the nodes that may be chosen, and how many to choose, to their order.
Selector = Callable[[Problem, np.ndarray, int], list[int]]


def _handed_out(select: Selector) -> Callable[[Problem], Solution]:
    def choose(problem: Problem) -> Solution:
        eligible = problem.eligibility.of_any(problem.open_budgets)
        nodes = np.arange(problem.graph.num_nodes) if eligible is None else np.asarray(eligible)
        nodes = nodes[~np.isin(nodes, problem.fixed_nodes)].astype(np.uint32)
        size = min(len(nodes), sum(map(len, degree(problem).placement.values())))
        with problem.run.phase("selecting"):
            chosen = np.array(select(problem, nodes, size) if size else [], np.int64)
            rest = best_first(problem, problem.source.network.out_degrees(problem.run.context))
            order = np.append(chosen, rest[~np.isin(rest, chosen)])
            return Solution(hand_out(problem, dict.fromkeys(problem.items_best_first, order)))

    return choose


def _sets_of(problem: Problem) -> RRSetSpec:
    eligible = problem.eligibility.of_any(problem.open_budgets)
    return RRSetSpec(problem.source, problem.fixed_nodes, eligible)


@_handed_out
def imm(problem: Problem, _: np.ndarray, size: int) -> list[int]:
    """IMM (Tang, Shi and Xiao, SIGMOD 2015), which is PRIMA+ with one budget."""
    return prima(_sets_of(problem), [size], problem.accuracy).seeds


@_handed_out
def opim(problem: Problem, _: np.ndarray, size: int) -> list[int]:
    return opim_c.opim(_sets_of(problem), size, problem.accuracy).order.seeds


@_handed_out
def celf(problem: Problem, nodes: np.ndarray, size: int) -> list[int]:
    """Greedy on simulations, recounting only the leaders (Leskovec and others, KDD 2007)."""
    chosen: list[int] = []

    def recount(stale: list[int]) -> Iterable[tuple[int, float]]:
        seeds = Placement({0: problem.fixed_nodes + chosen})
        gains = simulated_gains(problem, ONE_ITEM, seeds, [0], np.array(stale), worlds_of(problem))
        return zip(stale, gains[:, 0].tolist(), strict=True)

    queue = LazyQueue(recount(nodes.tolist()), recount, RECOUNTED_AT_ONCE, fill_batch=True)
    while len(chosen) < size and (node := queue.pop_best()) is not None:
        chosen.append(node)
    return chosen


@_handed_out
def degree_discount(problem: Problem, nodes: np.ndarray, size: int) -> list[int]:
    """Degrees, less what the seeds nearby already give (Chen, Wang and Yang, KDD 2009).

    A node of degree d with t seeds among its neighbours scores d - 2t - (d - t) t p. With arcs,
    2t is the number of arcs between it and the seeds, either way, and t p is the sum of the
    probabilities of those into it.
    """
    network, context = problem.source.network, problem.run.context
    degrees = network.out_degrees(context).astype(float)
    offsets, sources = network.offsets, network.sources
    from_seeds, to_seeds, chances = np.zeros((3, len(degrees)))
    scores = np.full(len(degrees), -math.inf)
    scores[nodes] = degrees[nodes]
    probabilities = network.probabilities(context)
    chosen: list[int] = []
    for step in range(-len(problem.fixed_nodes), size):
        problem.run.count(len(chosen), "seeds")
        seed = problem.fixed_nodes[step] if step < 0 else int(scores.argmax())
        chosen += [seed] * (step >= 0)
        scores[seed] = -math.inf
        arcs = np.flatnonzero(sources == seed)
        told = np.searchsorted(offsets, arcs.astype(offsets.dtype), side="right") - 1
        tellers = sources[offsets[seed] : offsets[seed + 1]]
        from_seeds[told] += 1
        chances[told] += probabilities[arcs]
        to_seeds[tellers] += 1
        near = np.union1d(told, tellers).astype(np.int64)
        near = near[scores[near] > -math.inf]
        left = degrees[near] - to_seeds[near]
        scores[near] = left - from_seeds[near] - left * chances[near]
    return chosen
