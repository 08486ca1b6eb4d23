"""A pool of reverse reachable (RR) sets that come from shared worlds.

A shared world's live arcs are drawn once, and every node serves as a root (Ohsaka, Akiba, Yoshida
and Kawarabayashi, AAAI 2014). So one sample gives n sets, and a giant part is walked once and not
once for each root. To keep the sets small, they list only a few candidate nodes.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _core
from ..base.run import Stream
from ..campaign.eligibility import Eligible
from .rr_sets import RRPool, RRSetSpec
from .rr_shards import Offer, PoolCounts, RRShard, index_of
from .shards import ShardContext, Shards, total


class WorldShard(RRShard):
    """One shard's part of the worlds, without the nodes that the `placed` seeds reach."""

    def __init__(
        self, shard: ShardContext, placed: list[int], are_sentinels: bool, stream: int
    ) -> None:
        self._shard = shard
        worlds = shard.worlds(stream)
        self._worlds = _core.ResidualWorlds(shard.network, placed, are_sentinels, worlds)

    def restart(self, candidates: list[int], offer: Offer) -> None:
        """Replace the pool by an empty one, whose sets will list only these candidates."""
        self.end_cover()
        index = _core.NodeIndex(self._shard.network.num_nodes, np.array(candidates, np.uint32))
        self._pool = _core.RRPool(self._worlds, index, offer.on(self._shard))

    def marginal_reach(
        self, seeds: list[int], eligible: Eligible, begin: int, end: int
    ) -> tuple[int, np.ndarray]:
        """Return the whole number that stands for one root, and the sums over these worlds.

        The sums are what each node adds to the seeds, followed by the seeds' own reach.
        """
        shard, worlds = self._shard, self._worlds
        among = index_of(eligible, shard)
        return worlds.unit, worlds.marginal_reach(
            seeds, among, *shard.own_range(begin, end), shard.context
        )


class WorldPool(RRPool):
    """A pool whose samples are shared worlds. Call `draw` before selecting from it.

    Its sets list only candidates, and leave out the roots that the fixed seeds or the sentinels
    reach.
    """

    def __init__(self, spec: RRSetSpec, stream: int = Stream.SHARED_WORLDS) -> None:
        super().__init__(spec, stream)
        self.roots_per_sample = spec.num_nodes

    def _create_shards(self, stream: int) -> Shards[Any]:
        spec = self.spec
        self._world_shards = self._backend.create(
            WorldShard, spec.fixed or spec.sentinels, not spec.fixed, stream
        )
        return self._world_shards

    def _add(self, begin: int, end: int) -> list[tuple[int, PoolCounts]]:
        return super()._add(self._first_world + begin, self._first_world + end)

    def draw(self, candidates: list[int], begin: int, end: int) -> None:
        """Replace the pool's sets by those of the worlds from `begin` up to `end`."""
        self._world_shards.update_later(WorldShard.restart, candidates, self.spec.offer)
        self.size, self._first_world, self._last = 0, begin, None
        self.grow(end - begin)

    def marginal_reach(self, seeds: list[int], begin: int, end: int) -> tuple[np.ndarray, float]:
        """Return what each node would add to these seeds, and the seeds' own reach.

        Both are in nodes, averaged over the worlds from `begin` up to `end`. The pool's fixed seeds
        or sentinels count among the seeds. A node is credited with at most a few hundred roots in a
        world, so the gains serve only to screen candidates.
        """
        answers = self._world_shards.query(
            WorldShard.marginal_reach, seeds, self.spec.eligible, begin, end
        )
        sums = total(sums for _, sums in answers)
        means = sums / (answers[0][0] * (end - begin))
        return self.spec.expected(means[:-1]), float(means[-1])
