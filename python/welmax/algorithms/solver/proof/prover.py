"""Makes the attempts at a proof, at the width that the schedule gives.

A *margin* is the share by which sampling error moves a bound: the upper one up, and the lower one
down. An attempt's *width* is its margins as a multiple of those that `epsilon` asks for.
"""

from __future__ import annotations

import math

from ....campaign.placements import Placement
from ....catalog import compiled
from ....errors import MemoryLimitError
from ...problem import Problem
from ..schedule import Attempt, DualRoom
from ..search.searcher import Searcher
from ..search.sources import Stage
from ..tuning import Tuning
from .conditions import Proof
from .dual_size import DualSizes
from .upper_bound import Guide

# The dual overfits more on fewer samples, so the margins' ratio is raised by no more than this.
_MOST_SHIFT = 2
# A dual of fewer visits than this is over in a blink, and keeps its narrow margin.
_TRIFLING_WORK = 2e6


class Prover:
    """The attempts at a proof for one run of the loop."""

    def __init__(self, problem: Problem, tuning: Tuning) -> None:
        self._problem, self._tuning = problem, tuning
        self._gap, self._epsilon = problem.effort.gap, problem.accuracy.epsilon
        self.proof = Proof(problem)
        self._sizes: DualSizes | None = None
        # The two margins at a width of 1, as shares of epsilon. Their sum stays the same.
        self._upper_margin, self._lower_margin = tuning.upper_margin, tuning.lower_margin
        # The nodes that earlier attempts had to add to the dual's candidates.
        self._columns: set[int] = set()
        # The nodes on which the last dual rests, the best first. They go back to the search.
        self.support: list[int] = []
        # The name of its rule of prices, and the samples of all duals so far.
        self.rule: str | None = None
        self.samples = 0
        # The error from the last bound that did not fit in memory.
        self.memory_error: MemoryLimitError | None = None
        # The dual's value and the answer's as the last attempt estimated them, without margins.
        self._dual = self._value = 0.0

    @property
    def ratio_without_margins(self) -> float:
        return self._value / self._dual if self._dual > 0 else 1

    def attempt(self, searcher: Searcher, answer: Placement, width: float) -> Attempt:
        """Make one attempt at both bounds, if a proof is wanted and anything can be adopted.

        The upper bound is on the optimum, and the searcher's incumbent guides it. The lower bound
        is on the `answer`, which is another allocation under floors, or if one was given.
        """
        problem, stage, best = self._problem, searcher.stage, searcher.incumbent
        if not (problem.certifies and compiled(problem.catalog).can_adopt(problem.in_play)):
            return Attempt(width, ratio=float(problem.certifies))
        assert stage is not None
        with problem.run.phase("certifying"):
            if self._sizes is None:
                self._epsilon *= 1 if self._gap else self._widening(best.value, best.scale)
                self._sizes = DualSizes(stage, best, self._epsilon, searcher.visits_per_second)
            samples = self._bound_optimum(self._sizes, stage, best.placement, best.value, width)
            try:
                self.bound_from_below(stage, answer, best.value, width)
            except MemoryLimitError as error:
                self.memory_error = error
        if (proved := self.proof.certificate(answer)) and samples == self.samples:
            self._split_margins(self._sizes, self.proof.lower_bound(answer).work * width**2)
        room = self._sizes.room(self.proof.next_log_inv_delta)
        seeds = len(best.placement.by_node)
        return Attempt(
            width,
            dual=self._dual,
            value=self._value,
            ratio=proved.ratio if proved else 0,
            room=DualRoom() if self.proof.is_lost_in_tails else room,
            looseness=1 - max(self._value, best.value) / self._dual if self._dual > 0 else 0,
            names_unseen=bool(samples) and not searcher.seen.issuperset(self.support[: seeds + 1]),
        )

    def _split_margins(self, sizes: DualSizes, lower_work: float) -> None:
        """Give the dearer bound more of the margins' sum, once an attempt has shown the costs.

        A bound's work is a constant over the square of its margin. So the work of both is least if
        the margins are as the cube roots of those constants.
        """
        upper, lower = self._upper_margin, self._lower_margin
        upper_work = sizes.work(self.proof.next_log_inv_delta)
        if upper_work < _TRIFLING_WORK:
            return
        ratio = (upper_work * upper**2 / (lower_work * lower**2)) ** (1 / 3)
        ratio = min(max(ratio, upper / lower), _MOST_SHIFT * upper / lower)
        self._lower_margin = (upper + lower) / (1 + ratio)
        self._upper_margin = upper + lower - self._lower_margin
        sizes.margin = self._upper_margin * self._epsilon

    def _widening(self, value: float, scale: float) -> float:
        """Return the factor by which the margins widen when the value is a gain.

        A gain may be a small part of all that the objective counts. Its proof gets only the samples
        that the whole would need, so its margins are wider, though by no more than `rough`.
        """
        return min(self._tuning.rough, math.sqrt(max(1, scale / value))) if value > 0 else 1

    def _bound_optimum(
        self, sizes: DualSizes, stage: Stage, best: Placement, value: float, width: float
    ) -> int:
        """Make an attempt at the upper bound, if that can be afforded and could help.

        Return its number of samples, or 0 if none was made.
        """
        proof, run, tuning = self.proof, self._problem.run, self._tuning
        log_inv_delta = proof.next_log_inv_delta
        if not (samples := sizes.room(log_inv_delta).samples(width)):
            return 0
        margin = self._upper_margin * self._epsilon * width
        if (proof.upper or math.inf) <= (1 + margin / 2) * self._value:
            # No upper bound is below the answer's value, so another attempt could hardly improve on
            # this.
            sizes.count_as_made(samples, log_inv_delta)
            return 0
        guide = Guide(
            best,
            value,
            stage.candidates.for_bound | self._columns,
            stage.candidates.leaders,
            stage.pilot.enough_leaders,
            sizes.cut,
            sizes.effort,
            tuning.prices_use_order,
            tuning.negligible_items,
        )
        started = run.seconds
        try:
            bound = proof.bound_optimum(guide, sizes.least_gain, samples)
        except MemoryLimitError as error:
            sizes.did_not_fit(samples)
            self.memory_error = error
            return 0
        sizes.count_as_made(samples, log_inv_delta)
        sizes.took(samples, bound, run.seconds - started)
        self.samples += samples
        # The dual's prices overfit the samples. More samples remove that along with the margin.
        self._dual = bound.estimate - tuning.overfit_in_margin * (bound.value - bound.estimate)
        self._columns.update(bound.columns or ())
        self.support, self.rule = list(dict.fromkeys(bound.support)), bound.rule
        return samples

    def bound_from_below(self, stage: Stage, answer: Placement, best: float, width: float) -> None:
        """Tighten an allocation's lower bound, to this width or until the gap is met.

        `best` is the incumbent's value. Nothing is drawn while there is no upper bound.
        """
        if (upper := self.proof.upper) is None:
            return
        lower, allowance = self.proof.lower_bound(answer), stage.pilot.bound_allowance
        enough = (1 - self._gap) * upper if self._gap else math.inf
        usual = self._lower_margin * self._epsilon
        lower.choose_samples(usual * (width if self._gap else 1), best)
        lower.tighten(usual * width, allowance / width**2, enough, beside=best)
        # More of these samples cost less than another dual. So if they alone could reach the gap,
        # they are drawn now.
        narrowest = usual * min(1, width)
        if enough <= lower.mean * (1 - narrowest):
            lower.tighten(narrowest, allowance / min(1, width) ** 2, enough)
        self._value = lower.mean
