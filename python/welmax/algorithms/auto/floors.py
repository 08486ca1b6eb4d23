"""Floors on adopters or welfare: the search aims at them, and fresh samples have the last word."""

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
    floors = np.array(list(problem.floors.values()))
    units = (
        state.roots
        * np.array([state.units_per(floor) for floor in problem.floors])
        / problem.source.total_weight
    )
    # The search's samples may be unlucky for the best placement, so it starts by asking for less.
    targets = floors * units - 2 * np.sqrt(floors * units * _core.ONE_ADOPTER)
    placement = free
    attempts: list[list[Figure]] = []
    while True:
        attempts.append(_figures(problem, placement, len(attempts)))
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
            raised = np.maximum(targets, reached + (missing + _EXTRA_AIM * floors) * units)
        targets = np.where(missing > 0, raised, targets)
        floor_search.search(state, moves, np.maximum(targets, 1), rng)
        before, placement = placement, state.placement_of(state.items)
        if placement == before and was_short and len(attempts) > 1:
            raise _unmet(problem, attempts)


def confirm(problem: Problem) -> Estimate:
    """Check the floors where there is nothing to choose. They then cost nothing."""
    with problem.run.phase("meeting the floors"):
        if _missing(problem, figures := _figures(problem, {}, 0)).any():
            raise _unmet(problem, [figures])
        return _cost(problem, {}, {})


def refuse_if_below(problem: Problem, placement: Placement) -> None:
    """For a user's own allocation, which gets the benefit of any doubt."""
    with problem.run.phase("meeting the floors"):
        figures = _figures(problem, placement, 0)
    pairs = zip(figures, problem.floors.values(), strict=True)
    if any(
        figure.mean + _SURE * figure.estimate.stderr < least * (1 - 1e-9) for figure, least in pairs
    ):
        raise InputError(
            f"the allocation does not keep the floors: it gives {_in_words(problem, figures)}"
        )


def _figures(problem: Problem, placement: Placement, attempt: int) -> list[Figure]:
    whole = [combined(problem.fixed, placement)]
    scorer = Scorer(problem.source, problem.catalog, whole, Stream.FLOORS + attempt)
    figures = scorer.until(floors_settled(problem.floors))[0].figures
    return [figures.under(floor) for floor in problem.floors]


def _missing(problem: Problem, figures: list[Figure]) -> np.ndarray:
    floors = np.array(list(problem.floors.values()))
    sure = np.array([figure.mean - _SURE * figure.seen for figure in figures])
    return np.where(sure >= floors * (1 - 1e-9), 0, floors - sure)


def _in_words(problem: Problem, figures: list[Figure]) -> str:
    return " and ".join(
        f"{problem.name_of(floor)!r} {figure.estimate} "
        f"{'of welfare' if floor.is_welfare else 'adopters'} for a floor of {least:,.10g}"
        for (floor, least), figure in zip(problem.floors.items(), figures, strict=True)
    )


def _unmet(problem: Problem, attempts: list[list[Figure]]) -> InputError:
    floors = list(problem.floors.values())
    best = min(attempts, key=lambda attempt: (_missing(problem, attempt) / floors).sum())
    options = " and ".join(name for name in problem.special_options if name.startswith("min_"))
    return InputError(
        f"{options} cannot be met: the best allocation found gives {_in_words(problem, best)}; "
        "lower the floors, or raise the budgets"
    )


def _cost(problem: Problem, free: Placement, kept: Placement) -> Estimate:
    both = [combined(problem.fixed, placement) for placement in (free, kept)]
    scorer = Scorer(problem.source, problem.catalog, both, Stream.FLOOR_COST)
    return scorer.until(paired_difference())[0].figures.lead(0, 1).estimate
