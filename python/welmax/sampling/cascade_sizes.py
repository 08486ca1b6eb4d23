"""How large a diffusion's RR sets are, by a pilot. Its counts decide how everything is sampled."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import _core
from ..base.run import Run, Stream
from .shards import Backend, ShardContext, total

# A set of this many nodes is *large*: under a constant probability, nearly always a giant one.
LARGE = 256
# The pilot grows until it has seen this many large sets, which gives their share to a fifth, or
# until any giant part must hold under about a thousandth of the graph.
_EVIDENCE, _FIRST_SAMPLES, _MOST_SAMPLES = 24, 64, 2**14


class CascadeSizes(NamedTuple):
    # Of the roots, those whose sets are large; 0 if there are too few to tell.
    large_share: float
    # Of all sets, with large ones cut short.
    mean_size: float


class _SizeShard:
    def __init__(self, shard: ShardContext) -> None:
        self._shard = shard

    def sizes(self, stops: list[int], limit: int, begin: int, end: int) -> np.ndarray:
        shard = self._shard
        samples = shard.own_samples(Stream.PILOT, begin, end)
        return np.array(_core.set_sizes(shard.network, stops, limit, samples, shard.context))


def set_sizes(backend: Backend, stops: list[int], limit: int, begin: int, end: int) -> np.ndarray:
    """Entry 0 counts the sets that meet a stop, and entry b the others whose size has b bits."""
    return total(backend.create(_SizeShard).query(_SizeShard.sizes, stops, limit, begin, end))


def measure_cascades(network: _core.Network, backend: Backend, run: Run) -> CascadeSizes | None:
    """None where no node hears from more than one other on average, as under weighted cascade and
    linear threshold. There is no giant part then, nor in a tiny graph, and no pilot is needed."""
    if network.num_nodes < LARGE or network.first_overweight(run.context) is None:
        return None
    samples = _FIRST_SAMPLES
    counts = set_sizes(backend, [], LARGE, 0, samples)
    while (large := counts[LARGE.bit_length() :].sum()) < _EVIDENCE and samples < _MOST_SAMPLES:
        counts += set_sizes(backend, [], LARGE, samples, 4 * samples)
        samples *= 4
    middles = np.maximum(1, 0.75 * 2.0 ** np.arange(len(counts)) - 0.5)
    return CascadeSizes(
        float(large / samples) * bool(large >= _EVIDENCE), float(counts @ middles / samples)
    )
