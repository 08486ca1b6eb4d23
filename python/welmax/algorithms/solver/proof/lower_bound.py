"""A lower confidence bound on one allocation's value, which more samples can tighten later.

Each sample gives one *term*, whose expectation is the value. The bound comes from betting on the
terms (see `Bets`), so it holds whenever the sampling stops. docs/certificate.md has the argument.
"""

from __future__ import annotations

import math

from .... import _core
from ....base.run import Stream
from ....campaign.placements import Placement
from ....catalog import compiled
from ....catalog.relations import items_in
from ....sampling.scoring import BLIND_DISCOUNT, TURNING_COST, RunningScores, Scorer
from ...bounds import Bets, samples_to_bet
from ...problem import Problem

# Below this, the square of a term underflows, and its variance would be taken for 0.
_SMALLEST_MEAN = 1e-140
# With few terms, the bound is a share ln(1/δ) / terms too low, however little they vary.
_LEAST_TERMS = 256
_WIDEST_MARGIN = 0.25
# A share of the value that no printed bound would show.
_NEGLIGIBLE = 1e-5
# An early variance is unreliable, so a batch is at most this many times the samples so far.
_MOST_GROWTH = 2.5


class LowerBound:
    """The bound for one allocation. Call `choose_samples` first, and then `tighten`."""

    def __init__(
        self, problem: Problem, new: Placement, attempt: int, log_inv_delta: float
    ) -> None:
        self._problem, self._log_inv_delta = problem, log_inv_delta
        scored = [problem.fixed + new, *problem.baselines]
        # The pilots choose the method and the first stake, so the bets are on another stream.
        self._pilots, self._scorer = (
            Scorer(problem.source, problem.catalog, scored, stream.nth(attempt))
            for stream in (Stream.LOWER_PILOT, Stream.LOWER_BOUND)
        )
        # The bets need terms that are not negative, so this much is added to each.
        self._shift = _most_below_zero(problem, new)
        self._is_controlled = False
        self._bets = Bets()
        self._scores: _core.Scores | None = None
        self._method, self._unit_cost = "", 0.0

    @property
    def value(self) -> float:
        """The bound, from the terms so far."""
        return self._bets.mean_at_least(self._log_inv_delta) - self._shift

    @property
    def samples(self) -> int:
        return self._bets.terms

    @property
    def work(self) -> float:
        """The visits that those terms took."""
        return self.samples * self._unit_cost

    @property
    def mean(self) -> float:
        """The estimate of the value, from the pilot and the terms so far."""
        return self._terms(self._scores).mean if self._scores else 0

    def tighten(
        self, margin: float, allowance: float, enough: float = math.inf, beside: float = 0
    ) -> None:
        """Draw more terms, until the bound is good enough or `allowance` visits are spent.

        It is good enough once it reaches `enough`, or is near the mean. Near means within a share
        `margin` of the mean's size, or of `beside` if that is larger.
        """
        assert self._scores is not None
        most = max(_LEAST_TERMS, allowance / self._unit_cost)
        while self.samples < most:
            mean, variance = self._moments(self._scores)
            size = max(abs(mean - self._shift), beside)
            unseen = self._unseen_error(self._scores)
            has_seen_nothing = mean <= _NEGLIGIBLE * unseen or size == 0
            if has_seen_nothing and self.samples >= max(_LEAST_TERMS, most / BLIND_DISCOUNT):
                return
            goal = min(enough + self._shift, mean - margin * size)
            aim = _WIDEST_MARGIN if has_seen_nothing else min(1 - goal / mean, _WIDEST_MARGIN)
            if not has_seen_nothing and self.value + self._shift >= mean * (1 - aim):
                return
            aim = max(aim, _NEGLIGIBLE)
            stake, needed = samples_to_bet(aim, variance, self._log_inv_delta)
            if mean and unseen:
                stake = min(stake, self._safe_stake(aim, max(mean / unseen, _SMALLEST_MEAN)))
            # A last step is not made tiny.
            wanted = math.inf if has_seen_nothing else max(needed - self.samples, self.samples / 8)
            step = min(wanted, _MOST_GROWTH * self._scores.samples, most - self.samples)
            end = self.samples + self._scorer.rounded_up(self._method, max(2, step))
            scores = self._scorer.draw(self._method, self.samples, end, self._is_controlled)
            self._bets.place(stake, *self._moments(scores), scores.samples)
            self._scores.merge(scores)

    def choose_samples(self, margin: float, value: float) -> None:
        """Choose reverse samples or shared worlds, whichever gives the margin for less work.

        `value` is a guess at the allocation's value. Calls after the first do nothing.
        """
        if self._scores is not None:
            return
        # Where paths do not matter, a root gets no less than the first item that it meets is worth,
        # but for ties. So its term stays above 0 if that item's utility is replaced by its mean.
        problem = self._problem
        ties = _as_term(problem, problem.in_play, _lost_in_ties(problem.in_play))
        paths_matter = compiled(problem.catalog).engine.may_need_sketches(problem.in_play)
        if not paths_matter and ties < _NEGLIGIBLE * value:
            self._is_controlled, self._shift = True, self._shift + ties
        if value > 0:
            margin *= value / (value + self._shift)

        def terms(variance: float) -> float:
            return samples_to_bet(max(margin, _NEGLIGIBLE), variance, self._log_inv_delta)[1]

        def cost(pilot: RunningScores) -> float:
            return terms(self._moments(pilot.scores)[1]) * pilot.unit_cost

        source, pilot = problem.source, self._pilots.reverse_pilot()
        reach = pilot.scores.reach(0).mean / source.total_weight * source.graph.num_nodes
        # Shared worlds cannot cost less than this, so their pilot can often be skipped.
        least = TURNING_COST * source.graph.num_arcs + terms(0) * reach
        if cost(pilot) > least and source.shared_worlds_fit:
            pilot = min(self._pilots.shared_pilot(), pilot, key=cost)
        self._method, self._unit_cost, self._scores = pilot.method, pilot.unit_cost, pilot.scores

    def _unseen_error(self, scores: _core.Scores) -> float:
        """Return the allowance for rare events that these samples may have missed."""
        figures = self._scorer.figures(self._method, scores)
        return (figures.lead(0, 1) if self._problem.baselines else figures.objective(0)).unseen

    def _safe_stake(self, aim: float, mean_over_unseen: float) -> float:
        """Return the highest stake at which a rare event, not seen so far, cannot ruin the bound.

        The bound is charged the square of the stake times each term, and would never recover. A
        stake is safe if that product is small for the largest term, or if it suits that term's
        variance.
        """
        assert self._scores is not None
        samples = self._scores.samples
        variance = samples / min(mean_over_unseen, 1 / _SMALLEST_MEAN) ** 2
        return max(mean_over_unseen / samples, samples_to_bet(aim, variance, 1)[0])

    def _terms(self, scores: _core.Scores) -> _core.Tally:
        """Return the tally of the value: the objective, less that of any baseline."""
        return scores.lead(0, 1) if self._problem.baselines else scores.objective(0)

    def _moments(self, scores: _core.Scores) -> tuple[float, float]:
        """Return the shifted terms' mean, and their variance divided by its square.

        A mean that is too small to square counts as 0.
        """
        tally = self._terms(scores)
        if (mean := tally.mean + self._shift) < _SMALLEST_MEAN:
            return 0, float(scores.samples)
        return mean, (tally.stderr / mean) ** 2 * (scores.samples - 1)


def _most_below_zero(problem: Problem, new: Placement) -> float:
    """Return how far below 0 a term can be."""
    catalog, fixed = compiled(problem.catalog), items_in(problem.fixed)
    seeded = items_in(item for item, nodes in new.items() if nodes)
    items = seeded | fixed
    if problem.counts_gain:
        loss = catalog.payoff_changes(seeded, fixed)[0]
    elif problem.users_differ or catalog.is_blurred(items):
        loss = _lost_in_ties(items)
    else:
        return 0
    return _as_term(problem, items, loss)


def _lost_in_ties(items: int) -> float:
    """Return the most that a user can lose, since utilities that nearly tie count as equal."""
    return items.bit_count() * _core.TIE_TOLERANCE


def _as_term(problem: Problem, items: int, utility: float) -> float:
    """Return the most that one root's utility can come to in a term."""
    heaviest = compiled(problem.catalog).utility_range(items).heaviest
    return problem.source.total_weight * heaviest * utility
