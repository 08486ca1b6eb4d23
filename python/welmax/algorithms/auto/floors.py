"""Floors on expected adopters: the search aims at them, and fresh samples have the last word."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ... import _core
from ...base.run import Stream
from ...errors import InputError
from ...results import Estimate
from ...sampling.figures import Figure
from ...sampling.placements import Placement, combined
from ...sampling.scoring import Scorer
from ...sampling.stopping import floors_settled, paired_difference
from ..problem import Problem
from . import floor_search
from .state import SearchState

# Each check aims higher, so one that fails this often will not be met.
_MOST_CHECKS = 6
# After a miss, the search aims at this share of the floor more than was missing.
_EXTRA_AIM = 0.005
# A floor counts as kept if the estimate is this many standard errors above it. The allowance for
# unseen events only sets the samples: with it, a floor that is met exactly could never be kept.
_SURE = 3


def meet(
    problem: Problem,
    state: SearchState,
    moves: Sequence[int],
    free: Placement,
    rng: np.random.Generator,
) -> tuple[Placement, Estimate]:
    """A placement that keeps the floors, and what that costs against the `free` one."""
    floors = np.array([problem.floors[item] for item in state.counted])
    per_adopter = state.roots * _core.ONE_ADOPTER / problem.source.total_weight
    # The search's samples may be unlucky for the best placement, so it starts by asking for less.
    targets = floors * per_adopter - 2 * np.sqrt(floors * per_adopter * _core.ONE_ADOPTER)
    placement = free
    attempts: list[list[Figure]] = []
    while True:
        attempts.append(_adopters(problem, placement, len(attempts)))
        if not (missing := _missing(problem, attempts[-1])).any():
            return placement, _cost(problem, free, placement)
        if len(attempts) == _MOST_CHECKS:
            raise _unmet(problem, attempts)
        state.reset(state.items_of(placement))
        reached = state.totals[1:]
        was_short = (reached < targets).any()
        if len(attempts) == 1:
            raised = np.maximum(targets, reached + 1)
        else:
            raised = np.maximum(targets, reached + (missing + _EXTRA_AIM * floors) * per_adopter)
        targets = np.where(missing > 0, raised, targets)
        floor_search.search(state, moves, np.maximum(targets, 1), rng)
        before, placement = placement, state.placement_of(state.items)
        if placement == before and was_short and len(attempts) > 1:
            raise _unmet(problem, attempts)


def confirm(problem: Problem) -> Estimate:
    """Check the floors where there is nothing to choose. They then cost nothing."""
    with problem.run.phase("meeting the floors"):
        if _missing(problem, adopters := _adopters(problem, {}, 0)).any():
            raise _unmet(problem, [adopters])
        return _cost(problem, {}, {})


def _adopters(problem: Problem, placement: Placement, attempt: int) -> list[Figure]:
    whole = [combined(problem.fixed, placement)]
    scorer = Scorer(problem.source, problem.catalog, whole, Stream.FLOORS + attempt)
    figures = scorer.until(floors_settled(problem.floors))[0].figures
    return [figures.adopters(0, item) for item in sorted(problem.floors)]


def _missing(problem: Problem, adopters: list[Figure]) -> np.ndarray:
    floors = np.array([least for _, least in sorted(problem.floors.items())])
    sure = np.array([figure.mean - _SURE * figure.seen for figure in adopters])
    return np.where(sure >= floors * (1 - 1e-9), 0, floors - sure)


def _unmet(problem: Problem, attempts: list[list[Figure]]) -> InputError:
    floors = sorted(problem.floors.items())
    best = min(
        attempts, key=lambda attempt: (_missing(problem, attempt) / np.array(floors)[:, 1]).sum()
    )
    reached = " and ".join(
        f"{problem.catalog.names[item]!r} {figure.estimate} adopters for a floor of {least:,.10g}"
        for (item, least), figure in zip(floors, best, strict=True)
    )
    return InputError(
        f"min_adopters cannot be met: the best allocation found gives {reached}; "
        "lower the floors, or raise the budgets"
    )


def _cost(problem: Problem, free: Placement, kept: Placement) -> Estimate:
    both = [combined(problem.fixed, placement) for placement in (free, kept)]
    scorer = Scorer(problem.source, problem.catalog, both, Stream.FLOOR_COST)
    return scorer.until(paired_difference())[0].figures.lead(0, 1).estimate
