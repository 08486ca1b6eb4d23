"""OPIM-C (Tang, Tang, Xiao and Yuan, 2018): double the samples until the guarantee is proved.

The guarantee is IMM's, usually from far fewer samples; so the seeds are also a little worse.
"""

from __future__ import annotations

import math

from ..pools import Order, Pool, Sets
from ..problem import Accuracy
from ..run import Stream
from .bounds import NEGLIGIBLE_SHARE, lambda_star, mean_at_least, mean_at_most
from .prima import keeps_greedy_ratio
from .sentinels import with_sentinels


def opim(sets: Sets, k: int, accuracy: Accuracy) -> Order:
    with sets.run.phase("selecting"):
        order = _doubling(with_sentinels(sets, k), k, accuracy) or _doubling(sets, k, accuracy)
    assert order is not None
    return order


def _doubling(sets: Sets, k: int, accuracy: Accuracy) -> Order | None:
    """None if the sentinels turn out to cost the guarantee."""
    n, epsilon = sets.num_nodes, accuracy.epsilon
    log_odds = accuracy.log_odds + math.log(3 if not sets.sentinels else 6)
    # With `enough` samples IMM's analysis applies, however little the seeds add.
    enough = lambda_star(n, k, epsilon, log_odds) / (NEGLIGIBLE_SHARE if sets.fixed else k)
    samples = math.ceil(lambda_star(n, k, 1, log_odds) / n)
    log_odds += math.log(max(1, math.ceil(math.log2(min(enough, 1e300) / samples)) + 1))
    pool = Pool(sets, Stream.SELECT)
    while True:
        pool.grow(samples)
        order = pool.select(k, with_bound=True)
        chosen = order._replace(seeds=order.seeds[:k])
        best = mean_at_most(order.upper_bound * samples / n, log_odds)
        slack = epsilon * NEGLIGIBLE_SHARE * pool.settled * samples / n
        # Seeds do no better on fresh samples than on their own, so hopeless rounds are not checked.
        if mean_at_least(order.gain(k) * samples / n, log_odds) + slack >= accuracy.ratio * best:
            settled = sets.count_reached(sets.fixed, Stream.VALIDATE, 0, samples)
            reached = sets.count_reached(sets.fixed + chosen.seeds, Stream.VALIDATE, 0, samples)
            if mean_at_least(reached - settled, log_odds) + slack >= accuracy.ratio * best:
                return chosen
        if samples >= enough or sets.is_futile(samples, epsilon):
            return chosen if keeps_greedy_ratio(order, len(sets.sentinels), k) else None
        samples *= 2
