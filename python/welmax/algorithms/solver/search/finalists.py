"""Runs the local search on a stage's sources in turn, and gives the finalists for the test."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....sampling.placements import Placement
from ...bounds import NEGLIGIBLE_SHARE
from ...problem import Problem
from .exchanges import row_prices
from .local_search import (
    best_of,
    by_greedy,
    drop_idle_seeds,
    improve,
    reseat,
    restart,
    scored,
    top_up,
    try_teams,
)
from .moves import SearchState
from .pricing import Charges
from .samples import SearchSamples
from .sources import Stage


class Found(NamedTuple):
    """What one search found, and the signs of whether it had enough samples."""

    # The search's answer, and then the allocations that fresh samples might still prefer.
    finalists: list[Placement]
    # The answer's lead over the incumbent on these samples, as a share of what new seeds add.
    lead: float
    # The factor by which the samples must grow before they can tell the seeds apart.
    blindness: float
    # About the relative standard error of the value on these samples.
    error: float
    # The answer from forward worlds, if they had the last word and changed the proposal.
    last_word: Placement | None = None


class Pools:
    """A stage's samples, which can be searched under any limits that are within the stage's."""

    def __init__(self, stage: Stage, stream: int, number: int) -> None:
        self._stage, self._number, nodes = stage, number, stage.candidates.for_search
        with stage.problem.run.phase("searching"):
            self.first = stage.first_samples(nodes, stream)
            self._last = stage.last_word(nodes, number) or self.first
        self._state: SearchState

    @property
    def name(self) -> str:
        return ", then ".join(dict.fromkeys([self.first.name, self._last.name]))

    @property
    def work(self) -> int:
        return self.first.work + (self._last is not self.first) * self._last.work

    @property
    def sees_everyone(self) -> bool:
        return self._last.sees_everyone

    def search(
        self,
        problem: Problem,
        starts: list[Placement],
        incumbent: Placement,
        indifference: float,
        is_final: bool = False,
    ) -> Found:
        """Search from the best of greedy's allocation, the `starts` and the incumbent.

        Gains far below `indifference`, as a share of the objective, are not pursued. `is_final`
        says that no round will follow.
        """
        with problem.run.phase("searching"):
            found = self._search_on(self.first, problem, starts, incumbent, indifference, is_final)
            if self._last is self.first:
                return found
            starts = [*found.finalists, *starts]
            judged = self._search_on(self._last, problem, starts, incumbent, indifference, True)
        if (last_word := judged.finalists[0]) in found.finalists:
            return found
        # The worlds are fewer than the sketches, so their answer must show its lead in the test.
        finalists = [*found.finalists, last_word]
        return found._replace(finalists=finalists, last_word=last_word)

    def _search_on(
        self,
        samples: SearchSamples,
        problem: Problem,
        start_placements: list[Placement],
        incumbent: Placement,
        indifference: float,
        is_final: bool,
    ) -> Found:
        stage, tuning = self._stage, self._stage.plan.tuning
        work_before, state = samples.work, SearchState(problem, samples, tuning, indifference)
        self._state, merit_of_fixed = state, state.merit
        starts = [scored(state, samples.items_of(start)) for start in start_placements]
        held = scored(state, samples.items_of(incumbent))
        drop_idle_seeds(state)
        pruned = scored(state, state.items)
        # The last word only mends a proposal, since greedy's first steps are its dearest.
        greedy = list(by_greedy(state)) if samples is self.first else []
        state.reset(best_of([*greedy, pruned, *starts]).items)

        def gain() -> float:
            """Return what the new seeds add, but at least a small share of the fixed seeds' merit."""
            return max(state.merit - merit_of_fixed, NEGLIGIBLE_SHARE * abs(merit_of_fixed))

        try_teams(state, [team for team in stage.candidates.teams if problem.allows(team)])
        # While the answer still changes much from round to round, exchanges would only fit noise.
        is_forward = samples is not self.first or not stage.sketches_propose
        if is_final or is_forward or state.merit - held.merit <= tuning.roughest * gain():
            improve(state)
            limit = work_before + max(tuning.restart_work, is_forward * stage.forward_work)
            reseat(state, limit)
            restart(state, np.random.default_rng([problem.run.seed, self._number]), limit)
        drop_idle_seeds(state)
        lead = (state.merit - held.merit) / gain() if gain() > 0 else 0
        finalists = [state.items.copy()]
        top_up(state, [incumbent, *start_placements])
        finalists = [state.items.copy(), *finalists, pruned.items]
        hits, hits_for_seeds = (
            _hits(problem, samples, gain()),
            tuning.least_hits_per_seed * state.seeds,
        )
        if hits <= hits_for_seeds:
            # The samples are too few to show what a seed adds, so they may have misjudged any start.
            finalists += [start.items for start in starts]
        elif starts and state.merit - best_of(starts).merit <= max(tuning.roughest, lead) * gain():
            finalists.append(best_of(starts).items)
        blindness = (
            0
            if is_forward and samples is self.first
            else max(tuning.least_hits, hits_for_seeds) / max(hits, 1)
        )
        return Found(
            [samples.placement_of(items) for items in finalists],
            lead,
            blindness,
            max(hits, 1) ** -0.5,
        )

    def charges(self, placement: Placement) -> Charges:
        """Return what it costs an allocation to make room, under the last search's limits."""
        state = self._state
        state.reset(self._last.items_of(placement))
        moves = state.removals()
        per_unit = row_prices(moves, state.merits_of(moves), len(state.slack))
        return Charges(per_unit * self._last.scale, state.slack)


def _hits(problem: Problem, samples: SearchSamples, gain: float) -> float:
    """Return how many roots a gain of this many units stands for, if each gained the most."""
    everyone = problem.value_per_hit * problem.source.total_weight
    return gain * samples.scale / everyone * samples.roots if everyone > 0 else np.inf
