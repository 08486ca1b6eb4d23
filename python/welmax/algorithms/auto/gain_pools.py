"""Weighted RR sets that show what an offer would add at any node: to everyone, or to one group."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from ... import _core
from ...base.run import Stream
from ...catalog import Catalog, compiled
from ...catalog.relations import members
from ...sampling.cascade_sizes import LARGE
from ...sampling.placements import Placement, engine_seeds
from ...sampling.rr_sets import RRPool, RRSetSpec
from ...sampling.rr_shards import RuleOnShard
from ...sampling.shards import ShardContext
from ..problem import Problem

# Walks are cut at this size where there is no giant part.
_FAR_CUT = 2048


class GainPool(RRPool):
    def __init__(
        self,
        problem: Problem,
        offer: int,
        placed: Placement,
        barred: Sequence[int] = (),
        group: int = _core.NO_GROUP,
    ) -> None:
        cut = LARGE if problem.source.giant_size else _FAR_CUT
        rule = partial(_gain_sets, problem.catalog, offer, placed, cut, group)
        eligible = problem.eligibility.of_any(members(offer))
        super().__init__(
            RRSetSpec(problem.source, [], eligible, RuleOnShard(rule), barred), Stream.COLUMNS
        )
        # The utility that a gain of one node stands for.
        self.scale = rule(problem.source.here).scale


def _gain_sets(
    catalog: Catalog, offer: int, placed: Placement, cut: int, group: int, shard: ShardContext
) -> _core.GainSets:
    return _core.GainSets(
        shard.network, shard.engine_of(catalog), offer, engine_seeds(placed), cut, group
    )


def surplus_of_bundles(problem: Problem) -> dict[int, float]:
    """For each that needs two or more new items: by how much, for each, it beats its parts. Best
    first."""
    utilities, new = (
        compiled(problem.catalog).utilities,
        sum(1 << item for item in problem.open_budgets),
    )
    surplus = {
        bundle: (utility - sum(max(0, utilities[1 << item]) for item in members(bundle)))
        / bundle.bit_count()
        for bundle, utility in utilities.items()
        if not bundle & ~problem.in_play and (bundle & new).bit_count() > 1
    }
    return dict(sorted(surplus.items(), key=lambda pair: -pair[1]))


def likely_offers(problem: Problem) -> list[int]:
    """Each item with a budget, and the new items of the few bundles that most beat their parts."""
    singles = [1 << item for item in problem.open_budgets]
    bundles = [
        bundle & sum(singles)
        for bundle, surplus in surplus_of_bundles(problem).items()
        if surplus > 0
    ]
    return singles + list(dict.fromkeys(bundles))[: len(singles)]
