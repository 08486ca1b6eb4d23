"""Simulates single campaigns, and counts in how many of them each user adopts each item."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .. import _core
from ..base.run import Stream
from ..campaign.placements import Placement
from ..catalog import Catalog
from .scoring import START_COST, sampling_allowance
from .shards import ShardContext
from .source import SampleSource

# Unless the number is given, a forecast simulates as many campaigns as it can afford, between these
# limits. With the most, a chance is accurate to a percentage point.
_LEAST_CAMPAIGNS, _MOST_CAMPAIGNS = 200, 10_000
# A forecast gets this share of the work that an estimate may take, so that it is over sooner than
# the solve that it follows.
_SHARE_OF_ALLOWANCE = 0.08


class Campaigns(NamedTuple):
    """The outcomes of many simulated campaigns."""

    # A row for each campaign: its welfare, its reach, the payoffs lost on free samples, and each
    # item's adopters.
    outcomes: np.ndarray
    # For each item that has seeds: the number of campaigns in which each user adopted it.
    adoptions: dict[int, np.ndarray]
    # Whether there was no time for as many as were wanted.
    is_cut_short: bool


class _CampaignShard:
    def __init__(self, shard: ShardContext, catalog: Catalog, placement: Placement) -> None:
        self._shard, self._catalog = shard, shard.engine_of(catalog)
        self._seeds = placement.for_engine()

    def run(self, stream: int, begin: int, end: int) -> tuple[np.ndarray, np.ndarray, int]:
        """Return the outcomes, adoption counts and visits of this shard's part of the campaigns."""
        shard = self._shard
        samples = shard.own_samples(stream, begin, end)
        return _core.run_campaigns(
            shard.network, self._catalog, self._seeds, samples, shard.context
        )


def run_campaigns(
    source: SampleSource,
    catalog: Catalog,
    placement: Placement,
    samples: int | None,
    stream: int = Stream.FORECAST,
    seconds: float = math.inf,
) -> Campaigns:
    """Simulate `samples` campaigns, or as many as are affordable if that is None.

    It starts no more than it expects to finish within `seconds`. None is abandoned, since that
    would leave out the largest.
    """
    ends_at = source.run.seconds + seconds
    shards = source.backend.create(_CampaignShard, catalog, placement)
    seeded = sorted(item for item, nodes in placement.items() if nodes)
    # The result has a float for each user and item, and is made from counts that take half as much.
    source.run.context.require_memory(
        source.graph.num_nodes * (8 * len(catalog.items) + 4 * len(seeded)),
        "the forecast's chances",
        "fewer items need less",
    )
    outcomes, counts = [], np.zeros(len(seeded) * source.graph.num_nodes, np.uint32)

    done = work = 0
    in_time = 1.0 if seconds < math.inf else math.inf

    def run_until(wanted: int) -> bool:
        """Add campaigns until there are this many, and return whether there was time for that."""
        nonlocal done, work, in_time
        while done < wanted and in_time >= 1:
            batch, started = int(min(wanted - done, in_time)), source.run.seconds
            source.run.expect(batch)
            for own in shards.query(_CampaignShard.run, stream, done, done + batch):
                outcomes.append(own[0])
                np.add(counts, own[1], out=counts)
                work += own[2]
            done += batch
            if seconds < math.inf:
                # A few campaigns say little of the cost, so their number at most doubles.
                each = max(source.run.seconds - started, 1e-9) / batch
                in_time = min(done, (ends_at - source.run.seconds) / each)
        return done >= wanted

    is_finished = run_until(samples or _LEAST_CAMPAIGNS)
    if samples is None and is_finished:
        allowance = _SHARE_OF_ALLOWANCE * sampling_allowance(source.graph.num_arcs)
        is_finished = run_until(int(min(allowance / (START_COST + work / done), _MOST_CAMPAIGNS)))
    by_item = counts.reshape(len(seeded), source.graph.num_nodes)
    return Campaigns(
        np.concatenate(outcomes).reshape(-1, 3 + len(catalog.items)),
        dict(zip(seeded, by_item, strict=True)),
        not is_finished,
    )
