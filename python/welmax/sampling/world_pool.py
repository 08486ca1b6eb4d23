"""A pool of RR sets whose samples are shared worlds, in which every node is a root."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _core
from ..base.run import Stream
from .eligibility import Eligible
from .rr_sets import RRPool, RRSetSpec
from .rr_shards import PoolCounts, RRShard, index_of
from .shards import ShardContext, Shards, total


class WorldShard(RRShard):
    def __init__(
        self, shard: ShardContext, placed: list[int], are_sentinels: bool, stream: int
    ) -> None:
        self._shard = shard
        worlds = _core.Worlds(shard.seed, stream)
        self._worlds = _core.ResidualWorlds(shard.network, placed, are_sentinels, worlds)

    def restart(self, candidates: list[int]) -> None:
        self.end_cover()
        index = _core.NodeIndex(self._shard.network.num_nodes, np.array(candidates, np.uint32))
        self._pool = _core.RRPool(self._worlds, index)

    def marginal_reach(
        self, seeds: list[int], eligible: Eligible, begin: int, end: int
    ) -> tuple[int, np.ndarray]:
        """Returns the weight that stands for 1, too."""
        shard, worlds = self._shard, self._worlds
        among = index_of(eligible, shard)
        return worlds.unit, worlds.marginal_reach(
            seeds, among, *shard.own_range(begin, end), shard.context
        )


class WorldPool(RRPool):
    """Its sets hold only candidates, and leave out what the fixed seeds or the sentinels reach."""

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
        """The sets of some worlds, in place of those that it had."""
        self._world_shards.update_later(WorldShard.restart, candidates)
        self.size, self._first_world, self._last = 0, begin, None
        self.grow(end - begin)

    def marginal_reach(self, seeds: list[int], begin: int, end: int) -> tuple[np.ndarray, float]:
        """On some of the worlds: what each node adds to these seeds too, and their own reach.

        Both are means over the worlds, in nodes.
        """
        answers = self._world_shards.query(
            WorldShard.marginal_reach, seeds, self.spec.eligible, begin, end
        )
        sums = total(sums for _, sums in answers)
        means = sums / (answers[0][0] * (end - begin))
        return means[:-1], float(means[-1])
