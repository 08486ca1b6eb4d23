"""OPIM-C (Tang, Tang, Xiao and Yuan, 2018): double the samples until the guarantee is proved.

The guarantee is IMM's, usually from far fewer samples; so the seeds are also a little worse.
"""

from __future__ import annotations

import math

from ..pools import Order, Pool, Sets
from ..problem import Accuracy
from ..run import Stream
from .bounds import NEGLIGIBLE_SHARE, lambda_star, mean_at_least, mean_at_most


def opim(sets: Sets, k: int, accuracy: Accuracy) -> Order:
    n, epsilon = sets.num_nodes, accuracy.epsilon
    # With this many samples IMM's analysis applies, however little the seeds add.
    least_optimum = NEGLIGIBLE_SHARE if sets.fixed else k
    enough = lambda_star(n, k, epsilon, accuracy.log_odds + math.log(3)) / least_optimum
    samples = math.ceil(lambda_star(n, k, 1, accuracy.log_odds + math.log(3)) / n)
    rounds = max(1, math.ceil(math.log2(min(enough, 1e300) / samples)) + 1)
    log_odds = accuracy.log_odds + math.log(3 * rounds)
    pool = Pool(sets, Stream.SELECT)
    with sets.run.phase("selecting"):
        while True:
            pool.grow(samples)
            order = pool.select(k, with_bound=True)
            settled = sets.count_reached(sets.fixed, samples, Stream.VALIDATE)
            reached = sets.count_reached(sets.fixed + order.seeds, samples, Stream.VALIDATE)
            ours = mean_at_least(reached - settled, log_odds)
            best = mean_at_most(order.upper_bound * samples / n, log_odds)
            proved = ours + epsilon * NEGLIGIBLE_SHARE * settled >= accuracy.ratio * best
            if proved or samples >= enough or sets.is_futile(samples, epsilon):
                return order
            samples *= 2
