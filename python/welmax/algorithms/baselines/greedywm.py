"""greedyWM (Banerjee, Chen and Lakshmanan, §6.1.2): greedy over (node, item) pairs.

Each step simulates every pair forward on the same worlds, and takes the one that adds the most
welfare, until the budgets are spent. With `lazy`, it simulates again only the nodes that led
before. It has no guarantee. A full step costs, in each world, the sum of all nodes' reaches.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ... import _core
from ...base.run import Stream
from ...campaign.placements import Placement
from ...catalog import Catalog
from ..lazy_queue import LazyQueue
from ..problem import Problem, Solution

_PAPERS_WORLDS = 5000
# Each recount also runs the whole cascade, which costs about as much as recounting this many nodes.
RECOUNTED_AT_ONCE = 16


def greedywm(problem: Problem) -> Solution:
    n, items = problem.graph.num_nodes, list(problem.open_budgets)
    placement: dict[int, list[int]] = {item: [] for item in items}
    worlds = worlds_of(problem)
    gains = np.zeros((n, len(items)))
    # By node and item: whether that pair may still be chosen.
    is_open = np.ones_like(gains, bool)
    for column, item in enumerate(items):
        is_open[:, column] = problem.barred_items(np.arange(n)) & np.uint64(1 << item) == 0

    def best_gains(nodes: np.ndarray) -> Iterable[tuple[int, float]]:
        """Return each of these nodes that has an open pair, with its best pair's gain."""
        nodes = nodes[is_open[nodes].any(axis=1)]
        best = np.where(is_open[nodes], gains[nodes], -np.inf).max(axis=1)
        return zip(nodes.tolist(), best.tolist(), strict=True)

    def recount(stale: list[int]) -> Iterable[tuple[int, float]]:
        nodes = np.array(stale)
        seeds = problem.fixed + Placement(placement)
        gains[nodes] = simulated_gains(problem, problem.catalog, seeds, items, nodes, worlds)
        return best_gains(nodes)

    with problem.run.phase("selecting"):
        batch = RECOUNTED_AT_ONCE if problem.effort.lazy else n
        everyone = np.flatnonzero(is_open.any(axis=1))
        first = recount(everyone.tolist()) if everyone.size else ()
        queue = LazyQueue(first, recount, batch, fill_batch=True)
        while (node := queue.pop_best()) is not None:
            column = int(np.where(is_open[node], gains[node], -np.inf).argmax())
            placement[items[column]].append(node)
            is_open[node, column], changed = False, np.array([node])
            # If the item's budget is now spent, any node's best pair may have changed.
            if len(placement[items[column]]) == problem.budgets[items[column]]:
                is_open[:, column], changed = False, everyone
                queue.clear()
            queue.add(best_gains(changed), fresh=False)
    return Solution(Placement(placement))


def worlds_of(problem: Problem) -> int:
    """Return the number of simulations behind each gain."""
    usual = _PAPERS_WORLDS * problem.accuracy.effort(problem.graph.num_nodes)
    return problem.effort.worlds or math.ceil(min(usual, 2**53))


def simulated_gains(
    problem: Problem,
    catalog: Catalog,
    seeds: Placement,
    items: list[int],
    nodes: np.ndarray,
    worlds: int,
) -> np.ndarray:
    """Return a row for each node: the welfare that it would add to the seeds with each item."""
    return _core.forward_gains(
        problem.source.network,
        problem.source.here.engine_of(catalog),
        seeds.for_engine(),
        nodes,
        sum(1 << item for item in items),
        _core.SampleRange(problem.run.worlds(Stream.SELECT), 0, worlds),
        problem.run.context,
    ).reshape(len(nodes), -1)
