"""Confidence bounds on the optimum and on an allocation. docs/certificate.md has the proof."""

from __future__ import annotations

import math
from typing import NamedTuple, TypeVar

import numpy as np

from .. import _core
from ..base.run import Stream
from ..catalog import Catalog, compiled
from ..catalog.relations import members
from ..results import Certificate
from ..sampling.cascade_sizes import set_sizes
from ..sampling.eligibility import Eligibility
from ..sampling.placements import Placement, combined, engine_seeds, items_by_node
from ..sampling.scoring import ONE_ITEM, RunningScores, Scorer
from ..sampling.shards import ShardContext
from .bounds import share_at_most
from .lower_bound import lower_bound, slack_of
from .problem import Problem
from .spending import Spending
from .utility_cap import best_cap

# The upper bound's relative margin, as a share of epsilon.
_UPPER_MARGIN = 0.12
# Samples vary less as more of them are met, but the prices still profit from their luck.
_LEAST_ODDS = 1
# Either bound may take this many times the samples that ranked the nodes, and at least so many.
_MOST_SAMPLES = 4
_LEAST_SAMPLES = 200_000
# Seeds whose worth lies with few users get as many as meet them this often, up to so many visits.
# A pilot of this precision and size finds out.
_ENOUGH_HITS, _SPARE_VISITS = 10_000, 2**25
_ROUGH_ERROR, _ROUGH_SAMPLES = 0.5, 2**19
# Beyond this, the engine's whole sums could overflow.
_SAMPLE_LIMIT = 2**33
# The share of the upper bound's δ that goes to integrating over the noise.
_INTEGRATION_SHARE = 0.01
# Items that add under this share of the welfare in all are bounded apart, in closed form.
_NEGLIGIBLE_ITEMS = 0.002
# The dual is solved again, with more candidates, if other nodes raise it by this factor.
_LOOSE = 1.012
# Walks are cut where that adds under this share to the bound, as judged from this many large sets.
_CUT_LOSS, _CUT_PILOT_HITS = 0.004, 1000
# Columns are found with one in so many samples; their noise only adds a few more than are needed.
_SAMPLES_PER_COLUMN_PILOT = 8
# Without a giant part, the many small sets merge into few groups, and more steps cost little.
_EFFORT_ON_SMALL_SETS = 3
_SMALLEST_CUT, _LARGEST_CUT = 32, 2048
# Where users differ, an item may still die out on a walk that long, so the cut is this much later.
_LATER_CUT = 8

Value = TypeVar("Value")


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
    with problem.run.phase("certifying"):
        scorer = Scorer(problem.source, problem.catalog, [whole], Stream.COMPARE)
        limit = _most_samples(problem, scorer, guide)
        lower, pilot = lower_bound(
            problem, whole, scorer, guide is not None and guide.on_worlds, limit, log_inv_delta
        )
        upper = _upper_bound(problem, placement, guide, pilot, limit, log_inv_delta)
    upper += problem.source.total_weight * compiled(problem.catalog).hidden_in_tails(
        problem.in_play
    )
    ratio = min(1.0, max(0.0, lower) / upper) if guide and upper > 0 else 1.0
    return Certificate(ratio, max(upper, lower), lower, confidence)


def _most_samples(problem: Problem, scorer: Scorer, guide: BoundGuide | None) -> int:
    is_costly = problem.users_differ or (
        problem.spending.differs_by_node and problem.in_play.bit_count() > 1
    )
    times = _MOST_SAMPLES // (2 if is_costly else 1)
    usual = max(_LEAST_SAMPLES, times * guide.samples if guide else 0)
    pilot = scorer.pilot(_ROUGH_ERROR, _ROUGH_SAMPLES)
    welfare, highest = pilot.scores.welfare(0).mean, _highest(problem, problem.in_play)
    wanted = _ENOUGH_HITS * highest / welfare if welfare > 0 else 0
    return int(min(max(usual, min(wanted, _SPARE_VISITS / pilot.unit_cost)), _SAMPLE_LIMIT))


def _highest(problem: Problem, items: int) -> float:
    """Roughly, the welfare if all users had their best bundle."""
    return problem.source.total_weight * compiled(problem.catalog).utility_range(items).per_hit


def _upper_bound(
    problem: Problem,
    placement: Placement,
    guide: BoundGuide | None,
    pilot: RunningScores,
    limit: int,
    log_inv_delta: float,
) -> float:
    catalog, n = compiled(problem.catalog), problem.source.total_weight
    welfare = pilot.scores.welfare(0).mean
    items, apart = _items_that_matter(problem, welfare)
    margin = _UPPER_MARGIN * slack_of(problem)
    highest = _highest(problem, items)
    odds = max(highest / welfare - 1, _LEAST_ODDS) if welfare > 0 else math.inf
    wanted = 2 * log_inv_delta / margin**2 * odds
    per_sample = 16 if problem.users_differ and guide and guide.on_worlds else 2
    # Too few samples for each seed would let the bound profit from their luck.
    samples = int(min(limit, max(wanted, guide.samples / per_sample if guide else 0)))
    cap = 0.0
    if problem.users_differ:
        cap, excess = best_cap(catalog, items, max(welfare, 0) / n, samples, log_inv_delta)
        apart += n * excess
        if cap <= 0:
            return apart
    budgets = _only(items, problem.budgets)
    leaders = guide.leaders[: sum(budgets.values())] if guide else []
    request = _Request(
        problem.catalog,
        budgets,
        _only(items, problem.fixed),
        _only(items, placement),
        guide.candidates if guide else [],
        [*leaders, *items_by_node(placement)],
        problem.eligibility,
        _size_limit(problem, leaders),
        problem.enough_leaders,
        log_inv_delta - math.log(_INTEGRATION_SHARE),
        cap,
        problem.spending,
    )
    if guide and guide.on_worlds:
        trial = _dual(problem, request, Stream.PILOT, samples // _SAMPLES_PER_COLUMN_PILOT)
        request = request._replace(
            candidates=request.candidates + trial.columns,
            effort=1 if problem.source.giant_size else _EFFORT_ON_SMALL_SETS,
        )
    dual = _dual(problem, request, Stream.UPPER_BOUND, samples)
    if dual.columns and dual.total > _LOOSE * dual.total_of_candidates:
        request = request._replace(candidates=request.candidates + dual.columns)
        dual = min(dual, _dual(problem, request, Stream.UPPER_BOUND, samples))
    if dual.highest <= 0:
        return apart
    log_inv_delta -= math.log1p(-_INTEGRATION_SHARE)
    share = share_at_most(dual.total / dual.highest / samples, samples, log_inv_delta)
    return (n * dual.highest * share + apart) * (1 + catalog.table_error)


def _items_that_matter(problem: Problem, welfare: float) -> tuple[int, float]:
    """Those in play but for any that are hardly ever adopted; and the most that the others add."""
    catalog, items, apart = compiled(problem.catalog), problem.in_play, 0.0
    for item in members(problem.in_play):
        owed = problem.source.total_weight * catalog.most_owed_to(item, items)
        if apart + owed <= _NEGLIGIBLE_ITEMS * welfare and items != 1 << item:
            items, apart = items ^ 1 << item, apart + owed
    return items, apart


def _only(items: int, by_item: dict[int, Value]) -> dict[int, Value]:
    return {item: value for item, value in by_item.items() if items >> item & 1}


class _Dual(NamedTuple):
    # The bound on the samples' total, and the most that one can have.
    total: float
    highest: float
    # The nodes that would make it tighter as candidates, and what it would be without any others.
    columns: list[int]
    total_of_candidates: float


def _dual(problem: Problem, request: _Request, stream: int, samples: int) -> _Dual:
    shards = problem.source.backend.create(DualShard, request, stream, samples)
    num_nodes = problem.graph.num_nodes
    bound = _core.bound_by_polling(
        num_nodes,
        problem.source.here.engine_of(problem.catalog),
        request.for_engine(num_nodes),
        shards.query(DualShard.scales)[0],
        samples,
        lambda kind, settings, shares: shards.update(DualShard.answer, kind, settings, shares),
        problem.run.context,
    )
    return _Dual(*bound)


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
            return (_LATER_CUT if problem.users_differ else 1) << bits - 1
    return 0


class _Request(NamedTuple):
    catalog: Catalog
    budgets: dict[int, int]
    fixed: Placement
    incumbent: Placement
    candidates: list[int]
    leaders: list[int]
    eligibility: Eligibility
    size_limit: int
    enough_leaders: int
    log_inv_delta: float
    cap: float
    spending: Spending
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
            False,
            self.effort,
            self.leaders,
            self.log_inv_delta,
            self.cap,
            # Only what costs nothing is eligible for an empty purse.
            [_core.Purse(*purse) for purse in self.spending.purses.items() if purse[1] > 0],
            [_core.SeedCosts(self.spending.of(item)) for item in items if self.spending.purses],
            self.enough_leaders,
        )


class DualShard:
    def __init__(self, shard: ShardContext, request: _Request, stream: int, samples: int) -> None:
        self._context = shard.context
        self._pool = _core.SampleTerms(
            shard.network,
            shard.engine_of(request.catalog),
            request.for_engine(shard.network.num_nodes),
            shard.own_samples(stream, 0, samples),
            shard.context,
        )

    def scales(self) -> tuple[float, bool, list[float]]:
        return self._pool.scales()

    def answer(self, kind: int, settings: np.ndarray, shares: np.ndarray) -> np.ndarray:
        return self._pool.answer(kind, settings, shares, self._context)
