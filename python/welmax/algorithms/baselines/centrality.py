"""What people do without a model: seed the best connected users, or random ones.

Items, best first, take consecutive blocks of one order of the nodes. There is no guarantee.
"""

from __future__ import annotations

import numpy as np

from ..handing_out import best_first, hand_out
from ..problem import Problem, Solution


def degree(problem: Problem) -> Solution:
    with problem.run.phase("selecting"):
        return _by_score(problem, problem.source.network.out_degrees(problem.run.context))


def pagerank(problem: Problem) -> Solution:
    with problem.run.phase("selecting"):
        return _by_score(problem, problem.source.network.pagerank(problem.run.context))


def at_random(problem: Problem) -> Solution:
    with problem.run.phase("selecting"):
        order = np.random.default_rng(problem.run.seed).permutation(problem.graph.num_nodes)
        return Solution(hand_out(problem, dict.fromkeys(problem.items_best_first, order)))


def _by_score(problem: Problem, scores: np.ndarray) -> Solution:
    """Hand out the nodes in order of falling score. A tie goes to the earlier node."""
    order = best_first(problem, scores)
    return Solution(hand_out(problem, dict.fromkeys(problem.items_best_first, order)))
