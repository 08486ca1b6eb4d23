"""Reverse reachable (RR) sets as the algorithms use them: a growing pool, and greedy on it.

An RR set holds the nodes that reach one random user, its *root*, in one random world. Seeds *cover*
a set if it contains one of them, and n times the share of covered sets estimates their spread. A
set may have a weight, which is what is gained by covering it.

All values here are in nodes: n times the covered weight, divided by the number of sets. If users
have weights of their own, those are in effect scaled to a mean of 1.

A *sentinel* is a new seed that is chosen before sampling, so that walks can stop when they meet it.
See `algorithms.published.sentinels`.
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
from ..campaign.eligibility import Eligible
from ..catalog import Catalog, compiled
from ..errors import MemoryLimitError
from .rr_shards import MakeRule, Offer, PoolCounts, ReachShard, RRShard, ShardedCoverage
from .shards import Shards, total
from .source import SampleSource

# No machine holds more samples than this, and sums of their weights would overflow.
_MOST_SAMPLES = 2**48


class SeedOrder(NamedTuple):
    """Seeds in the order in which greedy chose them, with their gains."""

    seeds: list[int]
    # gains[k] is what the first k seeds add to the fixed seeds, so gains[0] is 0.
    gains: list[float]
    # No set of as many nodes adds more on these samples. It is only tight under `with_bound`.
    upper_bound: float
    samples: int
    # False if sampling stopped short of what the guarantee needs.
    is_proved: bool = True

    def gain(self, k: int) -> float:
        """Return what the first k seeds add, or all of them if there are fewer."""
        return self.gains[min(k, len(self.seeds))]


class RRSetSpec:
    """Says which kind of RR set to draw, and which nodes may be chosen as seeds."""

    def __init__(
        self,
        source: SampleSource,
        fixed: Sequence[int],
        eligible: Eligible = None,
        rule: MakeRule | None = None,
        barred: Sequence[int] | None = None,
    ) -> None:
        """Describe marginal RR sets, or weighted ones if a `rule` is given.

        A marginal set weighs 0 if it contains a `fixed` node, and 1 otherwise. `barred` nodes are
        never chosen; by default they are the fixed ones.
        """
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
        # New seeds that come first in every order.
        self.sentinels: list[int] = []
        # The nodes in `fixed` that are not really seeds. The real fixed seeds were always seen to
        # reach them, so a walk may stop there as if it had met one.
        self.stand_ins: list[int] = []
        # What seeds are offered, and the chance that they take it: by node, or one for all.
        self.offer, self.chances = Offer(), np.array(1.0)

    def offering(self, catalog: Catalog, items: int) -> RRSetSpec:
        """Return a copy whose sets hold only the nodes that would take up some of these items."""
        if not compiled(catalog).behaviour.may_decline:
            return self
        other = copy.copy(self)
        other.offer = Offer(catalog, items)
        other.chances = self.source.diffusion.chances_under(catalog, items)
        return other

    @property
    def may_decline(self) -> bool:
        return self.offer.catalog is not None

    @property
    def counts_seeds_alike(self) -> bool:
        """Whether every seed counts 1 for itself, whatever else it reaches."""
        return not self.source.is_weighted and not self.may_decline

    def expected(self, scores: np.ndarray) -> np.ndarray:
        """Return each node's score as a seed, times the chance that it takes part."""
        return scores * self.chances if self.may_decline else scores

    def cut_short(
        self, large: int, only_large: bool = False, also_fixed: Sequence[int] = ()
    ) -> RRSetSpec:
        """Return a copy for pilots, whose walks end at `large` nodes.

        With `only_large`, every smaller set weighs 0.
        """
        fixed = [*self.fixed, *also_fixed]
        return self._with_rule(
            partial(_core.MarginalSets, self.num_nodes, fixed, large, only_large)
        )

    def cut_at(self, large: int) -> RRSetSpec:
        """Return a copy for upper bounds, in which a set of `large` nodes counts as covered.

        Its walks ignore the fixed seeds. A pool reports the cut sets as its `sentinel_value`.
        """
        return self._with_rule(partial(_core.CutSets, self.num_nodes, large))

    def among(self, nodes: list[int]) -> RRSetSpec:
        """Return a copy in which only these nodes may be chosen."""
        other = copy.copy(self)
        other.eligible, other.num_eligible = np.unique(nodes), len(nodes)
        return other

    def _with_rule(self, rule: MakeRule) -> RRSetSpec:
        other = copy.copy(self)
        other.rule = rule
        return other

    def with_stand_ins(self, nodes: list[int]) -> RRSetSpec:
        """Return a copy whose walks treat these nodes as fixed seeds too."""
        other = self._with_rule(partial(_core.MarginalSets, self.num_nodes, self.fixed + nodes))
        other.fixed, other.stand_ins = self.fixed + nodes, self.stand_ins + nodes
        return other

    def behind(self, sentinels: list[int]) -> RRSetSpec:
        """Return a spec whose orders start with these sentinels, and whose walks stop at them."""
        if not sentinels:
            return self
        other = self._with_rule(partial(_core.SentinelSets, self.num_nodes, self.fixed, sentinels))
        other.sentinels = sentinels
        return other

    def count_reached(self, seeds: Sequence[int], stream: int, samples: int) -> int:
        """Return how many of a stream's first `samples` plain RR sets the seeds cover."""
        if not seeds:
            return 0
        return sum(
            self.source.backend.create(ReachShard).query(
                ReachShard.count, list(seeds), self.offer, stream, samples
            )
        )

    def fillers(self, taken: set[int]) -> Iterator[int]:
        """Yield the eligible nodes not yet taken, to fill a budget when nothing is left to gain."""
        nodes = range(self.num_nodes) if self.eligible is None else map(int, self.eligible)
        return (node for node in nodes if node not in taken)


class RRPool:
    """A growing collection of RR sets from one stream, which may lie on several workers."""

    roots_per_sample = 1

    def __init__(self, spec: RRSetSpec, stream: int) -> None:
        self.spec = spec
        self.size = 0
        self._backend = spec.source.backend
        self._shards: Shards[RRShard] = self._create_shards(stream)
        self._unit, self._counts = 1, PoolCounts()
        self._last: SeedOrder | None = None

    def _create_shards(self, stream: int) -> Shards[Any]:
        spec = self.spec
        return self._backend.create(RRShard, spec.rule, stream, spec.eligible, spec.offer)

    def _add(self, begin: int, end: int) -> list[tuple[int, PoolCounts]]:
        return self._shards.update(RRShard.add, begin, end)

    def grow(self, samples: float) -> None:
        """Draw samples until the pool has at least this many."""
        if samples > _MOST_SAMPLES:
            raise MemoryLimitError(f"{samples:.1e} samples would be needed; use a larger epsilon")
        if samples > self.size:
            self.spec.run.expect(samples - self.size)
            units, counts = zip(*self._add(self.size, math.ceil(samples)), strict=True)
            self._unit, self._counts = units[0], PoolCounts(*map(sum, zip(*counts, strict=True)))
            self.size = math.ceil(samples)

    @property
    def kept(self) -> int:
        """The number of sets whose weight is not 0."""
        return self._counts.kept

    @property
    def mean_size(self) -> float:
        return self._counts.visits / self.size

    @property
    def sentinel_value(self) -> float:
        """What the sentinels add to the fixed seeds."""
        return self._in_nodes(self._counts.sentinel_weight)

    @property
    def fixed_value(self) -> float:
        """What the fixed seeds achieve alone."""
        return self._in_nodes(self._counts.fixed_weight)

    def select(self, k: int, barred: Sequence[int] = (), with_bound: bool = False) -> SeedOrder:
        """Return the sentinels, if there are any, followed by k seeds chosen by greedy.

        `with_bound` also computes the order's `upper_bound`.
        """
        sentinels = self.spec.sentinels
        barred = [*self.spec.barred, *barred, *sentinels]
        if self._backend.num_shards == 1:
            (cover,) = self._shards.query(RRShard.greedy, k, barred, with_bound)
        else:
            with closing(ShardedCoverage(self._shards, self.spec.source.room_to_fetch)) as sets:
                most, context = min(k, self.spec.num_nodes), self.spec.run.context
                cover = _core.greedy_cover(sets, most, barred, with_bound, context)
        of_sentinels = self._counts.sentinel_weight
        seeds, covered = cover.seeds, cover.covered
        # Greedy stops early if nothing is left to cover. The seeds that fill the budget add
        # nothing.
        seeds += itertools.islice(self.spec.fillers({*barred, *seeds}), k - len(seeds))
        covered += [covered[-1]] * (len(seeds) + 1 - len(covered))
        # Only the sentinels' joint gain is known, so all of it is credited to the last of them.
        gains = [0.0] * len(sentinels) + [
            self._in_nodes(of_sentinels + weight) for weight in covered
        ]
        return SeedOrder(
            sentinels + seeds,
            gains,
            self._in_nodes(of_sentinels + cover.upper_bound),
            self.size * self.roots_per_sample,
        )

    def node_gains(self) -> np.ndarray:
        """Return what each node would add as the only new seed."""
        return np.asarray(total(self._shards.query(RRShard.node_weights)) * self._in_nodes(1))

    def best_alone(self, k: int) -> list[int]:
        """Return the k nodes that cover the most on their own, best first."""
        if self._backend.num_shards == 1:
            return self._shards.query(RRShard.best_alone, k)[0]
        with closing(ShardedCoverage(self._shards, self.spec.source.room_to_fetch)) as sets:
            return _core.best_alone(sets, k)

    def balance_exposure(
        self, sides: list[_core.Side], eligibility: _core.Eligibility
    ) -> list[list[int]]:
        """Return the two items' seeds under Balance-C. All samples must be in this process."""
        return list(self._shards.query(RRShard.balance_exposure, sides, eligibility)[0])

    def gain(self, k: int) -> float:
        """Return what greedy's first k seeds add."""
        roots = self.size * self.roots_per_sample
        # A prefix of a greedy order is a greedy order, so the last one serves until the pool grows.
        if self._last is None or self._last.samples != roots or len(self._last.seeds) < k:
            self._last = self.select(k)
        return self._last.gain(k)

    def _in_nodes(self, weight: int) -> float:
        """Convert a sum of the engine's whole-number weights to a value in nodes."""
        return weight * self.spec.num_nodes / (self._unit * self.size * self.roots_per_sample)
