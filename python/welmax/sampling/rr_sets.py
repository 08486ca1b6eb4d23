"""RR sets as the algorithms see them: a pool that grows, and a greedy choice on it.

Values are in nodes: n times the mean weight of the sets concerned. Where users have weights of
their own, it is as if those had mean 1.
"""

from __future__ import annotations

import copy
import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from ..errors import MemoryLimitError
from .eligibility import Eligible
from .rr_shards import MakeRule, PoolCounts, ReachShard, RRShard, ShardedCoverage
from .shards import Shards, total
from .source import SampleSource

# No machine holds more, and sums of weights would overflow.
_MOST_SAMPLES = 2**48


class SeedOrder(NamedTuple):
    """Seeds in greedy order."""

    seeds: list[int]
    # What each prefix adds to the fixed seeds, from the empty one on.
    gains: list[float]
    # No set of as many nodes adds more on these samples. Only tight if it was asked for.
    upper_bound: float
    samples: int
    # False if sampling stopped short of what the guarantee needs.
    is_proved: bool = True

    def gain(self, k: int) -> float:
        return self.gains[min(k, len(self.seeds))]


class RRSetSpec:
    """A kind of RR set of a diffusion, with the nodes that may be chosen."""

    def __init__(
        self,
        source: SampleSource,
        fixed: Sequence[int],
        eligible: Eligible = None,
        rule: MakeRule | None = None,
        barred: Sequence[int] | None = None,
    ) -> None:
        """By default the sets are marginal to the `fixed` nodes, and those are barred."""
        self.source = source
        self.network = source.network
        self.num_nodes = source.graph.num_nodes
        self.eligible = eligible
        self.num_eligible = self.num_nodes if eligible is None else len(eligible)
        self.run = source.run
        self.fixed = list(fixed)
        self.weighted = rule is not None
        self.rule = rule or partial(_core.MarginalSets, self.num_nodes, self.fixed)
        self.barred = self.fixed if barred is None else barred
        # New seeds that head every order.
        self.sentinels: list[int] = []
        # Those of `fixed` that are no seeds, but that the real ones were always seen to reach.
        self.stand_ins: list[int] = []

    def cut_short(
        self, large: int, only_large: bool = False, also_fixed: Sequence[int] = ()
    ) -> RRSetSpec:
        """For pilots: a walk ends at `large` nodes, and with `only_large` all others weigh 0."""
        fixed = [*self.fixed, *also_fixed]
        return self._under(partial(_core.MarginalSets, self.num_nodes, fixed, large, only_large))

    def cut_at(self, large: int) -> RRSetSpec:
        """For upper bounds: a set of `large` nodes counts as covered, and no seed as fixed."""
        return self._under(partial(_core.CutSets, self.num_nodes, large))

    def among(self, nodes: list[int]) -> RRSetSpec:
        other = copy.copy(self)
        other.eligible, other.num_eligible = np.unique(nodes), len(nodes)
        return other

    def _under(self, rule: MakeRule) -> RRSetSpec:
        other = copy.copy(self)
        other.rule = rule
        return other

    def with_stand_ins(self, nodes: list[int]) -> RRSetSpec:
        other = self._under(partial(_core.MarginalSets, self.num_nodes, self.fixed + nodes))
        other.fixed, other.stand_ins = self.fixed + nodes, self.stand_ins + nodes
        return other

    def behind(self, sentinels: list[int]) -> RRSetSpec:
        if not sentinels:
            return self
        other = self._under(partial(_core.SentinelSets, self.num_nodes, self.fixed, sentinels))
        other.sentinels = sentinels
        return other

    def count_reached(self, seeds: Sequence[int], stream: int, samples: int) -> int:
        """How many of so many plain RR sets the seeds meet."""
        if not seeds:
            return 0
        return sum(
            self.source.backend.create(ReachShard).query(
                ReachShard.count, list(seeds), stream, samples
            )
        )

    def fillers(self, taken: set[int]) -> Iterator[int]:
        """Nodes to choose when nothing is left to gain."""
        nodes = range(self.num_nodes) if self.eligible is None else map(int, self.eligible)
        return (node for node in nodes if node not in taken)


class RRPool:
    roots_per_sample = 1

    def __init__(self, spec: RRSetSpec, stream: int) -> None:
        self.spec = spec
        self.size = 0
        self._backend = spec.source.backend
        self._shards: Shards[RRShard] = self._create_shards(stream)
        self._unit, self._counts = 1, PoolCounts()
        self._last: SeedOrder | None = None

    def _create_shards(self, stream: int) -> Shards[Any]:
        return self._backend.create(RRShard, self.spec.rule, stream, self.spec.eligible)

    def _add(self, begin: int, end: int) -> list[tuple[int, PoolCounts]]:
        return self._shards.update(RRShard.add, begin, end)

    def grow(self, samples: float) -> None:
        if samples > _MOST_SAMPLES:
            raise MemoryLimitError(f"{samples:.1e} samples would be needed; use a larger epsilon")
        if samples > self.size:
            self.spec.run.expect(samples - self.size)
            units, counts = zip(*self._add(self.size, math.ceil(samples)), strict=True)
            self._unit, self._counts = units[0], PoolCounts(*map(sum, zip(*counts, strict=True)))
            self.size = math.ceil(samples)

    @property
    def kept(self) -> int:
        """The sets whose weight is not 0."""
        return self._counts.kept

    @property
    def mean_size(self) -> float:
        return self._counts.visits / self.size

    @property
    def sentinel_value(self) -> float:
        return self._in_nodes(self._counts.sentinel_weight)

    @property
    def fixed_value(self) -> float:
        """What the fixed seeds achieve alone."""
        return self._in_nodes(self._counts.fixed_weight)

    def select(self, k: int, barred: Sequence[int] = (), with_bound: bool = False) -> SeedOrder:
        """The sentinels, if there are any, and then k seeds."""
        sentinels = self.spec.sentinels
        barred = [*self.spec.barred, *barred, *sentinels]
        if self._backend.num_shards == 1:
            (cover,) = self._shards.query(RRShard.greedy, k, barred, with_bound)
        else:
            with closing(ShardedCoverage(self._shards)) as sets:
                most, context = min(k, self.spec.num_nodes), self.spec.run.context
                cover = _core.greedy_cover(sets, most, barred, with_bound, context)
        ahead = self._counts.sentinel_weight
        seeds, covered = cover.seeds, cover.covered
        seeds += itertools.islice(self.spec.fillers({*barred, *seeds}), k - len(seeds))
        covered += covered[-1:] * (len(seeds) + 1 - len(covered))
        # The sentinels' worth is only known together, and is booked to the last of them.
        gains = [0.0] * len(sentinels) + [self._in_nodes(ahead + weight) for weight in covered]
        return SeedOrder(
            sentinels + seeds,
            gains,
            self._in_nodes(ahead + cover.upper_bound),
            self.size * self.roots_per_sample,
        )

    def node_gains(self) -> np.ndarray:
        """What each node would add alone."""
        return np.asarray(total(self._shards.query(RRShard.node_weights)) * self._in_nodes(1))

    def best_alone(self, k: int) -> list[int]:
        """The k nodes of the highest spread, best first."""
        if self._backend.num_shards == 1:
            return self._shards.query(RRShard.best_alone, k)[0]
        with closing(ShardedCoverage(self._shards)) as sets:
            return _core.best_alone(sets, k)

    def balance_exposure(
        self, sides: list[_core.Side], eligibility: _core.Eligibility
    ) -> list[list[int]]:
        """Only where the samples are local."""
        return list(self._shards.query(RRShard.balance_exposure, sides, eligibility)[0])

    def gain(self, k: int) -> float:
        """What greedy's first k seeds add. Greedy's prefixes are greedy, so an order is reused."""
        roots = self.size * self.roots_per_sample
        if self._last is None or self._last.samples != roots or len(self._last.seeds) < k:
            self._last = self.select(k)
        return self._last.gain(k)

    def _in_nodes(self, weight: int) -> float:
        return weight * self.spec.num_nodes / (self._unit * self.size * self.roots_per_sample)
