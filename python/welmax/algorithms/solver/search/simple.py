"""The *simple plans*: what one would do by hand. The best of them is the first incumbent.

They seed by degree, by one step's worth for the money, and by reach in the three ways of the
published algorithms. Each keeps every limit on the seeds, but not the floors.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ....campaign.placements import Placement
from ....catalog import compiled
from ...handing_out import best_first, hand_out, hand_out_offers
from ...problem import Problem
from ..tuning import Tuning
from .offers import offers_of
from .one_step import OneStep
from .rankings import Ranking

# From the words that name a rule to its plan.
Plans = dict[str, Placement]


class SimpleRules:
    """The scores that the rules go by. They serve any problem within this one's limits."""

    def __init__(self, problem: Problem, tuning: Tuning) -> None:
        self._problem, self.tuning = problem, tuning

    @cached_property
    def _scores(self) -> OneStep:
        return OneStep(self._problem)

    def by_degree(self, problem: Problem) -> Plans:
        """Return the plan by degree. If it seeds items that count against it, one without leads."""
        items, payoffs = problem.items_best_first, compiled(problem.catalog).payoffs
        if not items:
            return {}
        orders = self._orders_by_degree(problem)
        wanted = [item for item in items if not payoffs or payoffs[item] >= 0]
        is_weighted = any(problem.chances(1 << item).ndim for item in items)
        rule = "degree times the chance to accept" if is_weighted else "degree"
        plans = {rule: hand_out(problem, orders)}
        if wanted == items:
            return plans
        harmless = hand_out(problem, {item: orders[item] for item in wanted})
        return {f"{rule}, without the items that count below 0": harmless, **plans}

    def _orders_by_degree(self, problem: Problem) -> dict[int, np.ndarray]:
        """Return each item's nodes by their degrees, times their chances to take part."""
        nodes, degrees = self._scores.nodes, self._scores.degrees
        plain, orders = nodes[best_first(problem, degrees)], {}
        for item in problem.items_best_first:
            chances = problem.chances(1 << item, nodes)
            orders[item] = (
                nodes[best_first(problem, (degrees + 1) * chances)] if chances.ndim else plain
            )
        return orders

    def by_one_step(self, problem: Problem) -> Plans:
        """Return the plan that makes offers in the order of one step's worth for the money."""
        nodes, offers, ratios = [], [], []
        for offer in offers_of(problem):
            if not problem.fit_one_user(offer):
                continue
            worths = self._scores.worths(offer)
            places = best_first(problem, worths)
            places = places[worths[places] > 0]
            nodes.append(self._scores.nodes[places])
            offers.append(np.full(len(places), offer, np.uint64))
            ratios.append(worths[places] / _costs(problem, offers[-1], nodes[-1]))
        if not nodes:
            return {}
        order = np.argsort(-np.concatenate(ratios), kind="stable")
        plan = hand_out_offers(problem, np.concatenate(nodes)[order], np.concatenate(offers)[order])
        return {"one step's worth for the money": plan}


def _costs(problem: Problem, offers: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """Return the share of the money that each offer takes, or without money its number of items."""
    constraints, first = problem.constraints, len(problem.constraints.counted)
    money = slice(first, constraints.common)
    if not len(offers) or not problem.spending.money_budgets:
        return np.array([int(offer).bit_count() for offer in offers[:1]], float)
    shares = constraints.usage_of(offers, nodes)[:, money] / constraints.capacities[money]
    # A seed that is free must not divide by 0.
    return np.asarray(shares.sum(axis=1) + 1e-12)


def by_reach(problem: Problem, rankings: list[Ranking]) -> Plans:
    """Return the plans that hand out the rankings, which between them cover every item."""
    return dict(_handed_out(problem, rankings))


def _handed_out(problem: Problem, rankings: list[Ranking]) -> Iterator[tuple[str, Placement]]:
    of_item = {item: ranking for ranking in reversed(rankings) for item in ranking.room.items}
    ranked = [(item, of_item[item]) for item in problem.items_best_first]
    if not ranked:
        return
    # Greedy's order ignores quotas and may have too few nodes of some group, so more nodes follow
    # it.
    ways = {"reach": {item: ranking.cover + ranking.alone[0] for item, ranking in ranked}}
    if any(ranking.for_the_money for ranking in rankings):
        ways["reach for the money"] = {
            item: (ranking.for_the_money or [ranking.cover])[0] for item, ranking in ranked
        }
    for score, way in ways.items():
        orders = {item: np.array(nodes, np.int64) for item, nodes in way.items()}
        if len(orders) == 1:
            yield score, hand_out(problem, orders)
            continue
        yield f"{score}, with the items at different users", hand_out(problem, orders)
        yield f"{score}, with the items at the same users", hand_out(problem, orders, together=True)
        yield f"{score}, with only the best item", hand_out(problem, dict([*orders.items()][:1]))
