"""Turns a bundle that one user may not be given into a *team* of seeds who bring it together.

Where a user may get one item only, or items have different eligible users, a bundle's items
must start apart. No single one of those seeds gains much, so the search would never make them one
at a time. In a team, one user keeps an item, and gets the others from its strongest in-neighbours.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....campaign.placements import Placement
from ....catalog.relations import items_in, members
from ...problem import Problem
from .prices import Charges, Prices
from .sources import Stage

# In-neighbours are looked up for no more users than this, those with the best prices.
_MOST_USERS = 2**14


def needs_team(problem: Problem, offers: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """Return whether each node may not be given all of its offer."""
    return np.asarray((problem.barred_items(nodes) & offers != 0) | ~problem.fit_one_user(offers))


class Team(NamedTuple):
    seeds: Placement
    # What it should gain beyond its charge, and other in-neighbours who could tell the host.
    net: float
    reserves: list[int]


def teams_for(stage: Stage, prices: Prices, charges: Charges) -> list[Team]:
    """Return the best teams for these offers, the best first."""
    problem = stage.problem
    found: list[Team] = []
    for offer in np.unique(prices.offers).tolist():
        own = prices.take(prices.offers == offer)
        own = own.take(np.argsort(-own.means, kind="stable")[:_MOST_USERS])
        for kept in members(offer) if offer.bit_count() > 1 else ():
            hosts = own.take(problem.barred_items(own.nodes) & np.uint64(1 << kept) == 0)
            found += _teams(stage, hosts, kept, members(offer ^ 1 << kept), charges)
    return sorted(found, key=lambda team: -team.net)


def _teams(
    stage: Stage, hosts: Prices, kept: int, others: list[int], charges: Charges
) -> Iterator[Team]:
    """Yield the best teams in which a *host* keeps one item, and is told of the `others`."""
    problem, hosts = stage.problem, hosts.take(np.argsort(hosts.nodes))
    sources, targets, chances = problem.source.network.arcs_into(hosts.nodes, problem.run.context)
    order = np.lexsort((-chances, targets))
    sources, chances = sources[order], chances[order]
    places, barred = np.searchsorted(hosts.nodes, targets[order]), problem.barred_items(sources)
    is_free, tellers, gains = np.ones(len(sources), bool), {}, hosts.means.copy()
    for item in others:
        usable = np.flatnonzero(is_free & (barred & np.uint64(1 << item) == 0))
        served, firsts = np.unique(places[usable], return_index=True)
        arcs = usable[firsts]
        is_free[arcs] = False
        tellers[item], strongest = np.zeros(len(gains), np.int64), np.zeros(len(gains))
        tellers[item][served], strongest[served] = sources[arcs], chances[arcs]
        gains *= strongest
    nets = gains - charges.at(problem, hosts.offers, hosts.nodes)
    is_free &= ~barred & np.uint64(items_in(others)) != 0
    # Several tellers together may do what the strongest alone cannot, so a loss does not rule out.
    most, failures = problem.budgets[kept], stage.pilot.tuning.failures
    for place in np.argsort(-nets, kind="stable")[: most + failures].tolist():
        if gains[place] > 0:
            seeds = {kept: hosts.nodes, **tellers}
            yield Team(
                Placement({item: [int(nodes[place])] for item, nodes in seeds.items()}),
                float(nets[place]),
                sources[is_free & (places == place)][:failures].tolist(),
            )
