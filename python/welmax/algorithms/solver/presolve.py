"""Before the first round: leave out users who cannot matter, so that no sample is spent on them.

An *isolated* user, who has no arc that could be live, adopts only if seeded. Among isolated users
who are alike, an allocation can seed no more than it has seeds, and it may as well take those of
the highest weight. So the rest can be given a weight of 0, and the optimum stays exactly as it is.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ...campaign.placements import Placement
from ...catalog import compiled
from ...sampling.cascade_sizes import set_sizes
from ..problem import Problem
from .tuning import Tuning


@contextmanager
def presolved(problem: Problem, given: Placement | None, tuning: Tuning) -> Iterator[Problem]:
    """Yield the problem, for a smaller audience if possible. That includes any `given` seeds."""
    with problem.run.phase("selecting"):
        weights = _audience(
            problem, [*problem.fixed_nodes, *(given or Placement()).by_node], tuning
        )
    if weights is None:
        yield problem
    else:
        with problem.source.for_audience(weights) as source:
            yield problem.on(source)


def _audience(problem: Problem, seeded: list[int], tuning: Tuning) -> np.ndarray | None:
    """Return the new node weights, or None unless they leave out most of the audience."""
    source, context, walks = problem.source, problem.run.context, tuning.pilot_walks
    # Finding isolated users takes two passes over the arcs, so a pilot first checks that there may
    # be many.
    if (
        not problem.open_budgets
        or source.diffusion.preferences
        # With a negative payoff a seed can do harm, which a weight of 0 would hide.
        or min(compiled(problem.catalog).payoffs, default=0) < 0
        or set_sizes(source.backend, [], 2, 0, walks)[1] < tuning.mostly_alone * walks
    ):
        return None
    weights = source.diffusion.node_weights.at(np.arange(problem.graph.num_nodes)).astype(float)
    is_isolated = source.network.in_weights(context) + source.network.out_strengths(context) == 0
    is_isolated[seeded] = False
    isolated = np.flatnonzero(is_isolated)
    traits = _traits(problem, isolated)
    # Sort them so that users who are alike form runs, with the heaviest first in each.
    order = np.lexsort((-weights[isolated], *traits))
    is_first = np.ones(len(isolated), bool)
    is_first[1:] = np.any([trait[order][1:] != trait[order][:-1] for trait in traits], axis=0)
    places = np.arange(len(isolated))
    ranks_among_alike = places - np.maximum.accumulate(np.where(is_first, places, 0))
    weights[isolated[order][ranks_among_alike >= problem.most_seeds]] = 0
    return weights if weights.sum() < source.total_weight / 2 else None


def _traits(problem: Problem, nodes: np.ndarray) -> list[np.ndarray]:
    """Return an array for each way, other than weight, in which these isolated users can differ."""
    traits = [problem.eligibility.allows(item, nodes) for item in problem.open_budgets]
    traits += [problem.spending.at(item, nodes) for item in problem.open_budgets]
    traits += [
        np.broadcast_to(problem.chances(1 << item, nodes), nodes.shape)
        for item in problem.open_budgets
    ]
    diffusion = problem.diffusion
    if diffusion.groups and (problem.floors or problem.quotas):
        traits.append(diffusion.groups.members[nodes])
    if diffusion.holdings:
        traits.append(diffusion.holdings.kinds[nodes])
    return traits
