"""Measures how large a diffusion's reverse reachable (RR) sets are, on a small trial sample.

This sample, the *pilot*, shows whether worlds have a giant part: a strongly connected core that
reaches much of the graph. RR sets rooted there are huge, so the answer decides how everything else
is sampled.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .. import _core
from ..base.run import Run, Stream
from .shards import Backend, ShardContext, total

# An RR set of this many nodes is *large*. Under a constant probability, such a set nearly always
# comes from a giant part.
LARGE = 256
# The pilot grows until it has seen 24 large sets, which gives their share to within about a fifth,
# or until it has so many samples that any giant part must hold under about a thousandth of the
# graph.
_ENOUGH_LARGE_SETS, _FIRST_SAMPLES, _MOST_SAMPLES = 24, 64, 2**14


class CascadeSizes(NamedTuple):
    """What the pilot found about the sizes of RR sets."""

    # The share of the RR sets that are large, or 0 if too few were seen to tell.
    large_share: float
    # The rough mean size of an RR set, where large ones are cut short.
    mean_size: float


class _SizeShard:
    def __init__(self, shard: ShardContext) -> None:
        self._shard = shard

    def sizes(self, stops: list[int], limit: int, begin: int, end: int) -> np.ndarray:
        shard = self._shard
        samples = shard.own_samples(Stream.PILOT, begin, end)
        return np.array(_core.set_sizes(shard.network, stops, limit, samples, shard.context))


def set_sizes(backend: Backend, stops: list[int], limit: int, begin: int, end: int) -> np.ndarray:
    """Return a histogram of the sizes of the pilot's RR sets from `begin` up to `end`.

    Entry 0 counts the sets that contain one of `stops`. Entry b counts the others that have from
    2^(b - 1) to 2^b - 1 nodes. A walk ends with the depth at which it has `limit` nodes.
    """
    return total(backend.create(_SizeShard).query(_SizeShard.sizes, stops, limit, begin, end))


def meet_every_large_set(backend: Backend, seeds: list[int], trials: int) -> bool:
    """Return whether the seeds lie in `trials` RR sets before they miss a large one.

    Each set is from a world of its own, and is walked until it meets a seed or ends. So by the rule
    of three, the users behind a giant part whom the seeds miss are at most 3 / `trials` of those
    whom they reach. A forward trial that is cut short cannot show that, since a cascade may die out
    after any number of users.
    """
    met, begin, end = 0, 0, _FIRST_SAMPLES
    while met < trials:
        counts = set_sizes(backend, seeds, _core.MAX_NODES, begin, end)
        met += int(counts[0])
        # Give up on seeds that are met more rarely than any giant part is, or this may never end.
        if counts[LARGE.bit_length() :].any() or end > _MOST_SAMPLES * (met + 1):
            return False
        begin, end = end, math.ceil(end * min(4, (trials + _FIRST_SAMPLES) / max(met, 1)))
    return True


def measure_cascades(network: _core.Network, backend: Backend, run: Run) -> CascadeSizes | None:
    """Run the pilot, or return None if there can be no giant part.

    There is none in a tiny graph, nor where every node's in-probabilities add up to at most 1, as
    under weighted cascade and linear threshold.
    """
    if network.num_nodes < LARGE or network.first_overweight(run.context) is None:
        return None
    samples = _FIRST_SAMPLES
    counts = set_sizes(backend, [], LARGE, 0, samples)
    while (
        large := counts[LARGE.bit_length() :].sum()
    ) < _ENOUGH_LARGE_SETS and samples < _MOST_SAMPLES:
        counts += set_sizes(backend, [], LARGE, samples, 4 * samples)
        samples *= 4
    # Each set is taken to lie in the middle of its bin.
    middles = np.maximum(1, 0.75 * 2.0 ** np.arange(len(counts)) - 0.5)
    large_share = float(large / samples) if large >= _ENOUGH_LARGE_SETS else 0.0
    return CascadeSizes(large_share, float(counts @ middles / samples))
