"""Prices and charges, and the race that finds prices on forward worlds.

An offer's *price* at a node is what it would add to an allocation. Its *charge* is the least that
the allocation would lose by making room for it.
"""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np

from ....campaign.placements import Placement
from ...problem import Problem
from ..tuning import Tuning
from .forward import try_offers
from .offers import offers_of
from .rankings import room_for

# Each heat of a race keeps this share of the offers, and has twice the worlds of the last.
_SURVIVORS = 0.25


class Charges(NamedTuple):
    """What it costs an allocation to make room, by row of the constraints."""

    # The least value that is lost for each unit that is freed, and the units that are unused.
    per_unit: np.ndarray
    slack: np.ndarray

    def at(self, problem: Problem, offers: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        rows, usage = problem.constraints.rows(nodes), problem.constraints.usage_of(offers, nodes)
        return np.asarray((np.maximum(0, usage - self.slack[rows]) * self.per_unit[rows]).sum(1))


class Prices(NamedTuple):
    """Some offers, each at its own node, with their estimated prices and standard errors."""

    nodes: np.ndarray
    offers: np.ndarray
    means: np.ndarray
    errors: np.ndarray

    def take(self, which: np.ndarray) -> Prices:
        return Prices(*(column[which] for column in self))

    def best_nodes(self, problem: Problem, tuning: Tuning, width: float, spare: int) -> set[int]:
        """Return a head of each offer's nodes by price, and another by price for the money."""
        best = set()
        for offer in np.unique(self.offers).tolist():
            room, own = room_for(problem, offer, tuning), self.take(self.offers == offer)
            for scores in (own.means, own.means / room.shares(own.nodes))[: 1 + room.prices_differ]:
                ranked = own.nodes[np.argsort(-scores, kind="stable")]
                best.update(room.head(ranked.tolist(), width, spare))
        return best


def race(
    problem: Problem,
    placement: Placement,
    entrants: np.ndarray,
    worlds: int,
    charges: Charges,
    stream: int,
) -> Prices:
    """Price every offer at these nodes on this many forward worlds, and those that do well on more.

    An offer that a node may take only in part is priced all the same, for a team to make.
    """
    kinds, placed = np.array(offers_of(problem), np.uint64), problem.fixed + placement
    nodes, offers = np.repeat(entrants, len(kinds)), np.tile(kinds, len(entrants))
    is_open = offers & ~problem.barred_items(nodes) != 0
    nodes, offers = nodes[is_open], offers[is_open]
    sums, squares, counts = np.zeros((3, len(nodes)))
    charged, racing, end = charges.at(problem, offers, nodes), np.arange(len(nodes)), 0
    for heat in itertools.count():
        size = worlds * 2**heat
        begin, end = end, end + size
        tried = try_offers(
            problem, placed, nodes[racing], offers[racing], range(begin, end), stream
        )
        sums[racing] += size * tried.means
        squares[racing] += size * tried.variances
        counts[racing] += size
        # A single world is only asked for where all are the same.
        if (kept := math.ceil(_SURVIVORS * len(racing))) <= problem.most_seeds or worlds == 1:
            break
        hopes = (sums[racing] + np.sqrt(squares[racing])) / end - charged[racing]
        racing = np.sort(racing[np.argsort(-hopes, kind="stable")[:kept]])
    return Prices(nodes, offers, sums / counts, np.sqrt(squares) / counts)
