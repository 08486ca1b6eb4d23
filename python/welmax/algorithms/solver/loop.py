"""The default solver: rounds of candidates, search, test and proof, on ever more samples.

It takes any catalog and any fixed seeds. It has no theorem; its certificate says how good it is.
docs/algorithms.md gives this loop as pseudocode, and explains each step.
"""

from __future__ import annotations

from ...sampling.placements import Placement
from ..problem import Problem, Solution
from .candidates import find_candidates
from .comparison import compare
from .controller import Controller
from .floors import Floors
from .plan import pilot
from .record import Record
from .search import search


def auto(problem: Problem, given: Placement | None = None) -> Solution:
    """If an allocation is `given`, that is what is proved, and the search only guides the bound."""
    record, floors = Record(problem), Floors(problem)
    with record.within_time_limit():
        plan = pilot(problem)
        control = Controller(problem, plan, record)
        candidates = best = None
        while record.status is None:
            number = record.start_round()
            with control.recovering():
                if control.is_searching or candidates is None or best is None:
                    last = best.placement if best else None
                    candidates = find_candidates(problem, plan, control.roots, number, last)
                    found = search(
                        problem,
                        plan,
                        candidates,
                        control.roots,
                        number,
                        last,
                        control.indifference(),
                    )
                    best = compare(
                        problem, found.finalists, last, control.indifference(found), number
                    )
                    record.searched(best, candidates, found.roots)
                    control.after_search(found, best)
                if not control.is_searching:
                    answer = floors.kept(plan, candidates, control.roots, best)
                    record.answered(answer if given is None else answer._replace(placement=given))
                    control.prove(candidates, best)
            record.end_round()
    return record.solution()
