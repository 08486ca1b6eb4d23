"""TCIM (Lin and Lui, 2015): the seeds that win one item the most adopters against its rivals.

Under pure competition they win within 1 - 1/e - ε of the most, but nothing is proved about welfare.
Several items are seeded one by one, each against those before it (Banerjee, Chen and Lakshmanan,
§6.1.2). That sequence is rotated so that each item goes last once, and the allocation with the most
welfare is kept.
"""

from __future__ import annotations

from functools import partial

from ... import _core
from ...campaign.placements import Placement
from ...catalog import Catalog, compiled
from ...sampling.rr_sets import RRSetSpec
from ..problem import Problem, Solution
from ..published.choosing import best_of
from ..published.prima import prima


def tcim(problem: Problem) -> Solution:
    items = problem.items_best_first
    candidates = []
    for first in range(len(items)):
        placed = Placement()
        for item in items[first:] + items[:first]:
            placed += Placement({item: _most_adopters(problem, item, problem.fixed + placed)})
        candidates.append(placed)
    return Solution(candidates[best_of(problem, candidates)])


def _most_adopters(problem: Problem, item: int, placed: Placement) -> list[int]:
    """Return the seeds that win the item the most new adopters, beside the `placed` seeds."""
    rule = None
    if set(placed) - {item}:
        rule = partial(_adopter_sets, problem.graph.num_nodes, problem.catalog, item, placed)
    eligible, barred = problem.eligibility.of(item), placed.get(item, [])
    spec = RRSetSpec(problem.source, sorted(placed.by_node), eligible, rule, barred)
    return prima(spec, [problem.budgets[item]], problem.accuracy).seeds


def _adopter_sets(n: int, catalog: Catalog, item: int, placed: Placement) -> _core.AdopterSets:
    """Return the engine's rule for TCIM's reverse reachable sets. A worker calls this too."""
    return _core.AdopterSets(n, compiled(catalog).engine, item, placed.for_engine())
