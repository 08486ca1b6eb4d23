"""Turns rankings of nodes into an allocation, by giving each item the first nodes that fit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from ..campaign.placements import Placement
from ..catalog.relations import members
from .problem import Problem

_NODES_AT_ONCE, _CHECKED_AT_ONCE = 2**12, 64


def hand_out(
    problem: Problem, orders: Mapping[int, np.ndarray], together: bool = False
) -> Placement:
    """Return an allocation in which each item takes the first nodes of its order that fit.

    Items are served one after another. But items that share a money budget, or that only the quotas
    limit, take turns node by node. Unless they go `together`, two items share a node only if no
    other is left. They never share one if the problem allows one item per user.
    """
    slack = problem.constraints.capacities.copy()
    placement: dict[int, list[int]] = {item: [] for item in orders}
    seeded = set(problem.fixed_nodes)

    def seeds_of(item: int) -> Iterator[int]:
        """Give the item one more seed each time that this generator is advanced."""
        has_item = set(problem.fixed.get(item, ()))
        # Each pass goes down the order once, and avoids one set of nodes.
        if not problem.fit_one_user(problem.in_play):
            passes = [seeded]
        elif together:
            passes = [has_item]
        else:
            passes = [seeded, has_item]
        for avoided in passes:
            for node, _, rows, usage in _affordable(problem, orders[item], 1 << item, slack):
                if node not in avoided:
                    slack[rows] -= usage
                    placement[item].append(node)
                    has_item.add(node)
                    seeded.add(node)
                    yield node
                if len(placement[item]) == problem.budgets[item]:
                    return

    # The items of a team take turns. Its key is the items that share a money budget, or one item
    # with a budget row, or 0 for those that only the quotas limit.
    teams: dict[int, list[Iterator[int]]] = {}
    for item in orders:
        team_of_one = 1 << item if item in problem.constraints.counted else 0
        teams.setdefault(problem.spending.money_budget_of(item) or team_of_one, []).append(
            seeds_of(item)
        )
    for team in teams.values():
        while team:
            # Each item takes one seed, or drops out if it cannot.
            team = [seeds for seeds in team if next(seeds, None) is not None]
    return Placement(placement)


def best_first(problem: Problem, scores: np.ndarray) -> np.ndarray:
    """Return the places of the scores that may be needed, best first. Ties go to the earlier.

    If no node can be passed over for its price, eligibility or quota, only the top is sorted.
    """
    needed = min(len(scores), problem.most_seeds + len(problem.fixed_nodes))
    if problem.passes_over_nodes or not needed:
        needed = len(scores)
    threshold = np.partition(scores, -needed)[-needed]
    above = np.flatnonzero(scores > threshold)
    places = np.append(above, np.flatnonzero(scores == threshold)[: needed - len(above)])
    return np.asarray(places[np.argsort(scores.max() - scores[places], kind="stable")])


def hand_out_offers(problem: Problem, nodes: np.ndarray, offers: np.ndarray) -> Placement:
    """Return an allocation that makes each offer to its node in turn, if it fits.

    An offer is a set of items. No node gets two offers, and no fixed seed gets any.
    """
    slack = problem.constraints.capacities.copy()
    placement: dict[int, list[int]] = {item: [] for item in problem.open_budgets}
    seeded = set(problem.fixed_nodes)
    for node, offer, rows, usage in _affordable(problem, nodes, offers, slack):
        if node not in seeded:
            slack[rows] -= usage
            seeded.add(node)
            for item in members(offer):
                placement[item].append(node)
    return Placement(placement)


def _affordable(
    problem: Problem, order: np.ndarray, offered: np.ndarray | int, slack: np.ndarray
) -> Iterator[tuple[int, int, np.ndarray, np.ndarray]]:
    """Yield each node that may get its offer and fits the `slack` when its turn comes.

    It comes with its offer, rows and usage. The caller lowers `slack` between nodes. So a whole
    slice is filtered at once for speed, and the nodes that pass are checked again.
    """
    all_offers = np.broadcast_to(np.asarray(offered, np.uint64), order.shape)
    for first in range(0, len(order), _NODES_AT_ONCE):
        nodes, offers = (whole[first : first + _NODES_AT_ONCE] for whole in (order, all_offers))
        rows, usage = problem.constraints.rows(nodes), problem.constraints.usage_of(offers, nodes)
        fits = (usage <= slack[rows]).all(axis=1) & (problem.barred_items(nodes) & offers == 0)
        places = np.flatnonzero(fits)
        for start in range(0, len(places), _CHECKED_AT_ONCE):
            some = places[start : start + _CHECKED_AT_ONCE]
            for place in some[(usage[some] <= slack[rows[some]]).all(axis=1)].tolist():
                if (usage[place] <= slack[rows[place]]).all():
                    yield int(nodes[place]), int(offers[place]), rows[place], usage[place]
