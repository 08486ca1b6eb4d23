"""Works out how much an unseen rare event could change one sample of an allocation.

These amounts are the *gaps* that `figures` adds to every error. The events are an arc that no
sample had live, and a value of the noise that no sample drew. Their effect depends on the
estimator: a reverse sample is one user who stands for all, while the others are whole cascades.
"""

from __future__ import annotations

import math
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from .. import _core
from ..base.run import Stream
from ..campaign.placements import Placement
from ..catalog import Catalog, compiled
from ..catalog.relations import members
from .cascade_sizes import LARGE
from .figures import Gaps
from .rr_sets import RRPool, RRSetSpec
from .source import SampleSource

# The pilot draws 32 sqrt(n) reverse reachable (RR) sets, which shows any spread above sqrt(n) / 4.
# With a giant part, it draws no more than should include 128 large sets, and cuts their walks.
_SETS_PER_SQRT_NODES, _LARGE_SETS = 32, 128
# Without a giant part, walks are cut at this size. So few get that far that it does no harm to
# count them all as reached.
_FAR_CUT = 4096


class LargestSpread(NamedTuple):
    """The most users that one node reaches, split by whether their RR sets are large or small."""

    large: float
    small: float


def largest_spread(source: SampleSource) -> LargestSpread:
    """Estimate the largest spread of a single node from a pilot, erring on the high side."""
    n, giant = source.graph.num_nodes, source.giant_size
    samples = _SETS_PER_SQRT_NODES * math.sqrt(n)
    if giant:
        samples = min(samples, _LARGE_SETS * n / giant)
    pool = RRPool(RRSetSpec(source, []).cut_at(LARGE if giant else _FAR_CUT), Stream.PILOT)
    pool.grow(samples)
    large, per_node = pool.sentinel_value, source.total_weight / n
    hits = (pool.gain(1) - large) * pool.size / n
    # Raise the best node's count by about two standard deviations.
    small = (math.sqrt(max(hits, 0)) + 1) ** 2 * n / pool.size
    return LargestSpread(large * per_node, min(small, n - large) * per_node)


class RareEvents:
    """The gaps of one allocation."""

    def __init__(self, source: SampleSource, catalog: Catalog, placement: Placement) -> None:
        self._source, self._catalog = source, compiled(catalog)
        self._is_by_depths = source.may_take(_core.BY_DEPTHS, catalog)
        self._offers = placement.by_node
        self._items = sum(1 << item for item, nodes in placement.items() if nodes)
        self._noisy = self._catalog.noisy_among(self._items)
        self._range = self._catalog.utility_range(self._items)
        self.anyone_can_adopt = any(map(self._catalog.can_adopt, set(self._offers.values())))
        if self._catalog.behaviour.may_decline and not self._catalog.behaviour.fixed:
            chances = partial(source.diffusion.chances_under, catalog)
            self.anyone_can_adopt &= any(
                np.take(chances(1 << item), nodes, mode="clip").any()
                for item, nodes in placement.items()
                if nodes
            )

    def gaps(self, method: str, reach: _core.Tally, take_offs: int = 0) -> Gaps:
        """Return the gaps under the estimator `method`, given the reach seen so far.

        `take_offs` is the number of trials in all of which the seeds set off the giant parts,
        or 0 if they are not known always to do so.
        """
        if not self.anyone_can_adopt:
            return Gaps()
        top_utility, mean_utility = self._range.top, self._range.mean
        if method == "reverse":
            # For a single item among users who are alike, the engine cancels the noise with a
            # control variate, so a sample counts the mean utility and never the highest.
            is_alone = self._items.bit_count() == 1 and self._is_by_depths
            return self._gaps(self._source.total_weight, mean_utility if is_alone else top_utility)
        if reach.stderr == 0 and self._is_certain:
            return Gaps()
        # An arc that was never seen live could lead to one more node, and to all that it reaches.
        large, small = self._source.once(largest_spread)
        users = small + (max(0, large - reach.mean) if take_offs else large)
        # An unseen noise world could change the utility of everyone who is reached. A shared sample
        # averages over several noise worlds, which dilutes that.
        noise_worlds = (
            _core.noise_worlds_for(self._catalog.engine, self._items) if method == "shared" else 1
        )
        swayed_by_noise = reach.mean / noise_worlds if self._noisy else 0
        is_personal = self._catalog.preferences or self._catalog.behaviour.free_items
        per_user = min(
            top_utility,
            mean_utility + top_utility / (1 if is_personal else noise_worlds),
        )
        gaps = self._gaps(users + swayed_by_noise, 0)
        welfare = max(users * per_user, swayed_by_noise * top_utility)
        if take_offs and len(set(self._offers.values())) > 1:
            # Seeds with other items might get to a giant part first, and so change what it adopts.
            welfare = max(welfare, large * self._difference_between_offers)
            gaps = gaps._replace(adopters=self._gaps(users + large, 0).adopters)
        return gaps._replace(welfare=welfare, take_offs=take_offs)

    def _gaps(self, users: float, utility: float) -> Gaps:
        """Return the gaps of an event that changes each of `users` users by `utility`."""
        weights = [0.0] * len(self._catalog.noises)
        for item in self._adoptable:
            weights[item] = users * self._range.weights[item]
        return Gaps(users * utility, max(weights), tuple(weights))

    @cached_property
    def _adoptable(self) -> list[int]:
        return [item for item in members(self._items) if self._catalog.can_hold(item, self._items)]

    @cached_property
    def _is_certain(self) -> bool:
        """Whether the cascade has no chance in it: not in the users, nor in the arcs in reach."""
        network, context = self._source.network, self._source.run.context
        return self._catalog.is_certain(self._items) and _core.has_certain_arcs(
            network, list(self._offers), context
        )

    @cached_property
    def _difference_between_offers(self) -> float:
        """The most by which a user's expected utility depends on whose items arrive.

        All the items together count too, since complements may come from different seeds.
        """
        offers = {*self._offers.values(), self._items}
        means = [self._catalog.utility_range(offer).mean for offer in offers]
        return max(means) - min(means)
