"""Chooses between the two sources of gains, by their measured variance for the work.

A round may take as much work as its roots would on sketches. If the forward worlds that this buys
are at least as precise, they are its only source. Otherwise, where sketches are inexact, they
only *propose*, and exchanges on forward worlds have the *last word*. Those are cheaper than a whole
search, and get the larger part of the work if that makes them the more precise.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .... import _core
from ....base.run import Stream
from ....campaign.floors import Floor
from ....campaign.placements import Placement
from ....catalog import compiled
from ....sampling.scoring import TURNING_COST
from ...problem import Problem
from ..pilot import Pilot
from ..tuning import Tuning
from .candidates import Candidates
from .forward import ForwardWorlds, try_offers
from .offers import offers_of
from .samples import SearchSamples
from .sketches import Sketches

# The pilot tries this many moves. Their cost varies little, so a few worlds show it.
_PILOT_MOVES, _COST_WORLDS = 48, 2


class Stage(NamedTuple):
    """The inputs of one search: its candidates, and how many samples of which source it gets."""

    problem: Problem
    pilot: Pilot
    candidates: Candidates
    roots: float
    # The share of those roots that sketches get: 1, a small one if forward worlds lead, or 0 if
    # those are the only source.
    sketch_share: float = 1
    # The number of forward worlds, which may be 0, and the visits that a search on them may take.
    worlds: int = 0
    forward_work: float = 0
    # The worlds for the first heat of the race that picks the last word's candidates.
    race_worlds: int = 0

    def resized(self, roots: float) -> Stage:
        """Return the stage with another number of roots, and worlds in proportion."""
        factor = roots / self.roots
        worlds = self.worlds if self.worlds <= 1 else math.ceil(factor * self.worlds)
        return self._replace(roots=roots, worlds=worlds, forward_work=factor * self.forward_work)

    def first_samples(
        self, nodes: Iterable[int], stream: int, floors: Sequence[Floor] = ()
    ) -> SearchSamples:
        """Draw a full round's samples of the source that a search starts on."""
        if not self.sketch_share:
            return ForwardWorlds(self.problem, nodes, self.worlds, self.roots, stream, floors)
        leaders = self.candidates.leaders
        return Sketches(self.problem, self.pilot, nodes, leaders, self.roots, stream, floors)


class _ForwardPilot(NamedTuple):
    """What a few forward worlds showed."""

    # The worlds that tell a gain as precisely as one root does.
    worlds_per_root: float
    # The visits for one candidate in one world: to draw what it reaches, and to try all its offers
    # beside the incumbent's seeds, and beside none.
    drawing: float
    beside_incumbent: float
    from_nothing: float


class Sources:
    """What is known of the two sources for one problem."""

    def __init__(self, problem: Problem, pilot: Pilot) -> None:
        self._problem, self._pilot, self._tuning = problem, pilot, pilot.tuning
        # The work of a search on sketches, for each root. It is a guess until one has been made.
        self.sketch_work = 2 * pilot.cost_per_root
        self._forward: _ForwardPilot | None = None
        # The first search's roots and worlds, and whether a last word has ever won the test.
        self._first_roots = self._first_worlds = 0.0
        self._has_mended = False
        # Whether forward worlds may be drawn, and whether any have been asked for.
        self._may_go_forward, self._has_gone_forward = pilot.tuning.source is None, False
        # Whether they are the only source that may be used.
        self._is_forward_only = pilot.tuning.source == "forward" or not problem.fits_sketches

    def give_up_forward(self) -> bool:
        """Keep to sketches, since memory has run out. Return whether that changes anything."""
        may_help = self._may_go_forward and self._has_gone_forward and not self._is_forward_only
        self._may_go_forward = False
        return may_help

    def learn(self, samples: SearchSamples, has_mended: bool) -> None:
        """Note what a round's first samples cost, and whether its last word won the test."""
        self._has_mended |= has_mended
        if isinstance(samples, Sketches):
            passes = self._tuning.passes * len(offers_of(self._problem))
            self.sketch_work = (
                self._pilot.cost_per_root + passes * samples.work_per_pass / samples.roots
            )

    @cached_property
    def least_worlds(self) -> int:
        """The fewest forward worlds that are of any use: one, if there is no chance in them."""
        problem = self._problem
        everyone = list(range(problem.graph.num_nodes))
        is_certain = compiled(problem.catalog).is_certain(problem.in_play) and (
            _core.has_certain_arcs(problem.source.network, everyone, problem.run.context)
        )
        return 1 if is_certain else self._tuning.least_worlds

    @cached_property
    def paths_matter(self) -> bool:
        """Whether what a user adopts can depend on more than how far away each seed is."""
        catalog = compiled(self._problem.catalog)
        engine = catalog.engine_for_alike if self._pilot.is_nearly_alike else catalog.engine
        return engine.may_need_sketches(self._problem.in_play)

    @cached_property
    def are_sketches_inexact(self) -> bool:
        """Whether reverse samples may misjudge a seed, by cutting a walk or by ignoring paths."""
        giant = self._problem.source.giant_size
        return self.paths_matter and bool(giant or self._pilot.searches_on_worlds)

    def forward_work(self, work: float, is_inexact: bool) -> float:
        """Return the visits that forward worlds may take in place of `work`, or 0 if none can pay.

        They need a copy of the graph, which must fit, and cost no more than that work.
        """
        problem, tuning = self._problem, self._tuning
        work = max(work, self._pilot.unnoticed_work * (tuning.cheap_work if is_inexact else 1))
        pays = TURNING_COST * problem.graph.num_arcs <= work and problem.source.forward_fits
        if not self._is_forward_only and not (pays and self._may_go_forward):
            return 0
        self._has_gone_forward = True
        return work

    def stage(self, candidates: Candidates, incumbent: Placement, roots: float) -> Stage:
        """Return the stage for a search of this size."""
        problem, tuning = self._problem, self._tuning
        stage = Stage(problem, self._pilot, candidates, roots)
        self._first_roots = self._first_roots or roots
        work = self.forward_work(roots * self.sketch_work, self.are_sketches_inexact)
        if not (work and problem.open_budgets and candidates.for_search):
            # With nothing to choose, a few worlds will do.
            few = stage._replace(sketch_share=0, worlds=tuning.least_worlds, forward_work=work)
            return few if self._is_forward_only else stage
        forward = self._forward = self._forward or self._measure(candidates, incumbent)
        size, least = len(candidates.for_search), self.least_worlds
        per_candidate = forward.drawing + tuning.passes * forward.beside_incumbent
        alone = work / size / (per_candidate + forward.from_nothing * tuning.passes / 3)
        needed = 1 if least == 1 else max(least, roots * forward.worlds_per_root)
        if self._is_forward_only and least > 1:
            # The schedule judges rounds by their sizes, so the worlds keep in step with those.
            self._first_worlds = self._first_worlds or max(least, alone)
            worlds = math.ceil(max(least, self._first_worlds * roots / self._first_roots))
            return stage._replace(sketch_share=0, worlds=worlds, forward_work=work * worlds / alone)
        # A last word has fewer candidates and so more worlds. Where there is one to be had, forward
        # worlds work alone only if they are plenty.
        enough = needed / tuning.side_share if self.are_sketches_inexact and least > 1 else needed
        if alone >= enough or self._is_forward_only:
            # Worlds that are far more precise than the sketches need not take all their work. They
            # still grow with the rounds, since the pilot may have seen no variance at all.
            plenty = tuning.most_growth * max(needed, least * roots / self._first_roots)
            worlds = 1 if least == 1 else math.ceil(max(min(alone, plenty), needed))
            used = work if least == 1 else work * worlds / alone
            return stage._replace(sketch_share=0, worlds=worlds, forward_work=used)
        if not self.are_sketches_inexact:
            return stage
        per_world = min(size, last_word_size(incumbent.size, tuning)) * per_candidate
        if (1 - 2 * tuning.side_share) * work / per_world >= needed:
            stage = stage._replace(sketch_share=tuning.side_share)
            work *= 1 - tuning.side_share
        elif not self._has_mended:
            work = self.forward_work(tuning.side_share * roots * self.sketch_work, True)
        if candidates.teams and self._pilot.searches_on_worlds:
            # Shared worlds keep no paths, so only the last word can see what a team does.
            fewest = least * per_world / (1 - 2 * tuning.side_share)
            work = max(work, min(fewest, tuning.overdraft * self._pilot.search_allowance))
        heat = tuning.side_share * work / size / (forward.drawing + forward.beside_incumbent) / 2
        if least == 1:
            return stage._replace(worlds=int(work >= per_world), forward_work=work, race_worlds=1)
        if (worlds := int((1 - tuning.side_share) * work / per_world)) < least:
            return stage
        return stage._replace(worlds=worlds, forward_work=work, race_worlds=max(2, int(heat)))

    def costs_at(self, nodes: np.ndarray, placed: Placement) -> tuple[float, float]:
        """Return the visits for one of these nodes in one world: to draw, and to try its offers."""
        problem, kinds = self._problem, np.array(offers_of(self._problem), np.uint64)
        rng, worlds = np.random.default_rng(problem.run.seed), min(self.least_worlds, _COST_WORLDS)
        some, offers = rng.choice(nodes, _PILOT_MOVES), rng.choice(kinds, _PILOT_MOVES)
        placed = problem.fixed + placed
        tried = try_offers(problem, placed, some, offers, range(worlds), Stream.PILOT)
        return tried.drawing / len(set(some.tolist())), tried.replaying / _PILOT_MOVES * len(kinds)

    def _measure(self, candidates: Candidates, incumbent: Placement) -> _ForwardPilot:
        nodes = np.array(sorted(candidates.for_search))
        costs = *self.costs_at(nodes, incumbent), self.costs_at(nodes, Placement())[1]
        return _ForwardPilot(self._worlds_per_root(candidates, incumbent), *costs)

    def _worlds_per_root(self, candidates: Candidates, incumbent: Placement) -> float:
        """Compare the sources' variances on likely seeds, beside half of the incumbent's own."""
        problem, n = self._problem, self._problem.graph.num_nodes
        half = problem.fixed + Placement({item: nodes[1::2] for item, nodes in incumbent.items()})
        likely = {own for plan in (incumbent, *candidates.starts) for own in plan.by_node.items()}
        if not (moves := sorted(likely - half.by_node.items())):
            return 0
        rng = np.random.default_rng(problem.run.seed)
        nodes, offers = rng.permutation(np.array(moves, np.uint64))[:_PILOT_MOVES].T
        worlds = range(self.least_worlds)
        tried = try_offers(problem, half, nodes.astype(np.int64), offers, worlds, Stream.PILOT)
        # One root counts for the whole audience or not at all. Its variance is the gain times that.
        of_root = np.abs(tried.means).sum() * problem.source.total_weight * problem.value_per_hit
        ratio = float(tried.variances.sum() / of_root) / self._thinning() if of_root > 0 else 0
        # The roots of one shared world are together worth as much as that world is forward.
        return max(ratio, self._pilot.searches_on_worlds / n)

    def _thinning(self) -> float:
        """Return the factor by which thinning out large sketches raises the variance of a gain.

        That is the mean weight of the sketches that hold a node, and a large one holds more nodes.
        """
        if self._pilot.is_nearly_alike:
            return 1
        sizes = 0.75 * 2.0 ** np.arange(len(self._pilot.walk_sizes))
        weights = np.maximum(1, sizes / self._tuning.thinned_from)
        return float(np.average(weights, weights=self._pilot.walk_sizes * sizes))


def last_word_size(seeds: int, tuning: Tuning) -> int:
    """Return about how many candidates a last word has: two plans' seeds and a race's winners."""
    return math.ceil(2 * tuning.search_width * seeds) + tuning.spare
