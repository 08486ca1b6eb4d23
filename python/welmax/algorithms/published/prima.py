"""PRIMA+ (Banerjee, Chen and Lakshmanan, Algorithm 4): IMM for several budgets at once.

It returns one order, whose prefix for each budget is within 1 - 1/e - ε of the best that so many
seeds can add. A search halves a guess at the optimum until the samples confirm it. That says how
many reverse reachable (RR) sets are needed, and greedy then runs on that many fresh ones.

With one budget it is IMM (Tang, Shi and Xiao, 2015). On weighted sets it is SupGRD's Algorithm 6.
The expected time is O((k + ell)(n + m) log n / ε²).
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from ...base.run import Stream
from ...sampling.rr_sets import RRPool, RRSetSpec, SeedOrder
from ..accuracy import Accuracy
from ..bounds import NEGLIGIBLE_SHARE, lambda_prime, lambda_star, log_choose
from ..shortcuts import is_costly, is_futile, is_hopeless, warn_of_no_proof
from .sentinels import with_sentinels

# The search for the optimum goes this low because, on weighted sets, it can be below one node.
_SMALLEST_GUESS = 2**-10
# Where sampling is futile, this many sets are still drawn, to choose a little better than by
# chance.
TOKEN_SAMPLES = 2**16


class SampleSize(NamedTuple):
    """The number of RR sets for the final choice."""

    # None if sampling is futile, since any seeds are nearly the best.
    samples: float | None
    # False if it is less than the guarantee needs.
    is_proved: bool = True


def prima(spec: RRSetSpec, budgets: Iterable[int], accuracy: Accuracy) -> SeedOrder:
    """Return an order that is as long as the largest budget."""
    sizes = sorted({min(k, spec.num_eligible) for k in budgets if k}, reverse=True)
    if not sizes:
        return SeedOrder([], [0.0], 0.0, 0)
    length = sizes[0]
    with spec.run.phase("selecting"):
        behind_sentinels = with_sentinels(spec, sizes[-1])
        samples, is_proved = samples_needed(behind_sentinels, sizes, accuracy)
        order = _final_order(behind_sentinels, samples, length)
        sentinels = len(behind_sentinels.sentinels)
        if sentinels and not all(keeps_greedy_ratio(order, sentinels, k) for k in sizes):
            order = _final_order(spec, samples, length)
    return order._replace(seeds=order.seeds[:length], is_proved=is_proved)


def _final_order(spec: RRSetSpec, samples: float | None, length: int) -> SeedOrder:
    """Run greedy on fresh sets. `samples` is None if sampling is futile."""
    # The search's samples decided how many to draw, so using them again would bias the choice.
    pool = RRPool(spec, Stream.SELECT)
    pool.grow(samples or TOKEN_SAMPLES)
    order = pool.select(length, barred=() if samples else spec.fixed)
    if samples:
        return order
    # Where sampling is futile each seed adds little more than itself, whatever these few samples
    # say.
    return order._replace(gains=[float(k) for k in range(len(order.seeds) + 1)])


def keeps_greedy_ratio(order: SeedOrder, sentinels: int, k: int) -> bool:
    """Return whether the first k seeds cover 1 - 1/e of the optimum, despite the sentinels.

    Greedy did not choose the sentinels, so this must be checked. The optimum is at most the
    sentinels' cover, plus e / (e - 1) times what k greedy seeds add to that.
    """
    return order.gain(sentinels) / math.e >= order.gain(k + sentinels) - order.gain(k)


def samples_needed(spec: RRSetSpec, sizes: list[int], accuracy: Accuracy) -> SampleSize:
    """Run IMM's search for each budget, largest first, and return the most sets that any needs."""
    n, epsilon = spec.num_nodes, accuracy.epsilon
    slack = math.sqrt(2) * epsilon
    log_inv_delta = accuracy.log_inv_delta + math.log(2 * len(sizes))
    log_inv_delta_per_guess = log_inv_delta + math.log(math.log2(n / _SMALLEST_GUESS))
    pool = RRPool(spec, Stream.SEARCH)
    guess, needed = n / 2, 0.0
    for k in sizes:
        log_sets = log_choose(spec.num_eligible, k)
        while True:
            samples = lambda_prime(n, log_sets, slack, log_inv_delta_per_guess) / guess
            if is_futile(spec, k, samples, epsilon):
                return SampleSize(None)
            if k == spec.num_eligible and is_costly(spec, samples):
                # Every eligible node is taken, so there is no choice to prove.
                needed = max(needed, TOKEN_SAMPLES)
                break
            pool.grow(samples)
            lower_bound = max(pool.gain(k), NEGLIGIBLE_SHARE * pool.fixed_value) / (1 + slack)
            if lower_bound >= guess:
                needed = max(needed, lambda_star(n, log_sets, epsilon, log_inv_delta) / lower_bound)
                break
            if guess <= _SMALLEST_GUESS or is_hopeless(spec, samples, lower_bound):
                warn_of_no_proof()
                return SampleSize(max(needed, samples), is_proved=False)
            guess /= 2
    return SampleSize(needed)
