"""OPIM-C (Tang, Tang, Xiao and Yuan, 2018): double the samples until the guarantee is proved.

Greedy runs on one pool of reverse reachable (RR) sets, which also bounds the optimum from above. A
second stream of sets bounds the seeds' spread from below. It stops when the ratio of the bounds
reaches 1 - 1/e - ε. That is IMM's guarantee, usually from far fewer samples, so the seeds are also
a little worse than IMM's.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ...base.run import Stream
from ...sampling.rr_sets import RRPool, RRSetSpec, SeedOrder
from ..accuracy import Accuracy
from ..bounds import NEGLIGIBLE_SHARE, lambda_star, log_choose, mean_at_least, mean_at_most
from ..shortcuts import is_futile, is_hopeless, warn_of_no_proof
from .prima import keeps_greedy_ratio
from .sentinels import with_sentinels

# If the average set has fewer nodes than this, finding sentinels takes longer than it saves.
_LARGE_MEAN_SIZE = 64
# The pilot only guesses where to start. So its walks stop at 4,096 nodes, and it ends once the
# seeds cover 30 sets or it has more than this many samples.
_PILOT_SET_SIZE, _PILOT_HITS, _PILOT_SAMPLES = 4096, 30, 2**15
# The test tends to pass once the seeds cover 1.5 times `_least_samples` sets. That was measured at
# ε = 0.1, where the ratio is 0.532, and grows with about the fourth power of the ratio.
_COVER_TO_PASS, _MEASURED_RATIO = 1.5, 0.532
# If the seeds reach less than this share, sets are small and nodes are alike. More samples are then
# cheap and improve the seeds, so it starts with 1.6 times as many.
_SMALL_REACH, _SMALL_REACH_BOOST = 0.03, 1.6
# The first guess is capped, since samples that were not needed cannot be undrawn.
_MOST_FIRST_SAMPLES = 2**20
# Sampling is given up as hopeless long before it could show a gain of this many nodes.
_LEAST_GAIN = 2**-40


class Proved(NamedTuple):
    """OPIM-C's seeds, and the reach that its validation samples showed."""

    order: SeedOrder
    # The share of the validation sets that the fixed and the new seeds cover. It is None if
    # stand-ins were counted among the fixed seeds, which could bias it.
    reached: float | None


def opim(spec: RRSetSpec, k: int, accuracy: Accuracy) -> Proved:
    """Return k seeds with OPIM-C's guarantee. It tries sentinels first, where sets are large."""
    with spec.run.phase("selecting"):
        least = _least_samples(spec, k, accuracy)
        pilot = RRPool(spec.cut_short(_PILOT_SET_SIZE), Stream.SEARCH)
        pilot.grow(least)
        behind_sentinels = with_sentinels(spec, k) if pilot.mean_size > _LARGE_MEAN_SIZE else spec
        spec = spec.with_stand_ins(behind_sentinels.stand_ins)
        samples = _first_guess(spec, pilot.select(k).seeds, least, accuracy)
        proved = _doubling(behind_sentinels, k, samples, accuracy) or _doubling(
            spec, k, samples, accuracy
        )
    assert proved is not None
    return proved


def _least_samples(spec: RRSetSpec, k: int, accuracy: Accuracy) -> float:
    """Return the number of samples that the published OPIM-C starts from."""
    log_sets, log_inv_delta = log_choose(spec.num_eligible, k), accuracy.log_inv_delta + math.log(3)
    return lambda_star(spec.num_nodes, log_sets, 1, log_inv_delta) / spec.num_nodes


def _first_guess(spec: RRSetSpec, seeds: list[int], least: float, accuracy: Accuracy) -> int:
    """Return the number of samples to start from.

    The published OPIM-C starts as if the seeds reached everyone, so its first rounds fail. The
    proof holds for any start, so this guesses a better one from the reach of a pilot's seeds.
    """
    # Any seeds look good on the few samples that chose them, so they are scored on others.
    samples = math.ceil(least)
    while True:
        by_fixed = spec.count_reached(spec.fixed, Stream.COMPARE, samples)
        reached = spec.count_reached(spec.fixed + seeds, Stream.COMPARE, samples)
        hits = max(reached - by_fixed, NEGLIGIBLE_SHARE * by_fixed, 1)
        if hits >= _PILOT_HITS or samples > _PILOT_SAMPLES:
            break
        samples *= 4
    covered = _COVER_TO_PASS * least * (accuracy.ratio / _MEASURED_RATIO) ** 4
    if hits < _SMALL_REACH * samples:
        covered *= _SMALL_REACH_BOOST
    return math.ceil(max(least, min(covered * samples / hits, _MOST_FIRST_SAMPLES)))


def _doubling(spec: RRSetSpec, k: int, samples: int, accuracy: Accuracy) -> Proved | None:
    """Run OPIM-C's loop. Return None if the sentinels turn out to spoil the guarantee."""
    n, epsilon = spec.num_nodes, accuracy.epsilon
    log_inv_delta = accuracy.log_inv_delta + math.log(6)
    # With `enough` samples IMM's analysis applies, however little the seeds add.
    least_gain = NEGLIGIBLE_SHARE if spec.fixed else min(k, spec.num_eligible)
    if spec.eligible is not None and spec.source.is_weighted:
        least_gain = min(NEGLIGIBLE_SHARE, n / 2**16)
    if spec.may_decline:
        # The best seeds then need not even add themselves.
        least_gain = _LEAST_GAIN
    enough = lambda_star(n, log_choose(spec.num_eligible, k), epsilon, log_inv_delta) / least_gain
    # The rounds that it can take to get there share δ.
    log_inv_delta += math.log(max(1, math.ceil(math.log2(min(enough, 1e300) / samples)) + 1))
    pool = RRPool(spec, Stream.SELECT)
    while True:
        pool.grow(samples)
        order = pool.select(k, with_bound=True)
        by_fixed = spec.count_reached(spec.fixed, Stream.VALIDATE, samples)
        reached = spec.count_reached(spec.fixed + order.seeds[:k], Stream.VALIDATE, samples)
        allowance = epsilon * NEGLIGIBLE_SHARE * by_fixed
        ours = mean_at_least(reached - by_fixed, log_inv_delta) + allowance
        best = mean_at_most(order.upper_bound * samples / n - _overcount(pool), log_inv_delta)
        if ours < accuracy.ratio * best:
            if samples < enough and not is_futile(spec, k, samples, epsilon):
                if not is_hopeless(spec, samples, best * n / samples):
                    samples *= 2
                    continue
                warn_of_no_proof()
                order = order._replace(is_proved=False)
            if not keeps_greedy_ratio(order, len(spec.sentinels), k):
                return None
        return Proved(
            order._replace(seeds=order.seeds[:k]), None if spec.stand_ins else reached / samples
        )


def _overcount(pool: RRPool) -> float:
    """Return the sets that are credited to the sentinels although they contain a fixed seed.

    A walk stops at a sentinel, so it misses a fixed seed that lies further on.
    """
    spec = pool.spec
    if not (spec.fixed and spec.sentinels):
        return 0
    credited_to_fixed = pool.fixed_value * pool.size / spec.num_nodes
    return max(
        0, spec.count_reached(spec.fixed, Stream.SELECT, pool.size) - credited_to_fixed - 1e-6
    )
