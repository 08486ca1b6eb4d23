"""Ranks all nodes by one score, so that the first of them can become candidates.

The score is a node's reach, or its *worth*: what an offer at that node would add to the objective.
Both are estimated on reverse reachable (RR) sets. A ranking's *head* is its first nodes. A head of
*width* w has as many as would use up the budgets, or the money, w times over.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from .... import _core
from ....base.run import Stream
from ....campaign.placements import Placement
from ....catalog import Catalog
from ....catalog.relations import items_in, members
from ....sampling.rr_sets import RRPool, RRSetSpec
from ....sampling.rr_shards import RuleOnShard
from ....sampling.scoring import START_COST
from ....sampling.shards import ShardContext
from ....sampling.world_pool import WorldPool
from ...problem import Problem
from ...shared_worlds import best_nodes
from ..pilot import Pilot
from ..tuning import Tuning

# A walk that is meant to be whole still ends at this many nodes, which keeps a huge graph's giant
# part out of memory. However long they are, this many walks are made.
WHOLE_WALK, _LEAST_WALKS = 2**16, 32


class Room(NamedTuple):
    """The room for seeds that the budgets and money give some items together.

    The items have the same costs and the same eligible nodes, so one ranking serves them all.
    """

    problem: Problem
    items: list[int]
    tuning: Tuning

    @property
    def prices_differ(self) -> bool:
        """Whether these items' seeds are paid for, and cost more at some nodes than at others."""
        spending = self.problem.spending
        return any(spending.money_budget_of(item) and spending.of(item).ndim for item in self.items)

    def shares(self, nodes: Sequence[int] | np.ndarray) -> np.ndarray:
        """Return the share of the room that a seed at each node would take."""
        problem, spending = self.problem, self.problem.spending
        seeds = np.zeros(len(nodes))
        for money_budget in dict.fromkeys(map(spending.money_budget_of, self.items)):
            sharing = [
                item for item in self.items if spending.money_budget_of(item) == money_budget
            ]
            with np.errstate(divide="ignore", invalid="ignore"):
                affordable = spending.amount_for(sharing[0]) / spending.at(sharing[0], nodes)
            seeds += np.fmin(affordable, sum(problem.budgets[item] for item in sharing))
        return 1 / np.maximum(seeds, 1)

    def head(self, ranked: Sequence[int], width: float, spare: int = 0) -> list[int]:
        """Return as many of the first nodes as would fill the room `width` times, and `spare` more.

        A group gives no more nodes than would fill its quota `width` times, plus a few if `spare`
        is above 0.
        """
        left = self.problem.quotas.places_left(ranked, width)
        is_kept = left >= (-self.tuning.spare_per_quota if spare else 0)
        nodes = np.asarray(ranked, np.int64)[is_kept]
        # The spare nodes of a group that is full take no room.
        shares = np.where(left[is_kept] >= 0, self.shares(nodes), 0)
        fitting = np.searchsorted(np.cumsum(shares), width + 1e-9, side="right")
        head: list[int] = nodes[: int(fitting) + spare].tolist()
        return head

    def depth(self, width: float) -> int:
        """Return the most nodes that a head of this width can have, if there are no quotas."""
        seeds = min(self.problem.most_seeds, sum(self.problem.budgets[item] for item in self.items))
        return min(math.ceil(width * seeds) + self.tuning.spare, self.problem.graph.num_nodes)

    def best(self, spec: RRSetSpec, scores: np.ndarray, width: float) -> list[int]:
        """Return the nodes with the highest scores, enough of them for a head of this width."""
        if not self.problem.quotas:
            return best_nodes(spec, scores, self.depth(width))
        # The best of a weak group may lie anywhere in the ranking.
        depth = max(self.depth(width), int(np.count_nonzero(scores)))
        return self.head(best_nodes(spec, scores, depth), width, self.tuning.spare)


class Ranking(NamedTuple):
    """The best nodes for a room's items, in several orders."""

    room: Room
    # Greedy's order, by what each node adds to those before it. Only the first `useful` add
    # anything.
    cover: list[int]
    useful: int
    # Orders by each node's own score, one for each kind of score. If prices differ, there are also
    # orders by score for the money.
    alone: list[list[int]]
    for_the_money: list[list[int]]

    def heads(self, width: float) -> set[int]:
        """Return greedy's nodes, and the head of this width from each of the other orders."""
        room, spare = self.room, self.room.tuning.spare
        return {
            *self.cover,
            *(node for order in self.alone for node in room.head(order, width, spare)),
            *(
                node
                for order in self.for_the_money
                for node in room.head(order, width * room.tuning.width_by_price, spare)
            ),
        }


def rooms_of(problem: Problem, tuning: Tuning) -> list[Room]:
    """Group the items that compete for seeds: those with equal costs and eligible nodes."""
    alike: dict[tuple[int, int], list[int]] = {}
    for item in problem.items_best_first:
        costs = problem.spending.of(item)
        prices = id(costs) if costs.ndim and problem.spending.money_budget_of(item) else 0
        alike.setdefault((prices, id(problem.eligibility.of(item))), []).append(item)
    return [Room(problem, items, tuning) for items in alike.values()]


def room_for(problem: Problem, offer: int, tuning: Tuning) -> Room:
    """Return the room for an offer, which is that of its item with the smallest budget."""
    return Room(problem, [min(members(offer), key=problem.budgets.__getitem__)], tuning)


def by_reach(room: Room, pilot: Pilot, roots: float, stream: int, known: list[int]) -> Ranking:
    """Rank nodes by the users whom they reach and the fixed seeds do not.

    On shared worlds, the `known` nodes are considered whatever their scores.
    """
    spec = _plain_sets(room)
    if pilot.ranks_on_worlds:
        return _on_worlds(room, spec, roots, stream, known)
    return _on_walks(room, spec.cut_short(pilot.ranking_cut), roots, stream)


def far_reaching(room: Room, pilot: Pilot) -> list[int]:
    """Return greedy's nodes on a few whole walks, if there are parts too large for `by_reach`.

    That looks only so far from each user, and so misses a node that reaches much through others.
    """
    if not room.problem.source.giant_size:
        return []
    spec = _plain_sets(room).cut_short(WHOLE_WALK)
    pool = within_work(spec, Stream.CANDIDATES, math.inf, pilot.unnoticed_work)
    order = pool.select(room.depth(1))
    return order.seeds[: order.gains.index(order.gains[-1])]


def strongest(
    room: Room, width: float, exposure: np.ndarray | None = None, spare: int = 0
) -> list[int]:
    """Return a head of the nodes whose out-arcs' probabilities add up to the most.

    With an `exposure` for each node, that multiplies its own share and its arcs'.
    """
    spec = _plain_sets(room)
    scores = spec.network.out_strengths(spec.run.context)
    scores = spec.expected(scores if exposure is None else exposure * (1 + scores))
    return room.head(room.best(spec, scores, width), width, spare)


def _plain_sets(room: Room) -> RRSetSpec:
    return room.problem.sets_for(items_in(room.items), room.problem.fixed_nodes)


def by_worth(
    problem: Problem,
    pilot: Pilot,
    offer: int,
    walks: float,
    stream: int,
    group: int = _core.NO_GROUP,
) -> Ranking:
    """Rank nodes by what the offer there would add to the fixed seeds, for all or one group."""
    spec = gain_sets(problem, offer, problem.fixed, pilot.ranking_cut, group)
    return _on_walks(room_for(problem, offer, pilot.tuning), spec, walks, stream)


def gain_sets(
    problem: Problem, offer: int, placed: Placement, cut: int, group: int = _core.NO_GROUP
) -> RRSetSpec:
    """Return the kind of RR set that weighs what the offer would add to the `placed` seeds."""
    rule = partial(_gain_sets, problem.catalog, offer, placed, cut, group)
    return problem.sets_for(offer, rule=RuleOnShard(rule))


def gain_scale(problem: Problem, items: int) -> float:
    """Return the objective that a full weight stands for, in sets that involve just these items."""
    return _gain_sets(
        problem.catalog, items, Placement(), 1, _core.NO_GROUP, problem.source.here
    ).scale


def within_work(spec: RRSetSpec, stream: int, samples: float, work: float) -> RRPool:
    """Return a pool of this many samples, or fewer if they would take more than `work` visits."""
    pool = RRPool(spec, stream)
    pool.grow(_LEAST_WALKS)
    while (affordable := min(samples, work / (START_COST + pool.mean_size))) > 1.2 * pool.size:
        # A few walks may have missed the long ones, so the pool grows in steps.
        pool.grow(min(affordable, 16 * pool.size))
    return pool


def _gain_sets(
    catalog: Catalog, offer: int, placed: Placement, cut: int, group: int, shard: ShardContext
) -> _core.GainSets:
    return _core.GainSets(
        shard.network, shard.engine_of(catalog), offer, placed.for_engine(), cut, group
    )


def _on_walks(room: Room, spec: RRSetSpec, roots: float, stream: int) -> Ranking:
    """Rank nodes on the spec's RR sets, with one walk for each root."""
    pool = RRPool(spec, stream)
    pool.grow(max(roots, room.tuning.first_roots))
    if room.prices_differ or room.problem.quotas:
        return _with_cover(room, pool, *_by_score(room, spec, [pool.node_gains()]))
    return _with_cover(room, pool, [pool.best_alone(room.depth(room.tuning.bound_width))], [])


def _on_worlds(
    room: Room, spec: RRSetSpec, roots: float, stream: int, leaders: list[int]
) -> Ranking:
    """Rank nodes on shared worlds, where greedy can look only at some screened nodes.

    Most nodes owe their reach to one giant part, so reach itself hardly tells them apart. Two other
    scores screen them. The nodes with the strongest arcs get to the giant part first. The other
    seeds are chosen for what they reach beyond it, which is counted once the strongest cover it.
    """
    worlds = max(room.tuning.first_worlds // 2, math.ceil(roots / spec.num_nodes))
    strengths = spec.expected(spec.network.out_strengths(spec.run.context))
    strongest = best_nodes(spec, strengths, room.tuning.spare)
    pool = WorldPool(spec, stream)
    beyond = pool.marginal_reach(strongest, 0, worlds)[0]
    alone, for_the_money = _by_score(room, spec, [strengths, beyond])
    screened = Ranking(room, leaders, 0, alone, for_the_money).heads(room.tuning.bound_width)
    # Greedy gets fresh worlds, since these nodes look too good on the worlds that screened them.
    pool.draw(sorted(screened), worlds, worlds + math.ceil(worlds / room.tuning.side_share))
    return _with_cover(room, pool, alone, for_the_money)


def _by_score(
    room: Room, spec: RRSetSpec, scores: list[np.ndarray]
) -> tuple[list[list[int]], list[list[int]]]:
    """Return the best nodes by each score, and by each score for the money if prices differ."""
    alone = [room.best(spec, score, room.tuning.bound_width) for score in scores]
    if not room.prices_differ:
        return alone, []
    shares = room.shares(np.arange(spec.num_nodes))
    width = room.tuning.bound_width * room.tuning.width_by_price
    return alone, [room.best(spec, score / shares, width) for score in scores]


def _with_cover(
    room: Room, pool: RRPool, alone: list[list[int]], for_the_money: list[list[int]]
) -> Ranking:
    """Run greedy on the pool, and return the ranking with its order added."""
    order = pool.select(len(room.head(alone[0], room.tuning.search_width)) + room.tuning.spare)
    return Ranking(room, order.seeds, order.gains.index(order.gains[-1]), alone, for_the_money)
