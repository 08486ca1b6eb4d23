"""Keeps *floors*: required minimums for an item's adopters or for a group's welfare.

The best allocation without floors is checked first, on fresh samples. If it misses any, a search
under a growing penalty aims at those, and its answer is checked in turn. Only a floor that has
failed a check enters the search, so floors that hold anyway cost one check.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .... import _core
from ....base.checks import counted
from ....base.run import Stream
from ....campaign.floors import Floor
from ....campaign.option import Demand
from ....campaign.placements import Placement
from ....catalog import compiled
from ....errors import InputError
from ....results import Estimate
from ....sampling.figures import Figure
from ....sampling.scoring import Scorer
from ....sampling.stopping import floors_settled, paired_difference
from ...problem import Problem
from .candidates import for_groups
from .local_search import best_of, drop_idle_seeds, improve, restart, scored
from .moves import Penalty, SearchState
from .samples import Samples, SearchSamples
from .sources import Stage

# A floor counts as kept if the estimate is this many standard errors above it. The allowance for
# unseen events is left out of that error, or a floor that is met exactly could never be confirmed.
_SURE = 3
# A figure within this multiple of its floor could seem to miss it in a rough estimate.
_NEAR = 1.5
# The penalty's first price makes the whole floor worth this share of the value. The price may then
# double this many times.
_FIRST_PRICE, _DOUBLINGS = 2**-6, 14
# At this multiple of the prices, no gain in value makes up for a shortfall.
_STRICT = 1e6
# An error names no more floors than this.
_MOST_NAMED = 10

# A function that combines the scenarios' samples into one set for the search.
Join = Callable[[list[SearchSamples]], Samples]


class FloorsUnmetError(InputError):
    """No allocation was found that keeps the floors."""


class Kept(NamedTuple):
    """An allocation that keeps the floors, as it is in one scenario."""

    placement: Placement
    # The value that it gives up for them, and the floors that it keeps with little to spare.
    floor_cost: Estimate
    near_floors: tuple[Floor, ...]


class Floors:
    """The floors of one problem, or the same floors in each of several scenarios."""

    def __init__(self, problems: list[Problem]) -> None:
        self._problems, self._problem = problems, problems[0]
        # Arrays of figures have each scenario's floors in turn.
        self._floors = list(self._problem.floors)
        self._least = np.array([*self._problem.floors.values()] * len(problems))
        self._checks = 0

    def kept(
        self, stages: list[Stage], free: Placement, join: Join = lambda pools: pools[0]
    ) -> list[Kept]:
        """Return an allocation that keeps the floors, with the value that this costs.

        `free` is the best allocation without floors. `stages` and the answer each have an entry for
        every scenario. It raises `FloorsUnmetError` if no such allocation is found.
        """
        with self._problem.run.phase("meeting the floors"):
            return self._as_kept(free, *self._meet(stages, join, free))

    def confirmed(self, placement: Placement) -> list[Kept]:
        """Return what `kept` would if the allocation keeps the floors as it is, or else []."""
        self._problem.run.alarm.check()
        with self._problem.run.phase("meeting the floors"):
            figures = self.check(placement)
            is_short = self._missing(figures).any()
            return [] if is_short else self._as_kept(placement, placement, figures)

    def _as_kept(self, free: Placement, placement: Placement, figures: list[Figure]) -> list[Kept]:
        is_near = np.array([figure.mean for figure in figures]) < _NEAR * self._least
        return [
            Kept(placement, _cost(problem, free, placement), tuple(near))
            for problem, near in zip(self._problems, self._by_scenario(is_near), strict=True)
        ]

    def _by_scenario(self, is_chosen: np.ndarray) -> list[list[Floor]]:
        """Return the floors that a mask over all figures selects, as a list for each scenario."""
        rows = is_chosen.reshape(len(self._problems), -1)
        return [[self._floors[place] for place in np.flatnonzero(row)] for row in rows]

    def _meet(
        self, stages: list[Stage], join: Join, free: Placement
    ) -> tuple[Placement, list[Figure]]:
        """Check and search until all floors are kept. Return the allocation and its figures."""
        tuning = stages[0].pilot.tuning
        placement, checks = free, [(free, self.check(free, is_rough=True))]
        has_failed = np.zeros(len(self._least), bool)
        search = None
        while (missing := self._missing(checks[-1][1])).any():
            if len(checks) == tuning.floor_checks or not self._problem.open_budgets:
                return self._last_chance(checks)
            # A floor that fails for the first time needs new samples, which count its figure.
            if search is None or (missing[~has_failed] > 0).any():
                has_failed |= missing > 0
                search = _FloorSearch(stages, join, self._by_scenario(has_failed), placement)
            elif search.is_short and search.work > tuning.restart_work:
                return self._last_chance(checks)
            before, placement = placement, search.aim_higher(missing[has_failed])
            if placement == before and search.is_short and len(checks) > 1:
                return self._last_chance(checks)
            checks.append((placement, self.check(placement, is_rough=True)))
        return checks[-1]

    def _last_chance(
        self, checks: list[tuple[Placement, list[Figure]]]
    ) -> tuple[Placement, list[Figure]]:
        """Check the closest allocation finely if only the error was against it, or else raise."""
        found = [figures for _, figures in checks]
        placement, figures = checks[found.index(self._closest(found))]
        if not self._is_below(figures).any():
            found.append(self.check(placement))
            if not self._missing(found[-1]).any():
                return placement, found[-1]
        raise self._unmet(found)

    def check(self, placement: Placement, is_rough: bool = False) -> list[Figure]:
        """Return each floor's figure, on samples that no other check has used.

        A rough check may fail a floor that is only just kept. Aiming higher is usually far cheaper.
        """
        stream, found = Stream.FLOORS.nth(self._checks), []
        self._checks += 1
        by_group = any(floor.is_welfare for floor in self._floors)
        for problem in self._problems:
            whole = [problem.fixed + placement]
            scorer = Scorer(problem.source, problem.catalog, whole, stream, by_group)
            rule = floors_settled(problem.floors, is_rough * problem.rough_floor_error)
            figures = scorer.until(rule)[0].figures
            found += [figures.under(floor) for floor in self._floors]
        return found

    def refuse_if_below(self, placement: Placement) -> None:
        """Raise an error if a user's own allocation is clearly below a floor."""
        with self._problem.run.phase("meeting the floors"):
            figures = self.check(placement)
        if (is_below := self._is_below(figures)).any():
            raise InputError(
                "the allocation does not keep the floors: it gives "
                + self._in_words(figures, is_below)
            )

    def _is_below(self, figures: list[Figure]) -> np.ndarray:
        """Return whether each figure is surely below its floor."""
        most = np.array([figure.mean + _SURE * figure.estimate.stderr for figure in figures])
        return np.asarray(most < self._least * (1 - 1e-9))

    def _closest(self, checks: list[list[Figure]]) -> list[Figure]:
        return min(checks, key=lambda check: (self._missing(check) / self._least).sum())

    def _missing(self, figures: list[Figure]) -> np.ndarray:
        """Return how far each figure is from surely keeping its floor, or 0 if it does."""
        sure = np.array([figure.mean - _SURE * figure.seen for figure in figures])
        return np.where(sure >= self._least * (1 - 1e-9), 0, self._least - sure)

    def _in_words(self, figures: list[Figure], is_named: np.ndarray) -> str:
        """Describe the figures that `is_named` selects, for an error message."""
        places, parts = np.flatnonzero(is_named).tolist(), []
        for place in places[:_MOST_NAMED]:
            scenario, floor = place // len(self._floors), self._floors[place % len(self._floors)]
            parts.append(
                f"{self._problem.name_of(floor)!r} {figures[place].estimate} "
                f"{'of welfare' if floor.is_welfare else 'adopters'} for a floor of "
                f"{self._least[place]:,.6g}"
                + (f" in scenario number {scenario + 1}" if len(self._problems) > 1 else "")
            )
        if len(places) > _MOST_NAMED:
            parts.append(f"misses {len(places) - _MOST_NAMED:,} more")
        return " and ".join(parts)

    def _unmet(self, checks: list[list[Figure]]) -> FloorsUnmetError:
        """Return the error to raise, which reports the check that came the closest."""
        best = self._closest(checks)
        fails = self._missing(best) > 0
        others = np.any([self._missing(check) for check in checks], axis=0) & ~fails
        # Floors that pull against each other fail in turn, and lowering either may help.
        instead = f", and others that were tried miss {counted(int(others.sum()), 'other floor')}"
        options = self._problem.options_with(Demand.FLOORS)
        rules = " and ".join(self._problem.rules)
        return FloorsUnmetError(
            f"{' and '.join(options)} cannot be met{f' under {rules}' if rules else ''}: the best "
            f"allocation found gives {self._in_words(best, fails)}"
            f"{instead if others.any() else ''}; lower the floors, or "
            + (f"loosen {rules}" if rules else "raise the budgets")
        )


class _FloorSearch:
    """The usual search, under a penalty that rises until the targets are met on its samples."""

    def __init__(
        self, stages: list[Stage], join: Join, floors: list[list[Floor]], start: Placement
    ) -> None:
        """Draw samples on which the `floors`, a list for each scenario, can be measured."""
        problem, nodes, widened, shares = stages[0].problem, set(start.by_node), [], []
        tuning = stages[0].pilot.tuning
        for stage, its_floors in zip(stages, floors, strict=True):
            # A small floor is met by few roots, so it may need more than the search had.
            shares.append(_shares_of_roots(stage.problem, its_floors))
            affordable = (
                stage.pilot.search_allowance / stage.pilot.cost_per_root / tuning.most_growth
            )
            needed = tuning.least_hits / shares[-1].min(initial=np.inf)
            if not stage.sketch_share and stage.worlds > 1:
                needed = max(needed, stage.roots * tuning.least_hits / stage.worlds)
            roots = max(stage.roots, min(needed, affordable))
            groups = [floor.number for floor in its_floors if floor.is_welfare]
            nodes |= stage.candidates.for_search | for_groups(
                stage.problem, stage.pilot, groups, roots
            )
            widened.append(stage.resized(roots))
        pools = [
            stage.first_samples(nodes, Stream.FLOOR_SEARCH, its_floors)
            for stage, its_floors in zip(widened, floors, strict=True)
        ]
        samples = join(pools)
        self._state = SearchState(
            problem, samples, tuning, tuning.tolerance_at(problem.accuracy.epsilon)
        )
        self._state.reset(samples.items_of(start))
        starts = (own for own in stages[0].candidates.starts if problem.allows(own))
        self._starts = [samples.items_of(own) for own in starts]
        self._scales = samples.floor_scales
        self._least = np.array(
            [problem.floors[floor] for its_floors in floors for floor in its_floors]
        )
        self._least = self._least / self._scales
        # These samples may understate the best allocation's figures, so the first targets are about
        # two standard errors below the floors.
        hits = np.concatenate(
            [share * pool.roots for share, pool in zip(shares, pools, strict=True)]
        )
        self._targets = self._least * (1 - 2 / np.sqrt(np.maximum(16, hits)))
        self._is_first = True
        self._allowance = stages[0].pilot.search_allowance
        self._rng = np.random.default_rng(problem.run.seed)

    @property
    def is_short(self) -> bool:
        """Whether the allocation misses a target even on the search's own samples."""
        return bool((self._state.floor_figures < self._targets).any())

    @property
    def work(self) -> int:
        return self._state.samples.work

    def aim_higher(self, missing: np.ndarray) -> Placement:
        """Raise the targets of the floors that were missed, search again, and return the answer.

        `missing` is the shortfall that the last check found in each floor. After the first search,
        a target rises by that and a little more.
        """
        state = self._state
        more = (
            1 if self._is_first else missing / self._scales + state.tuning.extra_aim * self._least
        )
        raised = np.maximum(self._targets, state.floor_figures + more)
        self._targets, self._is_first = np.where(missing > 0, raised, self._targets), False
        prices = _FIRST_PRICE * max(abs(state.value), _core.ONE_ADOPTER) / self._targets
        highest = prices * 2**_DOUBLINGS
        while (prices < highest).all():
            state.penalty, before = Penalty(self._targets, prices), state.items.copy()
            improve(state)
            if not (is_short := state.floor_figures < self._targets).any():
                break
            # Prices that have moved no seed are raised faster.
            prices = np.where(is_short, 2 if (state.items != before).any() else 8, 1) * prices
        state.penalty = Penalty(self._targets, prices, _STRICT)
        # A simple plan may keep the floors as it is, and at a lower cost.
        state.reset(
            best_of(scored(state, own) for own in (state.items.copy(), *self._starts)).items
        )
        improve(state)
        restart(state, self._rng, self._allowance)
        drop_idle_seeds(state)
        return state.samples.placement_of(state.items)


def _shares_of_roots(problem: Problem, floors: list[Floor]) -> np.ndarray:
    """Return, for each floor, roughly the share of the roots that must adopt to keep it."""
    per_hit = compiled(problem.catalog).utility_range(problem.in_play).per_hit
    users = [
        problem.floors[floor] / ((per_hit or 1) if floor.is_welfare else 1) for floor in floors
    ]
    return np.asarray(np.array(users) / problem.source.total_weight)


def _cost(problem: Problem, free: Placement, kept: Placement) -> Estimate:
    """Estimate the objective that is lost by choosing `kept` in place of `free`."""
    both = [problem.fixed + placement for placement in (free, kept)]
    scorer = Scorer(problem.source, problem.catalog, both, Stream.FLOOR_COST)
    return scorer.until(paired_difference())[0].figures.lead(0, 1).estimate
