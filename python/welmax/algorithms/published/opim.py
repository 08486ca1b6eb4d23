"""OPIM-C (Tang, Tang, Xiao and Yuan, 2018): double the samples until the guarantee is proved.

The guarantee is IMM's, usually from far fewer samples; so the seeds are also a little worse.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ...base.run import Stream
from ...sampling.rr_sets import RRPool, RRSetSpec, SeedOrder
from ..bounds import NEGLIGIBLE_SHARE, lambda_star, log_choose, mean_at_least, mean_at_most
from ..problem.accuracy import Accuracy
from ..shortcuts import is_futile, is_hopeless, warn_of_no_proof
from .prima import keeps_greedy_ratio
from .sentinels import with_sentinels

# Below this many nodes in the average set, finding sentinels takes longer than it saves.
_LARGE_MEAN_SIZE = 64
# The pilot only guesses, so its walks stop at this many nodes, and it is content with this many
# covered sets or samples.
_PILOT_SET_SIZE, _PILOT_HITS, _PILOT_SAMPLES = 4096, 30, 2**15
# Measured at ε = 0.1, where the ratio is 0.532: the test tends to pass once the seeds cover this
# many times the least samples, and that grows with about the fourth power of the ratio.
_COVER_TO_PASS, _MEASURED_RATIO = 1.5, 0.532
# Where seeds reach under this share, sets are small and nodes alike: more is cheap, and pays.
_SMALL_REACH, _SMALL_REACH_BOOST = 0.03, 1.6
# A guess that is too high cannot be undone.
_MOST_FIRST_SAMPLES = 2**20


class Proved(NamedTuple):
    order: SeedOrder
    # The share of as many other samples that the fixed and the new seeds reach, if it was
    # counted without stand-ins.
    reached: float | None


def opim(spec: RRSetSpec, k: int, accuracy: Accuracy) -> Proved:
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
    log_sets, log_inv_delta = log_choose(spec.num_eligible, k), accuracy.log_inv_delta + math.log(3)
    return lambda_star(spec.num_nodes, log_sets, 1, log_inv_delta) / spec.num_nodes


def _first_guess(spec: RRSetSpec, seeds: list[int], least: float, accuracy: Accuracy) -> int:
    """The samples to start from.

    OPIM-C starts as if the seeds reached everyone, and its first rounds fail. The proof holds for
    any start, so a pilot's seeds say roughly how many they reach.
    """
    # On their own few samples, any seeds look good.
    samples = math.ceil(least)
    while True:
        by_fixed = spec.count_reached(spec.fixed, Stream.COMPARE, samples)
        reached = spec.count_reached(spec.fixed + seeds, Stream.COMPARE, samples)
        hits = max(reached - by_fixed, NEGLIGIBLE_SHARE * by_fixed, 1)
        if hits >= _PILOT_HITS or samples > _PILOT_SAMPLES:
            break
        samples *= 4
    covered = _COVER_TO_PASS * least * (accuracy.ratio / _MEASURED_RATIO) ** 4
    covered *= _SMALL_REACH_BOOST if hits < _SMALL_REACH * samples else 1
    return math.ceil(max(least, min(covered * samples / hits, _MOST_FIRST_SAMPLES)))


def _doubling(spec: RRSetSpec, k: int, samples: int, accuracy: Accuracy) -> Proved | None:
    """None if the sentinels turn out to cost the guarantee."""
    n, epsilon = spec.num_nodes, accuracy.epsilon
    log_inv_delta = accuracy.log_inv_delta + math.log(6)
    # With `enough` samples IMM's analysis applies, however little the seeds add.
    least_gain = NEGLIGIBLE_SHARE if spec.fixed else min(k, spec.num_eligible)
    if spec.eligible is not None and spec.source.is_weighted:
        least_gain = min(NEGLIGIBLE_SHARE, n / 2**16)
    enough = lambda_star(n, log_choose(spec.num_eligible, k), epsilon, log_inv_delta) / least_gain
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
    """The sets that are put down to the sentinels, although a fixed seed lies further on."""
    spec = pool.spec
    if not (spec.fixed and spec.sentinels):
        return 0
    settled = pool.fixed_value * pool.size / spec.num_nodes
    return max(0, spec.count_reached(spec.fixed, Stream.SELECT, pool.size) - settled - 1e-6)
