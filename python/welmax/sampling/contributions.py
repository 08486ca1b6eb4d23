"""Estimates what each seed adds to an allocation: what would be lost without that seed.

The engine reports seed number s in the place of group number s, so the code that handles the
figures of groups of users serves for seeds as well.
"""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence

from .. import _core
from ..base.run import Stream
from ..campaign.placements import Placement
from ..catalog import Catalog
from .figures import Z_95, Figures
from .rare_events import largest_spread
from .scoring import CHUNKS, Scorer, ScoreShard
from .shards import ShardContext
from .source import SampleSource
from .stopping import StoppingRule, precision

# The stopping rule judges the median precision from at most this many seeds, evenly spaced.
_WATCHED_SEEDS = 64


def seeds_in(placement: Placement) -> list[tuple[int, int]]:
    """Return every (item, node) pair, in the order in which the engine reports them."""
    return [(item, node) for item in sorted(placement) for node in placement[item]]


class ContributionShard(ScoreShard):
    """Scores one allocation, and what is lost without each of its seeds."""

    def __init__(
        self,
        shard: ShardContext,
        catalog: Catalog,
        placements: Sequence[Placement],
        stream: int,
        by_group: bool,
    ) -> None:
        super().__init__(shard, catalog, placements, stream, by_group)
        self._single_seeds = [(node, 1 << item) for item, node in seeds_in(placements[0])]

    def score(self, method: str, is_controlled: bool, begin: int, end: int) -> list[_core.Scores]:
        shard = self._shard
        samples = shard.own_samples(self._stream, begin, end, CHUNKS[method])
        return _core.score_contributions(
            shard.network,
            self._catalog,
            self._single_seeds,
            samples,
            method == "forward",
            shard.num_shards > 1,
            shard.context,
        )


class ContributionScorer(Scorer):
    """A scorer of each seed's contribution. It draws forward or reverse samples only."""

    shard_kind = ContributionShard

    def __init__(self, source: SampleSource, catalog: Catalog, placement: Placement) -> None:
        super().__init__(source, catalog, [placement], Stream.SCORE)
        self._num_seeds = len(seeds_in(placement))

    def _group_gaps(self, method: str, samples: int) -> list[float]:
        """Return, for each seed, the most users by which an unseen event could change a sample.

        In a forward cascade, a seed matters to no more users than one node can reach.
        """
        users = math.inf if method == "reverse" else sum(self._source.once(largest_spread))
        return [users] * self._num_seeds


def each_seed_to(rel_error: float, seeds: int) -> StoppingRule:
    """Return a rule that is met when the median seed's contribution is precise enough.

    Its 95% interval must be within `rel_error` of the whole objective, divided by the square root
    of the number of seeds, as if the seeds shared that error among them.
    """

    def shortfall(figures: Figures) -> float:
        allowed = rel_error * figures.scale(0) / math.sqrt(seeds) / Z_95
        watched = range(0, seeds, math.ceil(seeds / _WATCHED_SEEDS))
        return statistics.median(
            figures.of_group(seed).objective(0).growth_for(allowed) for seed in watched
        )

    return StoppingRule(shortfall, precision(rel_error).patience)
