"""Greedy on reverse reachable (RR) sets, in rounds that end when the answer has settled.

It has *settled* when its *regret*, the share of the spread that more samples would still gain, is
tiny. That is the default solver's measure, and often takes far fewer samples than IMM. No later
round draws more than IMM would. This is a heuristic, so the caller must prove the guarantee
afterwards.
"""

from __future__ import annotations

import itertools
import math

from ..base.run import Stream
from ..sampling.rr_sets import RRPool, RRSetSpec, SeedOrder
from .accuracy import Accuracy
from .bounds import NEGLIGIBLE_SHARE, regret_from_lead
from .shared_worlds import imm_samples
from .shortcuts import is_futile, is_hopeless
from .solver.tuning import USUAL_TUNING


def settled_order(spec: RRSetSpec, k: int, accuracy: Accuracy) -> SeedOrder | None:
    """Return an order of k seeds, or None if they reach too little for samples to tell."""
    tuning = USUAL_TUNING
    n, samples, last = spec.num_nodes, tuning.first_roots, None
    for number in itertools.count():
        pool = RRPool(spec, stream := Stream.SELECT.nth(number))
        pool.grow(samples)
        order = pool.select(k)
        if not (gain := max(order.gain(k), NEGLIGIBLE_SHARE * pool.fixed_value)):
            break
        regret = 1.0
        if last is not None:
            # Score the last round's seeds on this round's samples.
            reached = spec.count_reached(spec.fixed + last.seeds, stream, samples) * n / samples
            lead = (order.gain(k) + pool.fixed_value - reached) / gain
            regret = regret_from_lead(lead, samples / last.samples)
        hits_needed = max(tuning.spread_hits / accuracy.epsilon**2, tuning.least_hits_per_seed * k)
        tolerance = tuning.tolerance_at(accuracy.epsilon)
        growth_wanted = max(regret / tolerance, hits_needed / (gain / n * samples))
        # IMM sizes its samples by a lower bound on the gain, which is smaller by this factor.
        most = imm_samples(spec, k, gain / (1 + math.sqrt(2) * accuracy.epsilon), accuracy)
        if growth_wanted <= 1 or most < tuning.overshoot * samples:
            return order
        growth = min(max(tuning.overshoot * growth_wanted, tuning.least_growth), tuning.most_growth)
        # If the next round would come close to the most samples anyway, go straight there.
        is_near_most = most < tuning.least_growth * growth * samples and growth_wanted > growth
        samples, last = math.ceil(most if is_near_most else min(most, growth * samples)), order
        if is_futile(spec, k, samples, accuracy.epsilon) or is_hopeless(spec, samples, gain):
            break
    return None
