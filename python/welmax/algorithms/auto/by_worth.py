"""Rankings by what users get, where reach is a poor guide: users differ, or a group has a floor."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ... import _core
from ...catalog.relations import members
from ...sampling.placements import Placement
from ..problem import Problem
from .best_buys import best_buys
from .gain_pools import GainPool, likely_offers

# Up to this many offers each get all the samples; more share as many.
_OFFERS_IN_FULL = 3
# A small group's sets are few, and the others cost little; but no more are drawn than this.
_MOST_FOR_GROUP = 2**23
_SPARE = 16


class OfferRanking(NamedTuple):
    offer: int
    # By what a node adds to the fixed seeds and to those before it; and by its own worth.
    marginal: list[int]
    alone: list[int]
    # The welfare that the first of the marginal order give, up to the budget.
    worth: float
    # Where nodes differ in cost: by their worth for the money.
    buys: list[int]


def rank_by_worth(
    problem: Problem, total: int, samples: float, times_alone: int
) -> list[OfferRanking]:
    offers = likely_offers(problem)
    samples *= min(1, _OFFERS_IN_FULL / len(offers))
    audiences = {_core.NO_GROUP: samples} if problem.users_differ else {}
    if groups := problem.source.diffusion.groups:
        for group in (floor.number for floor in problem.floors if floor.is_welfare):
            share = max(groups.sizes[group] / problem.source.total_weight, 1 / _MOST_FOR_GROUP)
            audiences[group] = max(samples, min(_MOST_FOR_GROUP / len(offers), samples / 8 / share))
    return [
        _ranking(problem, offer, group, total, size, times_alone)
        for group, size in audiences.items()
        for offer in offers
    ]


def _ranking(
    problem: Problem, offer: int, group: int, total: int, samples: float, times_alone: int
) -> OfferRanking:
    pool = GainPool(problem, offer, problem.fixed, group=group)
    pool.grow(samples)
    budget = min(total, *(problem.budgets[item] for item in members(offer)))
    order = pool.select(2 * budget + _SPARE)
    useful = order.gains.index(order.gains[-1])
    return OfferRanking(
        offer,
        order.seeds[:useful],
        pool.best_alone(times_alone * budget + _SPARE),
        order.gain(budget) * pool.scale,
        best_buys(problem, offer, pool.node_gains(), times_alone)
        if problem.spending.differs_by_node
        else [],
    )


def each_on_its_own(problem: Problem, rankings: Sequence[OfferRanking]) -> Placement:
    """Items, best first, take the heads of their own orders that no other has taken."""
    orders = {ranking.offer: ranking.marginal for ranking in reversed(rankings)}
    placement: Placement = {}
    taken = set(problem.fixed_nodes)
    for item in problem.items_best_first:
        placement[item] = [node for node in orders[1 << item] if node not in taken][
            : problem.budgets[item]
        ]
        taken.update(placement[item])
    return placement
