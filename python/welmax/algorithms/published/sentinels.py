"""Seeds chosen ahead, at which walks then stop, as in HIST (Guo, Wang, Wei and Chen, 2020).

Where cascades are large, a few giant RR sets take nearly all the time and memory. The same few
hubs lie early in most of them. Once those are seeds, such a set need only be counted.
"""

from __future__ import annotations

import math

from ...base.run import Stream
from ...sampling.rr_sets import RRPool, RRSetSpec

# Enough to see giant sets if one root in 300 has one; it takes so many of them to trust a hub.
_PILOT_SAMPLES = 2048
_LEAST_EVIDENCE = 6
# Picked on few samples, sentinels must be a small part of the seeds, one in so many. Each must also
# lie in one in so many of the large sets.
_SEEDS_PER_SENTINEL = 8
# The nodes in a set that is large; and in one so large that even a small budget needs a sentinel.
_LARGE, _HUGE = 256, 16_384
# So many of a hub's sets are walked to their end, until one is found that no fixed seed is in.
_WHOLE_SETS = 4, 32, 256


def with_sentinels(spec: RRSetSpec, smallest_budget: int) -> RRSetSpec:
    if spec.weighted:
        return spec
    allowed = smallest_budget // _SEEDS_PER_SENTINEL
    allowed, large = (allowed, _LARGE) if allowed else (1, _HUGE)
    sentinels: list[int] = []
    while len(sentinels) + len(spec.stand_ins) < allowed and large < spec.num_nodes:
        pilot = RRPool(spec.cut_short(large, True, sentinels), Stream.SENTINELS)
        pilot.grow(_PILOT_SAMPLES)
        large_sets = pilot.kept
        if large_sets < _LEAST_EVIDENCE:
            break
        best = pilot.select(1)
        share = best.gains[-1] / spec.num_nodes
        if share * _PILOT_SAMPLES < max(_LEAST_EVIDENCE, large_sets / _SEEDS_PER_SENTINEL):
            break
        if spec.fixed and not _adds_anything(spec, sentinels, best.seeds, share):
            spec = spec.with_stand_ins(best.seeds)
        else:
            sentinels += best.seeds
    return spec.behind(sentinels)


def _adds_anything(spec: RRSetSpec, sentinels: list[int], hub: list[int], share: float) -> bool:
    """The pilot's walks were cut short, and fixed seeds may lie further on in all of the hub's."""
    placed = spec.fixed + sentinels
    return any(
        spec.count_reached(placed + hub, Stream.SENTINELS, math.ceil(sets / share))
        > spec.count_reached(placed, Stream.SENTINELS, math.ceil(sets / share))
        for sets in _WHOLE_SETS
    )
