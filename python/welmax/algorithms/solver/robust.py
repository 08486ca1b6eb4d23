"""Finds one allocation for several scenarios, which maximises its least share of their optima.

This is robust influence maximization (He and Kempe; Chen, Lin, Tan, Zhao and Zhou; both KDD 2016).
The usual loop first solves each scenario alone. That gives the scenario's *own plan*, its
candidates, and the bound on its optimum. The own plans and the simple plans are then tested in all
scenarios, and so is the answer of one search on all their samples together. The winner gets a lower
bound in each.

A scenario in which nothing can be gained still takes part, since a plan can do harm there.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...base.run import OutOfTimeError, Stream
from ...campaign.placements import Placement, without_repeats
from ...catalog import compiled
from ...errors import MemoryLimitError
from ...sampling.figures import Z_95, Figures
from ...sampling.scoring import Scorer
from ...sampling.stopping import decision
from ..bounds import NEGLIGIBLE_SHARE
from ..problem import Problem, Solution
from .loop import run_rounds
from .notes import CUT_SHORT, low_ratio, out_of_time_for_floors, unused_room, without_upper_bound
from .record import Record
from .search.floors import Floors, Kept
from .search.local_search import (
    best_of,
    by_greedy,
    drop_idle_seeds,
    improve,
    restart,
    scored,
    top_up,
)
from .search.moves import SearchState
from .search.scenario_samples import ScenarioSamples, Yardstick
from .search.simple import SimpleRules
from .search.sources import Stage
from .tuning import USUAL_TUNING, Tuning


class InScenario(NamedTuple):
    """One scenario's result: what its shares are measured by, and the robust allocation."""

    yardstick: Yardstick
    # The robust allocation, with what is proved of it here.
    solution: Solution


def robustly(problems: list[Problem], tuning: Tuning = USUAL_TUNING) -> dict[int, InScenario]:
    """Return the results by scenario index, leaving out scenarios that no seed can change."""
    records = _each_alone(problems, tuning)
    if not records:
        return {}
    joint = _Joint([problems[place] for place in records], list(records.values()), tuning)
    try:
        with problems[0].alarm_at(tuning.loop_share):
            joint.solve()
    except OutOfTimeError:
        joint.give_up()
    return dict(zip(records, joint.results(), strict=True))


def _each_alone(problems: list[Problem], tuning: Tuning) -> dict[int, Record]:
    """Solve each scenario that has floors or anything to adopt. Their proofs share δ."""
    records = {}
    for place, problem in enumerate(problems):
        if problem.floors or compiled(problem.catalog).can_adopt(problem.in_play):
            alone = replace(problem, accuracy=problem.accuracy.shared_among(len(problems)))
            # The scenarios that are still to be solved share what is left of the loops' time.
            left = tuning.first_loops_share * (problem.effort.time_limit or 0) - problem.run.seconds
            seconds = left / (len(problems) - place)
            records[place] = run_rounds(alone.within(seconds), SimpleRules(alone, tuning))
    return records


def _yardstick(record: Record, most: float) -> Yardstick:
    """Return what a scenario's shares are measured by. `most` is the largest gain in any."""
    searcher, at_stake = record.searcher, 0.0
    # A plan that no test has measured is taken to gain.
    if searcher.incumbent.is_tested and searcher.value <= 0:
        at_stake = searcher.incumbent.scale or (most if most > 0 else 1)
    return Yardstick(searcher.answer, at_stake, record.problem.counts_gain)


def _shares(
    problem: Problem, yardstick: Yardstick, plans: list[Placement], indifference: float, stream: int
) -> np.ndarray:
    """Return the plans' shares in one scenario, and the errors of their leads over the first."""
    own = len(plans)
    whole = [problem.fixed + plan for plan in (*plans, yardstick.own_plan)]

    def best(figures: Figures) -> float:
        return (figures.lead(own, own + 1) if problem.baselines else figures.objective(own)).mean

    def shortfall(figures: Figures) -> float:
        size = yardstick.at_stake or max(best(figures), NEGLIGIBLE_SHARE * figures.scale(own))
        leads = (figures.lead(column, own) for column in range(own))
        return max(lead.growth_for(indifference * size / 2) for lead in leads)

    problem.run.alarm.check()
    with problem.run.phase("comparing"):
        scorer = Scorer(problem.source, problem.catalog, whole + problem.baselines, stream)
        figures = scorer.until(decision(own, indifference)._replace(shortfall=shortfall))[0].figures
    if (size := yardstick.at_stake or best(figures)) <= 0:
        return np.array([np.ones(own), np.zeros(own)])
    by_pilot = [
        (figures.lead(column, own).mean, figures.lead(column, 0).seen) for column in range(own)
    ]
    return np.asarray(np.transpose(by_pilot) / size + [[1], [0]])


class _Joint:
    """The incumbent for all scenarios together, and the steps that improve it."""

    def __init__(self, problems: list[Problem], records: list[Record], tuning: Tuning) -> None:
        self._problems, self._records, self._tuning = problems, records, tuning
        self._problem, searchers = self._problems[0], [record.searcher for record in records]
        most = max(searcher.value for searcher in searchers)
        self._yardsticks = [_yardstick(record, most) for record in records]
        self._simple_plans = [plan for own in searchers for plan in own.simple_plans.values()]
        # The plan by degree stands until a test favours another.
        self._best: Placement = next(iter(self._simple_plans), Placement())
        self._kept: list[Kept] = []
        self._floors, self._tests = Floors(self._problems), 0
        self._is_hurried = False

    def solve(self) -> None:
        own_plans = [yardstick.own_plan for yardstick in self._yardsticks]
        self._test(own_plans, self._tuning.roughest)
        self._test(self._simple_plans, self._tuning.roughest)
        stages = [record.searcher.stage for record in self._records if record.searcher.stage]
        if len(stages) < len(self._records):
            raise OutOfTimeError("some scenario has had no round")
        nodes = set().union(*(stage.candidates.for_search for stage in stages))
        starts = [*own_plans, *self._simple_plans]
        stages = [
            stage._replace(candidates=stage.candidates.including(nodes, starts)) for stage in stages
        ]
        join = partial(
            ScenarioSamples, yardsticks=self._yardsticks, softness=self._tuning.softnesses[-1]
        )
        with self._problem.run.phase("searching"):
            nodes = stages[0].candidates.for_search
            samples = join([stage.first_samples(nodes, Stream.LAST_POOL) for stage in stages])
            found = self._search(samples, own_plans)
        self._test([found], self._tuning.tolerance_at(self._problem.accuracy.epsilon))
        if self._problem.floors:
            self._kept = self._floors.kept(stages, self._best, join)
            self._best = self._kept[0].placement
        for record, stage in zip(self._records, stages, strict=True):
            self._bound_from_below(record, stage)

    def give_up(self) -> None:
        """Stop at the incumbent, since the time limit has passed."""
        self._is_hurried = True
        if self._problem.floors and not self._kept:
            with suppress(OutOfTimeError), self._problem.alarm_at(1):
                self._kept = self._floors.confirmed(self._best)
            if not self._kept:
                raise out_of_time_for_floors()

    def _test(self, challengers: list[Placement], indifference: float) -> None:
        """Make a plan the incumbent if the true cascade shows that it has a better least share."""
        plans = without_repeats((self._best, *challengers))
        stream, self._tests = Stream.VALIDATE.nth(self._tests), self._tests + 1
        if len(plans) == 1:
            return
        measured = [
            _shares(problem, yardstick, plans, indifference, stream)
            for problem, yardstick in zip(self._problems, self._yardsticks, strict=True)
        ]
        shares, errors = np.stack(measured, axis=1)
        least, surely = shares.min(axis=0), (shares - Z_95 * errors).min(axis=0)
        tolerance = self._tuning.tolerance_at(self._problem.accuracy.epsilon)
        if surely[best := int(least.argmax())] > least[0] - tolerance:
            self._best = plans[best]

    def _search(self, samples: ScenarioSamples, own_plans: list[Placement]) -> Placement:
        """Search under an ever sharper soft minimum, and return what has the best plain one."""
        problem, tuning = self._problem, self._tuning
        state = SearchState(problem, samples, tuning, tuning.tolerance_at(problem.accuracy.epsilon))
        samples.softness = tuning.softnesses[0]
        starts = [scored(state, samples.items_of(own)) for own in (self._best, *own_plans)]
        state.reset(best_of([*by_greedy(state), *starts]).items)
        found = []
        for samples.softness in tuning.softnesses:
            improve(state)
            found.append((samples.least_share, state.items.copy()))
        state.reset(max(reversed(found), key=lambda own: own[0])[1])
        restart(state, np.random.default_rng(problem.run.seed), samples.work + tuning.restart_work)
        drop_idle_seeds(state)
        found.append((samples.least_share, state.items.copy()))
        state.reset(max(reversed(found), key=lambda own: own[0])[1])
        top_up(state, own_plans)
        return samples.placement_of(state.items)

    def _bound_from_below(self, record: Record, stage: Stage) -> None:
        # If memory runs out there is no certificate, and the solution's notes say so.
        with stage.problem.run.phase("certifying"), suppress(MemoryLimitError):
            record.prover.bound_from_below(stage, self._best, record.searcher.incumbent.value, 1)

    def results(self) -> list[InScenario]:
        in_order = self._records[0].searcher.in_order
        return [
            InScenario(
                yardstick._replace(own_plan=record.searcher.in_order(yardstick.own_plan)),
                self._solution(
                    record, in_order(self._best), self._kept[place] if self._kept else None
                ),
            )
            for place, (record, yardstick) in enumerate(
                zip(self._records, self._yardsticks, strict=True)
            )
        ]

    def _solution(self, record: Record, placement: Placement, kept: Kept | None) -> Solution:
        """Return the robust allocation as a solution of one scenario, with its status and notes."""
        problem, effort = record.problem, record.problem.effort
        proof = record.prover.proof.certificate(placement) if problem.certifies else None
        status = "time_limit" if self._is_hurried or record.status == "time_limit" else "converged"
        notes = [CUT_SHORT] if status == "time_limit" else unused_room(problem, placement)
        if status != "time_limit" and effort.gap:
            if proof and proof.ratio >= 1 - effort.gap:
                status = "gap"
            else:
                notes.append(
                    "gap applies to each scenario's own plan, and the common one falls short of it"
                )
        if error := without_upper_bound(problem):
            notes.append(str(error))
        elif effort.certify and proof is None:
            notes.append("there was not the time or the memory for a certificate")
        # One plan for all falls short of each optimum by design, so it is the own plan's ratio that
        # says whether the bound is loose.
        notes += [
            f"of this scenario's own plan, {note}"
            for note in low_ratio(problem, record.certificate, record.prover.ratio_without_margins)
        ]
        return Solution(
            placement,
            notes=notes,
            certificate=proof,
            floor_cost=kept.floor_cost if kept else None,
            near_floors=kept.near_floors if kept else (),
            status=status,
        )
