"""`algorithm="simple"`: the best of the simple plans, with no search."""

from __future__ import annotations

from dataclasses import replace

from ...base.run import OutOfTimeError, Stream
from ..problem import Problem, Solution
from .loop import auto
from .notes import CUT_SHORT, without_futile_seeds
from .search import simple
from .search.candidates import first_candidates
from .search.incumbent import Incumbent
from .search.rankings import by_reach, far_reaching, rooms_of
from .tuning import USUAL_TUNING, Tuning


def best_simple(problem: Problem, tuning: Tuning = USUAL_TUNING) -> Solution:
    """Test the simple plans on the true cascade. Only a gap has the best certified."""
    problem, notes = without_futile_seeds(problem, None)
    rules = simple.SimpleRules(problem, tuning)
    tolerance = tuning.tolerance_at(problem.accuracy.epsilon)
    with problem.run.phase("selecting"):
        plans = rules.by_degree(problem)
        best = Incumbent(problem, plans, tuning)
        try:
            with problem.alarm_at(tuning.loop_share):
                best.try_plans(plans | rules.by_one_step(problem), tolerance)
                best.try_plans(_by_reach(problem, best, tuning), tolerance)
        except OutOfTimeError:
            notes.append(CUT_SHORT)
    notes.append(f"the best simple plan goes by {best.rule}")
    if problem.effort.gap is None:
        return Solution(best.placement, notes=notes)
    proved = auto(problem, best.placement, tuning)
    return replace(proved, placement=best.placement, notes=notes + proved.notes)


def _by_reach(problem: Problem, best: Incumbent, tuning: Tuning) -> simple.Plans:
    """Return the plans by reach, on enough samples for seeds about as good as `best`."""
    pilot, value = first_candidates(problem, tuning, best.placement)[0], best.scale
    everyone = problem.source.total_weight * problem.value_per_hit
    hits = tuning.spread_hits / problem.accuracy.epsilon**2
    affordable = tuning.side_share * pilot.search_allowance / pilot.cost_per_root
    roots = min(affordable, hits * everyone / value) if value > 0 else tuning.first_roots
    rankings = [
        by_reach(room, pilot, roots, Stream.SELECT, far_reaching(room, pilot))
        for room in rooms_of(problem, tuning)
    ]
    return simple.by_reach(problem, rankings)
