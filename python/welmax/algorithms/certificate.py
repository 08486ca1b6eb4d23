"""Confidence bounds on the optimum and on an allocation. docs/certificate.md has the proof."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .. import _core
from ..base.run import Stream
from ..catalog import Catalog, compiled
from ..results import Certificate
from ..sampling.cascade_sizes import set_sizes
from ..sampling.eligibility import Eligibility
from ..sampling.placements import Placement, combined, engine_seeds
from ..sampling.scoring import ONE_ITEM, RunningScores, Scorer
from ..sampling.shards import ShardContext
from .bounds import mean_at_most
from .lower_bound import lower_bound
from .problem import Problem

# The upper bound's relative margin, as a share of epsilon.
_UPPER_MARGIN = 0.12
# Either bound may take this many times the samples that ranked the nodes, and at least so many.
_MOST_SAMPLES = 4
_LEAST_SAMPLES = 200_000
# Beyond this, the engine's whole sums could overflow.
_SAMPLE_LIMIT = 2**33
# Prices are kept in single precision, and would overflow beyond this utility.
_LARGEST_PRICE = 1e32
# Walks are cut where that adds under this share to the bound, as judged from this many large sets.
_CUT_LOSS, _CUT_PILOT_HITS = 0.004, 1000
# Columns are found with one in so many samples; their noise only adds a few more than are needed.
_SAMPLES_PER_COLUMN_PILOT = 8
# Without a giant part, the many small sets merge into few groups, and more steps cost little.
_EFFORT_ON_SMALL_SETS = 3
_SMALLEST_CUT, _LARGEST_CUT = 32, 2048


class BoundGuide(NamedTuple):
    """What the search knows. It bears on how tight the bound is, never on whether it holds."""

    # The nodes that get prices of their own.
    candidates: list[int]
    # Seeds that reach about as much as the optimum's can.
    leaders: list[int]
    # As many as it took to rank them, and whether those were roots of shared worlds.
    samples: int
    on_worlds: bool = False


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
        lower, pilot = lower_bound(
            problem, whole, guide is not None and guide.on_worlds, limit, log_inv_delta
        )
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
        catalog,
        problem.budgets,
        problem.fixed,
        placement,
        nodes,
        problem.eligibility,
        _size_limit(problem, guide.leaders if guide else []),
        bool(problem.source.giant_size),
    )
    if guide and guide.on_worlds:
        *_, columns = _dual(problem, request, Stream.PILOT, samples // _SAMPLES_PER_COLUMN_PILOT)
        request = request._replace(
            candidates=nodes + columns, effort=1 if request.crowded else _EFFORT_ON_SMALL_SETS
        )
    total, highest, _ = _dual(problem, request, Stream.UPPER_BOUND, samples)
    if highest <= 0:
        return 0.0
    return n * highest * min(1, mean_at_most(total / highest, log_inv_delta) / samples)


def _dual(
    problem: Problem, request: _Request, stream: int, samples: int
) -> tuple[float, float, list[int]]:
    """The bound on the samples' total, the most that one can have, and the columns to add."""
    shards = problem.source.backend.create(DualShard, request, stream, samples)
    num_nodes = problem.graph.num_nodes
    return _core.bound_by_polling(
        num_nodes,
        compiled(problem.catalog).engine,
        request.for_engine(num_nodes),
        shards.query(DualShard.scales)[0],
        samples,
        lambda kind, settings, shares: shards.update(DualShard.answer, kind, settings, shares),
        problem.run.context,
    )


def _size_limit(problem: Problem, leaders: list[int]) -> int:
    """The size from which the leaders meet nearly every set; 0 for no limit.

    Walks are cut there and counted as met, which then costs the bound next to nothing.
    """
    source = problem.source
    if not (source.giant_size and source.shared_worlds_fit):
        return 0
    seeds = problem.fixed_nodes + leaders
    samples = math.ceil(_CUT_PILOT_HITS * source.graph.num_nodes / source.giant_size)
    met, *missed = set_sizes(source.backend, seeds, _LARGEST_CUT, 0, samples)
    # Where the longest walks would have ended follows from how many users the seeds reach.
    scorer = Scorer(source, ONE_ITEM, [{0: seeds}], Stream.PILOT)
    reach = scorer.shared_pilot().scores.reach(0)
    share = min(1, (reach.mean + 3 * reach.stderr) / source.total_weight)
    most_met = samples * share + 3 * math.sqrt(samples * share * (1 - share))
    unfinished = sum(missed[_LARGEST_CUT.bit_length() - 1 :])
    if met + unfinished <= most_met:
        met, missed = met + unfinished, missed[: _LARGEST_CUT.bit_length() - 1]
    for bits in range(_SMALLEST_CUT.bit_length(), _LARGEST_CUT.bit_length() + 1):
        if sum(missed[bits - 1 :]) <= _CUT_LOSS * met:
            return 1 << bits - 1
    return 0


class _Request(NamedTuple):
    catalog: Catalog
    budgets: dict[int, int]
    fixed: Placement
    incumbent: Placement
    candidates: list[int]
    eligibility: Eligibility
    size_limit: int
    crowded: bool
    effort: int = 1

    def for_engine(self, num_nodes: int) -> _core.BoundRequest:
        items = range(len(self.catalog.items))
        return _core.BoundRequest(
            [self.budgets.get(item, 0) for item in items],
            engine_seeds(self.fixed),
            engine_seeds(self.incumbent),
            self.candidates,
            self.eligibility.for_engine(items, num_nodes),
            self.size_limit,
            self.crowded,
            self.effort,
        )


class DualShard:
    def __init__(self, shard: ShardContext, request: _Request, stream: int, samples: int) -> None:
        self._context = shard.context
        self._pool = _core.SampleTerms(
            shard.network,
            compiled(request.catalog).engine,
            request.for_engine(shard.network.num_nodes),
            shard.own_samples(stream, 0, samples),
            shard.context,
        )

    def scales(self) -> tuple[float, bool, list[float]]:
        return self._pool.scales()

    def answer(self, kind: int, settings: np.ndarray, shares: np.ndarray) -> np.ndarray:
        return self._pool.answer(kind, settings, shares, self._context)
