"""The default: the best of the paper's algorithms that apply."""

from __future__ import annotations

from ..problem import Choice, Problem
from ..run import Run
from ..scoring import best_of
from .maxgrd import maxgrd
from .seqgrd import seqgrd
from .supgrd import supgrd, unmet_condition


def auto(problem: Problem, run: Run) -> Choice:
    choices = [seqgrd(problem, run), maxgrd(problem, run)]
    first, *others = problem.open_budgets
    if not others and unmet_condition(problem, first) is None:
        choices.insert(0, supgrd(problem, run))
    best = best_of(problem, [choice.placement for choice in choices], run)
    guarantees = [choice.guarantee for choice in choices if choice.guarantee is not None]
    return Choice(choices[best].placement, max(guarantees, default=None))
