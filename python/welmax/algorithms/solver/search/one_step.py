"""Scores nodes by what lies one arc away: their degree, and an offer's worth to them and next door.

Neither needs a sample of worlds, so both are at hand before any round.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .... import _core
from ....base.run import Stream
from ....catalog import compiled
from ....catalog.relations import members
from ...problem import Problem

# On a graph with more arcs than this, a pass over them all takes longer than a rough solve.
_MOST_ARCS = 2**24
# So these many are drawn instead, in turn, until every seed by degree has so many among them.
_DRAWN_ARCS, _LEAST_DRAWN_DEGREE = (2**18, 2**20, 2**22), 24
# An offer's noise is summed up by this many of its quantiles.
_QUANTILES = 128


class Worth(NamedTuple):
    """What an offer is worth to some users, if each may take all of it or leave it."""

    # The chance that each takes it, and what that adds to the objective on average.
    chances: np.ndarray
    values: np.ndarray


class _DrawnArcs(NamedTuple):
    """The arcs into some random users, each of which stands for `weight` arcs."""

    # The distinct sources, and each arc's place among them.
    nodes: np.ndarray
    places: np.ndarray
    targets: np.ndarray
    probabilities: np.ndarray
    weight: float


class OneStep:
    """The scores of `nodes`, which are all nodes, or on a huge graph those with very many arcs."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._network = problem, problem.source.network
        self._weights = problem.diffusion.node_weights.at
        self._drawn = _drawn_arcs(problem)
        self.nodes = self._drawn.nodes if self._drawn else np.arange(problem.graph.num_nodes)
        self._worths: dict[int, np.ndarray] = {}

    @cached_property
    def degrees(self) -> np.ndarray:
        if self._drawn:
            return np.bincount(self._drawn.places)
        return self._network.out_degrees(self._problem.run.context)

    def worths(self, offer: int) -> np.ndarray:
        """Return the offer's worth at each node, and next door by the arcs' probabilities."""
        problem, nodes = self._problem, self.nodes
        items, sharing = members(offer), compiled(problem.catalog).behaviour.sharing
        # A seed counts only if it takes part, and passes on only what it tells of.
        takes_part = functools.reduce(np.minimum, (problem.chances(1 << i, nodes) for i in items))
        tells = math.prod(sharing[item] for item in items)
        if not problem.users_differ:
            users = self._weights(nodes) + tells * self._neighbours
            return np.asarray(takes_part * worth_of(problem, offer, nodes[:1]).values * users)
        if offer not in self._worths:

            def values(some: np.ndarray) -> np.ndarray:
                return np.asarray(worth_of(problem, offer, some).values * self._weights(some))

            chances, own = worth_of(problem, offer, nodes, as_seeds=True)
            # A seed passes on only what it takes. Chances that all users share are in the values.
            passed_on = tells * chances / (chances.max() or 1) * self._one_step_on(values)
            self._worths[offer] = takes_part * (own * self._weights(nodes) + passed_on)
        return self._worths[offer]

    @cached_property
    def _neighbours(self) -> np.ndarray:
        """The users whom each node reaches in one step, by their weights."""
        return self._one_step_on(self._weights)

    def _one_step_on(self, values_at: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """Return each node's sum over its out-arcs of the probability times the target's value."""
        if self._problem.diffusion.deadline.last_round == 0:
            return np.zeros(len(self.nodes))
        if drawn := self._drawn:
            values = drawn.probabilities * values_at(drawn.targets)
            return np.asarray(drawn.weight * np.bincount(drawn.places, values))
        return self._network.values_one_step_on(values_at(self.nodes), self._problem.run.context)


def _drawn_arcs(problem: Problem) -> _DrawnArcs | None:
    """Return a sample of a huge graph's arcs, or None unless it shows the best connected nodes."""
    graph, seeds = problem.graph, problem.most_seeds + len(problem.fixed_nodes)
    if graph.num_arcs <= _MOST_ARCS or problem.passes_over_nodes:
        return None
    rng = np.random.default_rng([problem.run.seed, Stream.PILOT])
    for arcs in _DRAWN_ARCS:
        rows = math.ceil(graph.num_nodes * arcs / graph.num_arcs)
        sources, targets, probabilities = problem.source.network.arcs_into(
            np.sort(rng.integers(graph.num_nodes, size=rows)), problem.run.context
        )
        nodes, degrees = np.unique(sources, return_counts=True)
        if np.count_nonzero(degrees >= _LEAST_DRAWN_DEGREE) >= max(1, seeds):
            # Most sources were drawn only once, and say nothing.
            nodes = nodes[degrees > 1]
            places = np.searchsorted(nodes[:-1], sources)
            kept = nodes[places] == sources
            weight = graph.num_nodes / rows
            return _DrawnArcs(nodes, places[kept], targets[kept], probabilities[kept], weight)
    return None


def worth_of(problem: Problem, offer: int, nodes: np.ndarray, as_seeds: bool = False) -> Worth:
    """Return the offer's worth to these users, by their own utilities but not their weights."""
    catalog, diffusion = compiled(problem.catalog), problem.diffusion
    by_kind = np.array([table.get(offer, -1e300) for table in catalog.utilities_by_holding])
    kinds = diffusion.holdings.kinds[nodes] if diffusion.holdings else np.zeros(len(nodes), int)
    utilities, noise = by_kind[kinds], np.zeros(_QUANTILES)
    rng = np.random.default_rng(0)
    for item in members(offer):
        utilities = utilities + as_seeds * catalog.behaviour.gifts[item]
        if item in catalog.preferences:
            cells, levels = diffusion.preferences.column_of(item)
            utilities = utilities + (np.array(levels)[cells[nodes]] if levels else cells[nodes])
        for part in catalog.additions_to(item)[:2]:
            if part.mean_positive_part(0) > 0:
                tails = (rng.permutation(_QUANTILES) + 0.5) / _QUANTILES
                noise += [part.upper_quantile(tail) for tail in tails.tolist()]
    noise.sort()
    refusals = np.searchsorted(noise, -utilities - _core.TIE_TOLERANCE)
    chances = 1 - refusals / _QUANTILES
    if catalog.payoffs:
        return Worth(chances, chances * catalog.payoff(offer, offer * as_seeds))
    tail_sums = np.append(np.cumsum(noise[::-1])[::-1], 0)
    return Worth(chances, chances * utilities + tail_sums[refusals] / _QUANTILES)
