"""The incumbent, and the *test* that another allocation must win to replace it.

The search overfits its own samples, and those may be inexact. So the test runs the true cascade, on
fresh samples each time.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ....base.run import Stream
from ....campaign.placements import Placement, without_repeats
from ....sampling.figures import Z_95, Figure, Figures
from ....sampling.scoring import RunningScores, Scorer
from ....sampling.stopping import StoppingRule, decision, leader
from ...bounds import NEGLIGIBLE_SHARE
from ...problem import Problem
from ..tuning import Tuning
from .simple import Plans


class Terms(NamedTuple):
    """How exact a test is, and what the first challenger has going for it."""

    # A lead of less than this share of the scale is not worth settling.
    indifference: float
    # While it has done less work than this, the test goes on to settle smaller leads too.
    spare_work: float = 0
    # Whether the first challenger comes from a search on more samples than the incumbent did.
    is_favoured: bool = False
    # Whether that search saw every seed, so that those which it left out are known to add nothing.
    has_seen_all: bool = False


def _is_ruled_out(figures: Figures, best: int, column: int) -> bool:
    lag = figures.lead(best, column)
    return lag.mean > 2 * Z_95 * lag.seen


class Incumbent:
    """The best allocation so far, floors apart, with what the last test measured of it."""

    def __init__(self, problem: Problem, plans: Plans, tuning: Tuning) -> None:
        """Start with the first of these simple plans, untested, or with no seeds."""
        self._problem, self._tuning = problem, tuning
        # The words for the simple rule that gave it, or None once the search has replaced that.
        self.rule: str | None
        self.rule, self.placement = next(iter(plans.items()), ("no new seeds", Placement()))
        # What the certificate is about: the welfare, or under another objective the gain.
        self.value = 0.0
        # The size of everything that the objective counts, fixed seeds included. Under welfare it
        # equals the value.
        self.scale = 0.0
        # About the most by which the last test's challengers differed from the incumbent, or led
        # the answer of the round before, as a share of the scale.
        self.progress = 0.0
        # The share by which the last full round's answer was behind the incumbent.
        self.lag = 0.0
        self._tests = 0
        # The allocations that the last test could not rule out.
        self._contenders: set[Placement] = set()

    @property
    def is_tested(self) -> bool:
        return self._tests > 0

    @property
    def hurried_note(self) -> str:
        """The note for an answer that a time limit has left at a simple plan."""
        which = (
            "the best of the simple plans that there was time for" if self.is_tested else "untested"
        )
        return (
            f"time_limit passed before the first round ended, so these seeds go by {self.rule}. "
            f"That is {which}, and nothing is proved of it"
        )

    def try_plans(self, plans: Plans, indifference: float) -> Plans:
        """Test these simple plans, and return those that may be the best of them.

        Where seeds can do harm, no new seeds is a plan too.
        """
        problem = self._problem
        if problem.fixed or problem.counts_gain:
            plans = {**plans, "no new seeds": Placement()}
        if self.challenge(list(plans.values()), Terms(indifference)):
            self.rule = next(rule for rule, plan in plans.items() if plan == self.placement)
        return {rule: plan for rule, plan in plans.items() if plan in self._contenders}

    def challenge(self, challengers: Sequence[Placement], terms: Terms) -> bool:
        """Test the challengers against the incumbent, and return whether one has replaced it."""
        problem, placements = self._problem, without_repeats((*challengers, self.placement))
        held = placements.index(self.placement)
        laggards: list[Placement] = []

        def value_of(figures: Figures, column: int) -> Figure:
            # The fixed seeds alone are in the last column.
            if problem.baselines:
                return figures.lead(column, len(placements))
            return figures.objective(column)

        def has_laggards(running: RunningScores) -> bool:
            """Return whether a long test is better started again, without some that have lost.

            A reverse walk goes on until it has met every allocation's seeds, so one poor
            allocation can make it hundreds of times as long.
            """
            cheap = self._tuning.cheap_work * self._tuning.unnoticed_work
            if running.method == "reverse" and running.cost(rule) > cheap + 2 * running.scores.work:
                seen = scorer.figures(running.method, running.scores, is_plain=True)
                best, others = (
                    leader(seen, len(placements)),
                    set(range(1, len(placements))) - {held},
                )
                laggards.extend(placements[own] for own in others if _is_ruled_out(seen, best, own))
            return bool(laggards)

        problem.run.alarm.check()
        rule = self._rule(len(placements), terms, value_of)
        with problem.run.phase("comparing"):
            whole = [problem.fixed + own for own in placements] + problem.baselines
            scorer = Scorer(problem.source, problem.catalog, whole, Stream.COMPARE.nth(self._tests))
            running, _ = scorer.until(rule, breaks_off=has_laggards)
        if laggards:
            return self.challenge([own for own in placements if own not in laggards], terms)
        figures = scorer.figures(running.method, running.scores, is_plain=True)
        best = self._winner(figures, len(placements), held, terms)
        # Reverse samples may have missed all that a seed adds, but a whole cascade shows at least
        # what the seed itself adopts.
        if terms.has_seen_all or running.method != "reverse":
            leads = [figures.lead(best, other) for other in range(len(placements))]
            tied = [other for other, lead in enumerate(leads) if lead.mean == lead.seen == 0]
            best = min(tied, key=lambda other: (placements[other].size, other != best))
        self._contenders = {
            key for column, key in enumerate(placements) if not _is_ruled_out(figures, best, column)
        }
        self.scale = max(map(figures.scale, [best, *range(len(placements), len(whole))]))
        leads = [figures.lead(column, held) for column in range(len(placements))]
        # The first challenger counts even if it lost, since a large loss also shows that the search
        # has not settled. Nor has one that lost before, and has only now caught up.
        first = leads[0].mean
        most = max(-first, first + self.lag * self.scale, *(lead.mean for lead in leads))
        if terms.is_favoured:
            self.lag = -first / self.scale if best == held and first < 0 < self.scale else 0
        most += Z_95 * max(lead.seen for lead in leads)
        self.progress = most / self.scale if self.scale > 0 else 1
        self.value, self._tests = value_of(figures, best).mean, self._tests + 1
        if best != held:
            self.rule, self.placement = None, placements[best]
        return best != held

    def _rule(
        self, columns: int, terms: Terms, value_of: Callable[[Figures, int], Figure]
    ) -> StoppingRule:
        """Return a rule that is met when the choice is clear and the value is roughly known.

        A standard error of a tenth of the value is enough to size a proof by.
        """
        choice = decision(columns, terms.indifference)
        finer = decision(columns, terms.indifference / self._tuning.rough)

        def shortfall(figures: Figures) -> float:
            value = value_of(figures, leader(figures, columns))
            rough = value.growth_for(max(abs(value.mean), NEGLIGIBLE_SHARE * figures.scale(0)) / 10)
            if columns == 1:
                return rough
            affordable = terms.spare_work / max(figures.work, 1)
            cheap = min(finer.shortfall(figures), affordable if affordable > 2 else 0)
            return max(rough, choice.shortfall(figures), cheap)

        return choice._replace(shortfall=shortfall)

    def _winner(self, figures: Figures, columns: int, held: int, terms: Terms) -> int:
        """Return the column that should be the incumbent, which is now in column `held`.

        A challenger must lead, and the test must rule out that it is worse by the tolerance. One
        that has nothing else going for it must rule out that it is worse at all.
        """

        def beats(column: int, other: int, allowed: float) -> bool:
            lead = figures.lead(column, other)
            return lead.mean > 0 and lead.mean - Z_95 * lead.seen > -allowed

        best = leader(figures, columns)
        if terms.is_favoured and not beats(best, 0, 0):
            best = 0
        tolerance = self._tuning.tolerance_at(self._problem.accuracy.epsilon) * figures.scale(held)
        may_be_level = (terms.is_favoured and best == 0) or not self.is_tested
        return best if beats(best, held, tolerance if may_be_level else 0) else held
