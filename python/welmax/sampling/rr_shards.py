"""Reverse reachable (RR) sets split into shards, and greedy coverage over all of them.

With one shard, the engine runs greedy by itself. With several, greedy runs in this process on gains
that are summed over the shards, and chooses the same seeds. It works on a *shortlist* of the best
nodes, and a node's *place* is its index in that list.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import _core
from ..campaign.eligibility import Eligible
from ..catalog import Catalog
from .shards import ShardContext, Shards, total


class RuleOnShard(NamedTuple):
    """Makes a rule for RR sets that needs the shard's own network or preferences."""

    make: Callable[[ShardContext], _core.SetRule]


class Offer(NamedTuple):
    """The items that new seeds would be given, if the `catalog`'s users may decline them."""

    catalog: Catalog | None = None
    items: int = 1

    def on(self, shard: ShardContext) -> _core.Invitation:
        if self.catalog is None:
            return _core.Invitation()
        return _core.Invitation(shard.engine_of(self.catalog), self.items)


# A rule cannot be pickled, so a worker is sent a function that makes it.
MakeRule = Callable[[], _core.SetRule] | RuleOnShard

# A round trip to the workers costs far more than counting one gain. So each trip counts the gains
# of at least 40 leading nodes. It also counts their gains after each of the next 12 seeds, on the
# guess that those are chosen in the order of their present bounds.
_COUNTED_AHEAD = 40
_STEPS_AHEAD = 12


class PoolCounts(NamedTuple):
    """Totals over a pool's sets, which add up across shards."""

    # The weight that the fixed seeds and the sentinels cover, in the engine's whole units.
    fixed_weight: int = 0
    sentinel_weight: int = 0
    # The number of sets whose weight is not 0.
    kept: int = 0
    visits: int = 0


def index_of(eligible: Eligible, shard: ShardContext) -> _core.NodeIndex | None:
    return None if eligible is None else _core.NodeIndex(shard.network.num_nodes, eligible)


class RRShard:
    """One shard's part of a pool of RR sets."""

    def __init__(
        self,
        shard: ShardContext,
        make_rule: MakeRule,
        stream: int,
        eligible: Eligible,
        offer: Offer,
    ) -> None:
        self._shard = shard
        worlds = shard.worlds(stream)
        rule = make_rule.make(shard) if isinstance(make_rule, RuleOnShard) else make_rule()
        rule.invitation = offer.on(shard)
        self._pool = _core.RRPool(shard.network, rule, worlds, index_of(eligible, shard))
        self._cover: _core.PartialCover

    def add(self, begin: int, end: int) -> tuple[int, PoolCounts]:
        """Draw this shard's part of the samples, and return the pool's unit and its totals.

        The unit is the whole number that stands for a weight of 1.
        """
        self.end_cover()
        pool = self._pool
        pool.add(*self._shard.own_range(begin, end), self._shard.context)
        return pool.unit, PoolCounts(
            pool.fixed_weight, pool.sentinel_weight, pool.kept, pool.visits
        )

    def node_weights(self) -> np.ndarray:
        return self._pool.node_weights(self._shard.context)

    # These methods are for a shard that holds all the samples.

    def greedy(self, k: int, barred: list[int], with_bound: bool) -> _core.Cover:
        return self._pool.greedy(k, barred, with_bound, self._shard.context)

    def best_alone(self, k: int) -> list[int]:
        return self._pool.best_alone(k, self._shard.context)

    def balance_exposure(
        self, sides: list[_core.Side], eligibility: _core.Eligibility
    ) -> list[list[int]]:
        return self._pool.balance_exposure(sides, eligibility, self._shard.context)

    # These methods are for one shard of several, and are called by `ShardedCoverage`.

    def start_cover(self) -> None:
        self._cover = _core.PartialCover(self._pool)

    def end_cover(self) -> None:
        self.__dict__.pop("_cover", None)

    def leaders(self, size: int, tries: int) -> tuple[np.ndarray, int]:
        """Return about `size` nodes of the highest gains, and the most that any other gains."""
        return self._cover.leaders(size, tries, self._shard.context)

    def list_nodes(self, nodes: np.ndarray) -> None:
        """Make these nodes the shortlist."""
        self._cover.list(nodes, self._shard.context)

    def listed_sets(self, most: int) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
        """Return what `_FetchedSets` is made of, unless it has more than `most` entries."""
        return self._cover.listed_sets(most)

    def gains(self, places: np.ndarray, steps: int) -> np.ndarray:
        """Return the gains at these places now, and after choosing each of the first `steps`."""
        return self._cover.gains(places, steps).reshape(steps + 1, len(places))

    def cover(self, place: int) -> None:
        """Choose the node at this place as a seed, which covers its sets."""
        self._cover.cover(place)


class ReachShard:
    """Counts the RR sets that some seeds cover, without storing any."""

    def __init__(self, shard: ShardContext) -> None:
        self._shard = shard

    def count(self, seeds: list[int], offer: Offer, stream: int, samples: int) -> int:
        shard = self._shard
        return _core.count_reached(
            shard.network,
            seeds,
            offer.on(shard),
            shard.own_samples(stream, 0, samples),
            shard.context,
        )


class _FetchedSets:
    """One shard's open sets that hold the listed nodes, in this process."""

    # Each entry is a set's number and its weight.
    BYTES_PER_ENTRY = 12

    def __init__(self, offsets: np.ndarray, sets: np.ndarray, weights: np.ndarray) -> None:
        self._offsets, self._sets, self._weights = offsets.tolist(), sets.view(np.int64), weights
        self._is_open = np.ones(int(sets.max(initial=0)) + 1, bool)

    def gain(self, place: int) -> int:
        own = slice(self._offsets[place], self._offsets[place + 1])
        return int(self._weights[own].sum(dtype=np.int64, where=self._is_open[self._sets[own]]))

    def cover(self, place: int) -> None:
        self._is_open[self._sets[self._offsets[place] : self._offsets[place + 1]]] = False


class ShardedCoverage:
    """What the engine's lazy greedy asks about sets that lie in several shards.

    Greedy asks for one gain at a time. Where the listed nodes' sets fit in this process, they are
    fetched. Otherwise this answers from a cache, which one round trip fills with the gains that
    will likely be asked for next.
    """

    def __init__(self, shards: Shards[RRShard], room: int) -> None:
        """`room` is the most bytes to fetch from each shard."""
        self._shards, self._most_entries = shards, room // _FetchedSets.BYTES_PER_ENTRY
        self._fetched: list[_FetchedSets] = []
        shards.update_later(RRShard.start_cover)

    def close(self) -> None:
        self._shards.update_later(RRShard.end_cover)

    def shortlist(self, size: int, tries: int) -> tuple[list[int], list[int], int]:
        """List every shard's best nodes.

        Return them, their gains, and the most that any other node can gain.
        """
        leaders, cutoffs = zip(*self._shards.query(RRShard.leaders, size, tries), strict=True)
        nodes = np.unique(np.concatenate(leaders))
        self._shards.update_later(RRShard.list_nodes, nodes)
        parts = self._shards.query(RRShard.listed_sets, self._most_entries)
        self._fetched = [] if None in parts else [_FetchedSets(*part) for part in parts if part]
        if self._fetched:
            gains = [self.recount(place, 0)[0] for place in range(len(nodes))]
            return nodes.tolist(), gains, sum(cutoffs)
        places = np.arange(len(nodes), dtype=np.uint32)
        # Gains only fall as seeds are chosen, so a stale gain is still an upper bound.
        self._gains = total(self._shards.query(RRShard.gains, places, 0))[0].astype(np.int64)
        self._is_fresh = np.ones(len(nodes), bool)
        self._ahead = _COUNTED_AHEAD
        # The places that were last counted; and for each seed that is expected next, its place and
        # their gains after it.
        self._counted = places[:0]
        self._foreseen: list[tuple[int, np.ndarray]] = []
        return nodes.tolist(), self._gains.tolist(), sum(cutoffs)

    def recount(self, place: int, known: int) -> tuple[int, bool]:
        """Return the node's gain, and whether it is exact. If not, it is a bound below `known`."""
        if self._fetched:
            return sum(part.gain(place) for part in self._fetched), True
        while not self._is_fresh[place] and self._gains[place] >= known:
            self._count_the_best()
        return int(self._gains[place]), bool(self._is_fresh[place])

    def cover(self, place: int) -> None:
        """Choose the node as a seed. If that was expected, the next gains are known already."""
        self._shards.update_later(RRShard.cover, place)
        for part in self._fetched:
            part.cover(place)
        if self._fetched:
            return
        self._gains[place], self._is_fresh[:], self._ahead = 0, False, _COUNTED_AHEAD
        if self._foreseen and self._foreseen[0][0] == place:
            self._gains[self._counted] = self._foreseen.pop(0)[1]
            self._is_fresh[self._counted] = True
        else:
            self._foreseen = []

    def _count_the_best(self) -> None:
        """Refresh the highest gains in one round trip, and four times as many in the next."""
        counted = np.argsort(-self._gains, kind="stable")[: self._ahead].astype(np.uint32)
        steps = min(_STEPS_AHEAD, len(counted))
        now, *later = total(self._shards.query(RRShard.gains, counted, steps))
        self._gains[counted], self._is_fresh[counted] = now, True
        self._counted, self._ahead = counted, 4 * self._ahead
        self._foreseen = list(zip(counted.tolist(), later, strict=False))
