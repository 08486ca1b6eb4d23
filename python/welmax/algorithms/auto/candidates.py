"""The few nodes that the default solver and the certificate look at closely."""

from __future__ import annotations

from dataclasses import replace

from ...base.run import Stream
from ...sampling.eligibility import Eligible
from ...sampling.rr_sets import RRPool, RRSetSpec
from ..prima import prima
from ..problem import Problem
from ..shared_worlds import (
    greedy_on_worlds,
    suits_shared_worlds,
)
from .by_cost import rank_by_cost
from .by_worth import rank_by_worth
from .rankings import (
    LARGEST_SET,
    MOST_TIMES_ALONE,
    SPARE_ALONE,
    Rankings,
    depth_for,
    rank_on_worlds,
    without_proof,
)
from .sample_sizes import LEAST_SKETCHES

# An order that only suggests candidates may have twice the epsilon, up to this.
_ROUGHEST_EPSILON = 0.6
_LEAST_GAIN_SETS = 2**14


def rank_nodes(problem: Problem) -> Rankings:
    problem = without_proof(problem)
    rankings = (rank_by_cost if problem.spending.differs_by_node else _rank_by_spread)(problem)
    sizes = problem.source.cascades
    samples = rankings.roots / 3 / (sizes.mean_size if sizes and rankings.on_worlds else 1)
    with problem.run.phase("selecting"):
        by_worth = rank_by_worth(
            problem, rankings.total, max(samples, _LEAST_GAIN_SETS), MOST_TIMES_ALONE
        )
    return rankings._replace(by_worth=by_worth)


def _rank_by_spread(problem: Problem) -> Rankings:
    eligibility, items = problem.eligibility, problem.open_budgets
    rankings = _rank_among(eligibility.of_any(items), problem)
    if len(groups := eligibility.groups(items)) == 1:
        return rankings
    # As many samples as welfare needs: what these cannot tell apart matters little to it.
    leaders: set[int] = set()
    for nodes in (group for group in groups if group is not None):
        total = sum(size for item, size in items.items() if eligibility.of(item) is nodes)
        with problem.run.phase("selecting"):
            spec = RRSetSpec(problem.source, [], nodes)
            if rankings.on_worlds is not None:
                ranked = greedy_on_worlds(
                    spec, total, problem.accuracy, depth_for(total), 2 * total + SPARE_ALONE
                )
                leaders.update(ranked.order.seeds, ranked.alone)
                continue
            pool = RRPool(spec.cut_short(LARGEST_SET), Stream.SEARCH)
            pool.grow(rankings.plain.samples)
            leaders.update(
                pool.select(depth_for(total)).seeds, pool.best_alone(2 * total + SPARE_ALONE)
            )
    return rankings._replace(others=rankings.others | leaders)


def _rank_among(eligible: Eligible, problem: Problem) -> Rankings:
    budgets, total = problem.open_budgets.values(), min(problem.most_seeds, problem.graph.num_nodes)
    depth, accuracy = depth_for(total), problem.accuracy
    with problem.run.phase("selecting"):
        spec = RRSetSpec(problem.source, problem.fixed_nodes, eligible)
        if suits_shared_worlds(spec, total, accuracy, LEAST_SKETCHES):
            return rank_on_worlds(spec, total, accuracy)._replace(total=problem.most_seeds)
        alone = MOST_TIMES_ALONE * total + SPARE_ALONE
        marginal = plain = prima(
            spec, [*budgets, total], accuracy, depth, 0 if spec.fixed else alone
        )
        if spec.fixed:
            rough = replace(accuracy, epsilon=min(_ROUGHEST_EPSILON, 2 * accuracy.epsilon))
            plain = prima(RRSetSpec(problem.source, [], eligible), [total], rough, depth, alone)
        return Rankings(marginal, plain, list(plain.alone), problem.most_seeds)
