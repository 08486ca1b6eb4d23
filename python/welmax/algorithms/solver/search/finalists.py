"""Runs the local search on a stage's sources in turn, and gives the finalists for the test."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....base.run import Stream
from ....campaign.placements import Placement
from ...bounds import NEGLIGIBLE_SHARE
from ...problem import Problem
from .exchanges import row_prices
from .forward import ForwardWorlds
from .local_search import (
    best_of,
    by_greedy,
    drop_idle_seeds,
    improve,
    overfill,
    reseat,
    restart,
    scored,
    top_up,
    try_teams,
)
from .moves import SearchState
from .prices import Charges, race
from .samples import SearchSamples
from .sources import Stage, last_word_size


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
        self._stage, self._number = stage, number
        proposing = stage.resized(stage.roots * (stage.sketch_share or 1))
        with stage.problem.run.phase("searching"):
            self.first = proposing.first_samples(stage.candidates.for_search, stream)
        # The samples that the last search ended on, and its state.
        self._last = self.first
        self._state: SearchState

    @property
    def name(self) -> str:
        return ", then ".join(dict.fromkeys([self.first.name, self._last.name]))

    @property
    def roots(self) -> int:
        return round(self.first.roots / (self._stage.sketch_share or 1))

    @property
    def samples(self) -> int:
        """The roots and the forward worlds that were drawn."""
        return (self.first.roots if self._stage.sketch_share else 0) + self._stage.worlds

    @property
    def work(self) -> float:
        if self._last is self.first:
            return self.first.visits
        race_work = self._stage.pilot.tuning.side_share * self._stage.forward_work
        return self.first.visits + race_work + self._last.visits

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
            if not (self._stage.sketch_share and self._stage.worlds):
                return found
            worlds = self._worlds_for(problem, found.finalists[0], incumbent)
            proposal = found.finalists[:1]
            judged = self._search_on(worlds, problem, proposal, incumbent, indifference, True)
        last_word = judged.finalists[0]
        # The answer from the more precise source is the favourite.
        first, second = (judged, found) if self._stage.sketch_share < 1 else (found, judged)
        return first._replace(
            finalists=[*first.finalists, *second.finalists],
            last_word=None if last_word in found.finalists else last_word,
        )

    def _worlds_for(
        self, problem: Problem, proposal: Placement, incumbent: Placement
    ) -> SearchSamples:
        """Draw the last word's worlds, for two plans' seeds and the candidates that win a race."""
        stage, tuning = self._stage, self._stage.pilot.tuning
        nodes, stream = stage.candidates.for_search, Stream.FORWARD_SEARCH.nth(2 * self._number)
        if len(nodes) > last_word_size(self._state.seeds, tuning):
            entrants, charges = np.array(sorted(nodes)), self.charges(proposal)
            prices = race(problem, proposal, entrants, stage.race_worlds, charges, stream)
            spare = tuning.spare // len(problem.open_budgets)
            nodes = prices.best_nodes(problem, tuning, 1, spare).union(
                *(own.by_node for own in (proposal, incumbent, *stage.candidates.teams))
            )
        stream = Stream.FORWARD_SEARCH.nth(2 * self._number + 1)
        return ForwardWorlds(problem, nodes, stage.worlds, stage.roots, stream)

    def _search_on(
        self,
        samples: SearchSamples,
        problem: Problem,
        start_placements: list[Placement],
        incumbent: Placement,
        indifference: float,
        is_final: bool,
    ) -> Found:
        stage, tuning = self._stage, self._stage.pilot.tuning
        work_before, state = samples.work, SearchState(problem, samples, tuning, indifference)
        self._last, self._state, merit_of_fixed = samples, state, state.merit
        starts = [scored(state, samples.items_of(start)) for start in start_placements]
        held = scored(state, samples.items_of(incumbent))
        drop_idle_seeds(state)
        pruned = scored(state, state.items)
        # The last word only mends a proposal, since greedy's first steps are its dearest.
        greedy = list(by_greedy(state)) if samples is self.first else []
        state.reset(best_of([*greedy, pruned, *starts]).items)

        def gain() -> float:
            """Return what the new seeds add, but at least a little of the fixed seeds' merit."""
            return max(state.merit - merit_of_fixed, NEGLIGIBLE_SHARE * abs(merit_of_fixed))

        teams = [team for team in stage.candidates.teams if problem.allows(team)]
        try_teams(state, teams, samples.work + tuning.cheap_work * stage.pilot.unnoticed_work)
        if not problem.fits_sketches:
            overfill(state)
        # While the answer still changes much from round to round, exchanges would only fit noise.
        is_forward = isinstance(samples, ForwardWorlds)
        is_cheap = is_forward and (problem.fits_sketches or stage.worlds == 1)
        if is_final or is_cheap or state.merit - held.merit <= tuning.roughest * gain():
            improve(state)
            spare = is_forward * stage.forward_work - (samples.work - work_before)
            kicks = max(tuning.restart_work, spare / 2)
            reseat(state, samples.work + kicks)
            rng = np.random.default_rng([problem.run.seed, self._number])
            restart(state, rng, samples.work + kicks)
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
            # The samples are too few to show what a seed adds, so they may misjudge any start.
            finalists += [start.items for start in starts]
        elif starts and state.merit - best_of(starts).merit <= max(tuning.roughest, lead) * gain():
            finalists.append(best_of(starts).items)
        blindness = 0 if is_forward else max(tuning.least_hits, hits_for_seeds) / max(hits, 1)
        return Found(
            [samples.placement_of(items) for items in finalists],
            lead,
            blindness,
            0 if is_forward and stage.worlds == 1 else max(hits, 1) ** -0.5,
        )

    def charges(self, placement: Placement) -> Charges:
        """Return what it costs an allocation to make room, under the last search's limits.

        If the last word has not seen some of its seeds, its own answer stands in for it.
        """
        state = self._state
        if np.isin(list(placement.by_node), self._last.nodes).all():
            state.reset(self._last.items_of(placement))
        moves = state.removals()
        per_unit = row_prices(moves, state.merits_of(moves), len(state.slack))
        return Charges(per_unit * self._last.scale, state.slack)


def _hits(problem: Problem, samples: SearchSamples, gain: float) -> float:
    """Return how many roots a gain of this many units stands for, if each gained the most."""
    everyone = problem.value_per_hit * problem.source.total_weight
    return gain * samples.scale / everyone * samples.roots if everyone > 0 else np.inf
