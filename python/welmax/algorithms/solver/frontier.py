"""Finds the best allocation at each of several limits, for little more than the cost of one.

Each limit is a *step* of the frontier, and has an incumbent of its own. The loop runs once, on the
*widest* problem, which allows all that any step does. That settles the candidates and the number of
samples. One more pool of that size is then searched for each step in turn.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from ...base.run import OutOfTimeError, Stream
from ...campaign.placements import Placement
from ..problem import Problem, Solution
from .loop import auto, run_rounds
from .notes import CUT_SHORT, futile_seeds, out_of_time_for_floors, unused_room, without_upper_bound
from .presolve import presolved
from .search import simple
from .search.finalists import Pools
from .search.floors import Floors, Kept
from .search.incumbent import Incumbent, Terms
from .search.searcher import Searcher
from .search.sources import Stage
from .tuning import USUAL_TUNING, Tuning

# The last pool gets a number that no round of the loop has, and with it streams of its own.
_NO_ROUND = 2**15


class _Step:
    """One step, and the best that is known for it."""

    def __init__(self, problem: Problem, rules: simple.SimpleRules) -> None:
        self.problem, self.plans = problem, rules.by_degree(problem)
        self.incumbent = Incumbent(problem, self.plans, rules.tuning)
        self.kept: Kept | None = None
        self.is_searched = False

    def confirm_floors(self) -> None:
        """With no time to search under the floors, see whether the incumbent keeps them anyway."""
        if self.problem.floors and self.kept is None:
            self.kept = next(iter(Floors([self.problem]).confirmed(self.incumbent.placement)), None)

    def solution(self, widest: Searcher, status: str | None) -> Solution:
        problem, kept, notes = self.problem, self.kept, [CUT_SHORT]
        if problem.floors and kept is None:
            raise out_of_time_for_floors()
        placement = widest.in_order(kept.placement if kept else self.incumbent.placement)
        if self.is_searched:
            notes = unused_room(problem, placement) + notes * (status == "time_limit")
        elif self.incumbent.rule:
            notes = [self.incumbent.hurried_note]
        return Solution(
            placement,
            notes=notes,
            floor_cost=kept.floor_cost if kept else None,
            near_floors=kept.near_floors if kept else (),
            status=status if self.is_searched else "time_limit",
        )


def along_frontier(
    widest: Problem, problems: list[Problem], tuning: Tuning = USUAL_TUNING
) -> list[Solution]:
    """Return a solution for each step's problem. They must go from the smallest up."""
    notes = futile_seeds(widest) + [str(own) for own in [without_upper_bound(widest)] if own]
    # The presolve must know of the floors, since it may not leave out the users that they count.
    with presolved(widest, None, tuning) as smaller:
        rules = simple.SimpleRules(smaller, tuning)
        with widest.run.phase("selecting"):
            steps = [_Step(replace(own, source=smaller.source), rules) for own in problems]
        unproved = replace(
            smaller.without_floors(), effort=replace(widest.effort, certify=False, gap=None)
        )
        record = run_rounds(unproved.within(tuning.first_loops_share * widest.seconds_left), rules)
        with suppress(OutOfTimeError), widest.alarm_at(tuning.loop_share):
            _search(steps, rules, record.searcher)
        with suppress(OutOfTimeError), widest.alarm_at(1):
            for step in steps:
                step.confirm_floors()
        solutions = [step.solution(record.searcher, record.status) for step in steps]
    for done, problem in enumerate(problems):
        solutions[done] = replace(solutions[done], notes=notes + solutions[done].notes)
        if widest.certifies:
            # The steps that are still to be proved share the time that is left.
            hurried = problem.within(problem.seconds_left / (len(problems) - done))
            solutions[done] = _proved(hurried, solutions[done], tuning)
    return solutions


def _search(steps: list[_Step], rules: simple.SimpleRules, widest: Searcher) -> None:
    """Test every step's simple plans, and then search for each step on one pool of samples."""
    stage, tuning = widest.stage, rules.tuning
    for step in steps:
        with step.problem.run.phase("selecting"):
            step.plans |= rules.by_one_step(step.problem)
            step.plans |= simple.by_reach(step.problem, stage.candidates.by_reach) if stage else {}
        step.incumbent.try_plans(step.plans, tuning.roughest)
        if step.problem.allows(widest.answer):
            step.incumbent.challenge([widest.answer], Terms(tuning.roughest, is_favoured=True))
    if stage is None:
        return
    plans = [widest.answer, *(plan for step in steps for plan in step.plans.values())]
    stage = stage._replace(candidates=stage.candidates.including(starts=plans))
    pools = Pools(stage, Stream.LAST_POOL, _NO_ROUND)
    smaller = Placement()
    for step in steps:
        _search_step(step, stage, pools, smaller)
        smaller = step.incumbent.placement


def _search_step(step: _Step, stage: Stage, pools: Pools, smaller: Placement) -> None:
    problem, incumbent = step.problem, step.incumbent
    tolerance = stage.pilot.tuning.tolerance_at(problem.accuracy.epsilon)
    # The step before is one of the starts, so a larger step is not worse on these samples.
    starts = [*step.plans.values(), *filter(problem.allows, [smaller])]
    found = pools.search(problem, starts, incumbent.placement, tolerance, is_final=True)
    terms = Terms(tolerance, is_favoured=True, has_seen_all=pools.sees_everyone)
    incumbent.challenge(found.finalists, terms)
    if problem.floors:
        (step.kept,) = Floors([problem]).kept(
            [stage._replace(problem=problem)], incumbent.placement
        )
    step.is_searched = True


def _proved(step: Problem, solution: Solution, tuning: Tuning) -> Solution:
    """Return the solution with a certificate, from a run of the loop on its allocation."""
    proof = auto(step.without_floors(), solution.placement, tuning)
    return replace(
        solution,
        certificate=proof.certificate,
        status="time_limit" if solution.status == "time_limit" else proof.status,
        history=proof.history,
        notes=list(dict.fromkeys([*solution.notes, *proof.notes])),
    )
