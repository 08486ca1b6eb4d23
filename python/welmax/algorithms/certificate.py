"""Confidence bounds on the optimum and on an allocation. docs/certificate.md has the proof."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .. import _core
from ..base.run import Stream
from ..catalog import Catalog, compiled
from ..catalog.relations import members
from ..results import Certificate
from ..sampling.eligibility import Eligibility
from ..sampling.placements import Placement, combined, engine_seeds
from ..sampling.scoring import RunningScores, Scorer, work_allowance
from ..sampling.shards import ShardContext
from .bounds import mean_at_least_bernstein, mean_at_most
from .problem import Problem

# The relative margins of the two confidence bounds, as shares of epsilon.
_UPPER_MARGIN = 0.12
_LOWER_MARGIN = 0.08
# Either bound may take this many times the samples that ranked the nodes, and at least so many.
_MOST_SAMPLES = 4
_LEAST_SAMPLES = 200_000
# Beyond this, the engine's whole sums could overflow.
_SAMPLE_LIMIT = 2**33
# The pilot only sets the sample sizes: to this precision, with one in so many of the samples.
_PILOT_ERROR, _SAMPLES_PER_PILOT = 0.1, 16
# Each noise is capped at this quantile for the lower bound: a higher one widens Bernstein's range.
_CAP_QUANTILE = 1 - 1e-4
# With fewer, that range alone would take the whole bound.
_LEAST_LOWER_SAMPLES = 1024
# Prices are kept in single precision, and would overflow beyond this utility.
_LARGEST_PRICE = 1e32


class BoundGuide(NamedTuple):
    """What the search knows. It bears on how tight the bound is, never on whether it holds."""

    # The nodes that get prices of their own.
    candidates: list[int]
    # As many as it took to rank them.
    samples: int


def certificate_for(
    problem: Problem, placement: Placement, guide: BoundGuide | None
) -> Certificate:
    """With no guide there is no budget, and the allocation is the only one."""
    log_inv_delta = problem.accuracy.log_inv_delta + math.log(2)
    # Rounding must never turn a chance of failing into none.
    confidence = min(1 - math.exp(-problem.accuracy.log_inv_delta), math.nextafter(1, 0))
    if not compiled(problem.catalog).can_adopt(problem.in_play):
        return Certificate(1.0, 0.0, 0.0, confidence)
    whole = combined(problem.fixed, placement)
    limit = max(_LEAST_SAMPLES, _MOST_SAMPLES * guide.samples if guide else 0)
    limit = min(limit, _SAMPLE_LIMIT)
    with problem.run.phase("certifying"):
        # The sample sizes are set on samples of their own, as the bounds require.
        pilot = Scorer(problem.source, problem.catalog, [whole], Stream.COMPARE).pilot(
            _PILOT_ERROR, limit // _SAMPLES_PER_PILOT
        )
        lower = _lower_bound(problem, whole, pilot, limit, log_inv_delta)
        upper = _upper_bound(problem, placement, guide, pilot, limit, log_inv_delta)
    ratio = min(1.0, lower / upper) if guide and upper > 0 else 1.0
    return Certificate(ratio, max(upper, lower), lower, confidence)


def _upper_bound(
    problem: Problem,
    placement: Placement,
    guide: BoundGuide | None,
    pilot: RunningScores,
    limit: int,
    log_inv_delta: float,
) -> float:
    catalog, n = problem.catalog, problem.source.total_weight
    if catalog.u_max > _LARGEST_PRICE:
        # Nobody gets more than the best.
        return 1.01 * n * catalog.u_max
    margin = _UPPER_MARGIN * problem.accuracy.epsilon
    share = pilot.scores.welfare(0).mean / (n * catalog.u_max) if catalog.u_max > 0 else 0
    wanted = 2 * log_inv_delta / margin**2 / share if share > 0 else limit
    # Too few samples for each seed would let the bound profit from their luck.
    samples = int(min(limit, max(wanted, guide.samples / 2 if guide else 0)))
    nodes = guide.candidates if guide else []
    request = _Request(
        catalog, problem.budgets, problem.fixed, placement, nodes, problem.eligibility
    )
    shards = problem.source.backend.create(DualShard, request, samples)
    num_nodes = problem.graph.num_nodes
    total, highest = _core.bound_by_polling(
        num_nodes,
        compiled(catalog).engine,
        request.for_engine(num_nodes),
        shards.query(DualShard.scales)[0],
        samples,
        lambda kind, settings, shares: shards.update(DualShard.answer, kind, settings, shares),
        problem.run.context,
    )
    if highest <= 0:
        return 0.0
    return n * highest * min(1, mean_at_most(total / highest, log_inv_delta) / samples)


class _Request(NamedTuple):
    catalog: Catalog
    budgets: dict[int, int]
    fixed: Placement
    incumbent: Placement
    candidates: list[int]
    eligibility: Eligibility

    def for_engine(self, num_nodes: int) -> _core.BoundRequest:
        items = range(len(self.catalog.items))
        return _core.BoundRequest(
            [self.budgets.get(item, 0) for item in items],
            engine_seeds(self.fixed),
            engine_seeds(self.incumbent),
            self.candidates,
            self.eligibility.for_engine(items, num_nodes),
        )


class DualShard:
    def __init__(self, shard: ShardContext, request: _Request, samples: int) -> None:
        self._context = shard.context
        self._pool = _core.SampleTerms(
            shard.network,
            compiled(request.catalog).engine,
            request.for_engine(shard.network.num_nodes),
            shard.own_samples(Stream.UPPER_BOUND, 0, samples),
            shard.context,
        )

    def scales(self) -> tuple[float, bool, list[float]]:
        return self._pool.scales()

    def answer(self, kind: int, settings: np.ndarray, shares: np.ndarray) -> np.ndarray:
        return self._pool.answer(kind, settings, shares, self._context)


def _lower_bound(
    problem: Problem, whole: Placement, pilot: RunningScores, limit: int, log_inv_delta: float
) -> float:
    catalog, n = problem.catalog, problem.source.total_weight
    seen = pilot.scores.welfare(0)
    if seen.mean <= 0:
        return 0.0
    # Capping each user's utility can only lower the mean, and gives the terms a range.
    top = [noise.engine.quantile(_CAP_QUANTILE) for noise in compiled(catalog).noises]
    seeded = sum(1 << item for item in whole)
    cap = max(
        utility + sum(top[item] for item in members(items))
        for items, utility in compiled(catalog).utilities.items()
        if not items & ~seeded
    )
    margin = _LOWER_MARGIN * problem.accuracy.epsilon * seen.mean
    wanted = max(
        2 * log_inv_delta * seen.samples * (seen.stderr / margin) ** 2,
        7 * log_inv_delta * n * cap / margin,
    )
    affordable = work_allowance(problem.graph.num_arcs) / pilot.unit_cost
    samples = int(max(_LEAST_LOWER_SAMPLES, min(wanted, limit, affordable)))
    scorer = Scorer(problem.source, catalog, [whole], Stream.LOWER_BOUND)
    tally = scorer.draw("reverse", 0, samples, cap).welfare(0)
    return mean_at_least_bernstein(
        tally.mean, tally.stderr, samples, n * max(cap, 0), log_inv_delta
    )
