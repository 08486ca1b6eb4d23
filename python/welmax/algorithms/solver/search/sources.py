"""Chooses between the two sources of gains, by their measured variance for the work.

A round may take as much work as its roots would on sketches. If the forward worlds that this buys
are at least as precise, they are its only source. If they are not, but sketches are inexact for
this campaign, the sketches only propose, and exchanges on forward worlds have the *last word*.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .... import _core
from ....base.run import Stream
from ....catalog import compiled
from ....sampling.figures import Floor
from ....sampling.placements import Placement, combined
from ....sampling.scoring import TURNING_COST
from ...problem import Problem
from ..plan import Plan
from .candidates import Candidates
from .forward import ForwardWorlds, Tried, try_offers
from .offers import offers_of
from .samples import SearchSamples
from .sketches import Sketches

# The pilot tries this many random moves.
_PILOT_MOVES = 48


class Stage(NamedTuple):
    """The inputs of one search: its candidates, and how many samples of which source it gets."""

    problem: Problem
    plan: Plan
    candidates: Candidates
    roots: float
    # The number of forward worlds, which may be 0. They are the only source unless sketches propose.
    worlds: int = 0
    sketches_propose: bool = True
    # The visits that a search on those worlds may take.
    forward_work: float = 0

    def resized(self, roots: float) -> Stage:
        """Return the stage with another number of roots, and worlds in proportion."""
        factor = roots / self.roots
        worlds = self.worlds if self.worlds <= 1 else math.ceil(factor * self.worlds)
        return self._replace(roots=roots, worlds=worlds, forward_work=factor * self.forward_work)

    def first_samples(
        self, nodes: Iterable[int], stream: int, floors: Sequence[Floor] = ()
    ) -> SearchSamples:
        """Draw the samples of the source that a search starts on, with `nodes` as candidates."""
        if not self.sketches_propose:
            return ForwardWorlds(self.problem, nodes, self.worlds, self.roots, stream, floors)
        leaders = self.candidates.leaders
        return Sketches(self.problem, self.plan, nodes, leaders, self.roots, stream, floors)

    def last_word(self, nodes: Iterable[int], number: int) -> SearchSamples | None:
        """Draw the forward worlds that judge the sketches' proposal, if there are to be any."""
        if not (self.sketches_propose and self.worlds):
            return None
        stream = Stream.FORWARD_SEARCH.nth(number)
        return ForwardWorlds(self.problem, nodes, self.worlds, self.roots, stream)


class Sources:
    """What is known of the two sources for one problem."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem, self._plan, self._tuning = problem, plan, plan.tuning
        # The work of a search on sketches, for each root. It is a guess until one has been made.
        self.sketch_work = 2 * plan.cost_per_root
        self._pilot: _ForwardPilot | None = None
        # The first search's roots, and whether a last word has ever won the test.
        self._first_roots = 0.0
        self._has_mended = False

    def learn(self, samples: SearchSamples, has_mended: bool) -> None:
        """Note what a round's first samples cost, and whether its last word won the test."""
        self._has_mended |= has_mended
        if isinstance(samples, Sketches):
            passes = self._tuning.passes * len(offers_of(self._problem))
            self.sketch_work = (
                self._plan.cost_per_root + passes * samples.work_per_pass / samples.roots
            )

    @cached_property
    def least_worlds(self) -> int:
        """The fewest forward worlds that are of any use: one, if there is no chance in them."""
        problem = self._problem
        everyone = list(range(problem.graph.num_nodes))
        is_certain = not compiled(problem.catalog).noisy_among(problem.in_play) and (
            _core.has_certain_arcs(problem.source.network, everyone, problem.run.context)
        )
        return 1 if is_certain else self._tuning.least_worlds

    @cached_property
    def are_sketches_inexact(self) -> bool:
        """Whether reverse samples may misjudge a seed, by cutting a walk or by ignoring paths."""
        problem = self._problem
        paths_matter = compiled(problem.catalog).engine.may_need_sketches(problem.in_play)
        return paths_matter and bool(problem.source.giant_size or self._plan.searches_on_worlds)

    def forward_work(self, work: float, is_inexact: bool) -> float:
        """Return the visits that forward worlds may take in place of `work`, or 0 if none can pay.

        They need a copy of the graph, which must fit, and cost no more than that work.
        """
        problem, tuning = self._problem, self._tuning
        work = max(work, self._plan.unnoticed_work * (tuning.cheap_work if is_inexact else 1))
        pays = TURNING_COST * problem.graph.num_arcs <= work and problem.source.forward_fits
        return work if tuning.source == "forward" or (pays and tuning.source is None) else 0

    def stage(self, candidates: Candidates, incumbent: Placement, roots: float) -> Stage:
        """Return the stage for a search of this size."""
        problem, tuning = self._problem, self._tuning
        stage = Stage(problem, self._plan, candidates, roots)
        self._first_roots = self._first_roots or roots
        work = self.forward_work(roots * self.sketch_work, self.are_sketches_inexact)
        if not (work and problem.open_budgets and candidates.for_search):
            return stage
        pilot = self._pilot = self._pilot or self._measure(candidates, incumbent)
        size = len(candidates.for_search)
        exchanges = size * (pilot.drawing + tuning.passes * pilot.beside_incumbent)
        alone = work / (exchanges + size * pilot.from_nothing * tuning.passes / 3)
        # The roots of one shared world are worth no more than that world is forward.
        needed = roots * max(
            pilot.worlds_per_root, self._plan.searches_on_worlds / problem.graph.num_nodes
        )
        if self.least_worlds == 1:
            return stage._replace(worlds=1, sketches_propose=alone < 1, forward_work=work)
        if alone >= max(needed, self.least_worlds) or tuning.source == "forward":
            # Worlds that are far more precise than the sketches need not take all their work. They
            # still grow with the rounds, since the pilot may have seen no variance at all.
            plenty = tuning.most_growth * max(needed, self.least_worlds * roots / self._first_roots)
            worlds = math.ceil(max(min(alone, plenty), needed, self.least_worlds))
            return stage._replace(
                worlds=worlds, sketches_propose=False, forward_work=work * worlds / alone
            )
        if not self._has_mended:
            work = self.forward_work(tuning.side_share * roots * self.sketch_work, True)
        if self.are_sketches_inexact and work / exchanges >= self.least_worlds:
            return stage._replace(worlds=int(work / exchanges), forward_work=work)
        return stage

    def try_some(self, nodes: np.ndarray, placed: Placement, worlds: int) -> Tried:
        """Return what a few random offers to these nodes gain, and cost, beside the `placed` seeds."""
        problem, rng = self._problem, np.random.default_rng(self._problem.run.seed)
        offers = rng.choice(np.array(offers_of(problem), np.uint64), _PILOT_MOVES)
        some, placed = rng.choice(nodes, _PILOT_MOVES), combined(problem.fixed, placed)
        return try_offers(problem, placed, some, offers, range(worlds), Stream.PILOT)

    def _measure(self, candidates: Candidates, incumbent: Placement) -> _ForwardPilot:
        problem, nodes = self._problem, np.array(sorted(candidates.for_search))
        beside = self.try_some(nodes, incumbent, self.least_worlds)
        first = self.try_some(nodes, {}, min(2, self.least_worlds))
        # One root gives the whole audience's worth or nothing, so its variance is the gain times that.
        of_root = np.abs(beside.means).sum() * problem.source.total_weight * problem.value_per_hit
        per_node = len(offers_of(problem)) / _PILOT_MOVES
        return _ForwardPilot(
            beside.variances.sum() / of_root if of_root > 0 else 0,
            beside.drawing / min(_PILOT_MOVES, len(nodes)),
            beside.replaying * per_node,
            first.replaying * per_node,
        )


class _ForwardPilot(NamedTuple):
    """What a few forward worlds showed."""

    # The worlds that tell a gain as precisely as one root does.
    worlds_per_root: float
    # The visits for one candidate in one world: to draw what it reaches, and to try all its offers
    # beside the incumbent's seeds, and beside none.
    drawing: float
    beside_incumbent: float
    from_nothing: float
