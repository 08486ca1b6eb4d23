"""The default solver: from the simple plans, rounds of search and attempts at a proof.

It takes any catalog and any fixed seeds. It has no theorem; its certificate says how good it is.
docs/solver.md gives this loop as pseudocode, and explains each step.
"""

from __future__ import annotations

from dataclasses import replace

from ...campaign.placements import Placement
from ..problem import Problem, Solution
from .notes import without_futile_seeds
from .presolve import presolved
from .record import Record
from .schedule import Attempt, History, Search, Searched, Stop, next_step
from .search.simple import SimpleRules
from .tuning import USUAL_TUNING, Tuning


def auto(
    problem: Problem, given: Placement | None = None, tuning: Tuning = USUAL_TUNING
) -> Solution:
    """Solve the problem, and certify the answer.

    If an allocation is `given`, that is certified instead, and the search only guides the bound.
    """
    problem, notes = without_futile_seeds(problem, given)
    with presolved(problem, given, tuning) as smaller:
        solution = run_rounds(smaller, SimpleRules(smaller, tuning), given).solution()
    return replace(solution, notes=[*notes, *solution.notes])


def run_rounds(problem: Problem, rules: SimpleRules, given: Placement | None = None) -> Record:
    """Take steps until the schedule or the time limit stops them, and return their record."""
    record = Record(problem, rules, given)
    searcher, prover = record.searcher, record.prover
    with record.within_time_limit():
        asked = problem.accuracy.epsilon, problem.effort.gap, given is not None, rules.tuning
        first_size, cheap_work = searcher.start()
        history = History(first_size, cheap_work, *asked)
        done: Searched | Attempt
        while not isinstance(step := next_step(history), Stop):
            with record.step(step):
                if isinstance(step, Search):
                    done = searcher.round(step, prover.support)
                elif searcher.keep_floors():
                    done = prover.attempt(searcher, record.answer, step.width)
                else:
                    done = Attempt(step.width, keeps_floors=False)
            history = history._replace(steps=(*history.steps, done))
        record.stop(step.status, history)
    return record
