"""What a rare event could do to one sample of an allocation, under each estimator."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

from .. import _core
from ..base.run import Stream
from ..catalog import Catalog, compiled
from ..catalog.relations import members
from .figures import Gaps
from .placements import Placement, items_by_node
from .rr_sets import RRPool, RRSetSpec
from .source import SampleSource

# This many RR sets, times the root of the nodes, show any spread of more than a quarter of that
# root. With a giant part there are only as many as hold so many large sets, cut at this size.
_SETS_PER_ROOT, _LARGE_SETS, _CUT = 32, 128, 64
# Without a giant part, walks are cut here, and so few are that it costs nothing to count them all.
_FAR_CUT = 4096


class LargestSpread(NamedTuple):
    """The most that one node reaches, in users: through large RR sets, and through the others."""

    large: float
    small: float


def largest_spread(source: SampleSource) -> LargestSpread:
    n, giant = source.graph.num_nodes, source.giant_size
    samples = _SETS_PER_ROOT * math.sqrt(n)
    if giant:
        samples = min(samples, _LARGE_SETS * n / giant)
    pool = RRPool(RRSetSpec(source, []).cut_at(_CUT if giant else _FAR_CUT), Stream.PILOT)
    pool.grow(samples)
    large, per_node = pool.sentinel_value, source.total_weight / n
    hits = (pool.gain(1) - large) * pool.size / n
    small = (math.sqrt(max(hits, 0)) + 1) ** 2 * n / pool.size
    return LargestSpread(large * per_node, min(small, n - large) * per_node)


class RareEvents:
    def __init__(self, source: SampleSource, catalog: Catalog, placement: Placement) -> None:
        self._source, self._catalog = source, compiled(catalog)
        self._offers = items_by_node(placement)
        self._items = sum(1 << item for item, nodes in placement.items() if nodes)
        self._noisy = self._catalog.noisy_among(self._items)
        self._range = self._catalog.utility_range(self._items)
        self.anyone_can_adopt = any(map(self._catalog.can_adopt, set(self._offers.values())))

    def gaps(self, method: str, reach: _core.Tally, take_offs: int = 0) -> Gaps:
        """`take_offs` is how often the seeds were seen to set off the giant parts, if always."""
        if not self.anyone_can_adopt:
            return Gaps()
        top, mean = self._range.top, self._range.mean
        if method == "reverse":
            # A lone item's noise is taken off each sample as luck.
            is_alone = self._items.bit_count() == 1 and not self._catalog.users_differ
            return self._gaps(self._source.total_weight, mean if is_alone else top)
        if reach.stderr == 0 and self._is_certain:
            return Gaps()
        # An arc that was never seen live leads to one more node, and on to all that it reaches.
        large, small = self._source.once(largest_spread)
        users = small + (max(0, large - reach.mean) if take_offs else large)
        # A noise world that was never seen changes what all who are reached get.
        noise_worlds = (
            _core.noise_worlds_for(self._catalog.engine, self._items) if method == "shared" else 1
        )
        swayed = reach.mean / noise_worlds if self._noisy else 0
        per_user = min(top, mean + top / (1 if self._catalog.preferences else noise_worlds))
        gaps = self._gaps(users + swayed, 0)
        welfare = max(users * per_user, swayed * top)
        if take_offs and len(set(self._offers.values())) > 1:
            # Another offer may win the race for a giant part.
            welfare = max(welfare, large * self._stake_of_race)
            gaps = gaps._replace(adopters=self._gaps(users + large, 0).adopters)
        return gaps._replace(welfare=welfare, take_offs=take_offs)

    def _gaps(self, users: float, utility: float) -> Gaps:
        weights = [0.0] * len(self._catalog.noises)
        for item in self._adoptable:
            weights[item] = users * self._range.weights[item]
        return Gaps(users * utility, max(weights), tuple(weights))

    @cached_property
    def _adoptable(self) -> list[int]:
        return [item for item in members(self._items) if self._catalog.can_hold(item, self._items)]

    @cached_property
    def _is_certain(self) -> bool:
        network, context = self._source.network, self._source.run.context
        return not self._noisy and _core.has_certain_arcs(network, list(self._offers), context)

    @cached_property
    def _stake_of_race(self) -> float:
        """By how much a user's expected utility differs from one offer to another."""
        means = [self._catalog.utility_range(offer).mean for offer in set(self._offers.values())]
        return max(means) - min(means)
