"""The certificate over all rounds, and the conditions that keep it true. No tuning belongs here.

The loop may make several *attempts* at each bound, and stops when it likes the result. The
certificate still fails with probability at most δ, because:

1. Each attempt draws from a stream of its own. So the upper bound's roots are independent of each
   other, and of the samples that chose the allocation.
2. Whatever shapes an attempt comes in as an argument, and so was fixed before its samples.
3. Each bound has half of δ, and each attempt at it has a share of that from a fixed schedule. So
   all attempts hold together.
4. No sample that is drawn here goes into the printed estimate.
"""

from __future__ import annotations

import math

from ....base.run import Stream
from ....campaign.placements import Placement
from ....catalog import compiled
from ....results import Certificate
from ...problem import Problem
from .lower_bound import LowerBound
from .upper_bound import Guide, LeastGain, UpperBound, upper_bound


def share_of_attempt(attempt: int, likely: int | None = None) -> float:
    """Return an attempt's share of its bound's δ. The shares of attempts 0, 1, 2, ... add up to 1.

    The first two get the most, since few proofs take more. If one of them is `likely` to be the one
    that counts, that gets nearly all of their part.
    """
    if attempt >= 2:
        return math.ldexp(0.1, 1 - attempt)
    return 0.45 if likely is None else 0.85 if attempt == likely else 0.05


class Proof:
    """The least upper bound so far, and a lower bound for each allocation that was tried."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._upper_attempts = 0
        self._least_upper = math.inf
        self._lower_bounds: dict[Placement, LowerBound] = {}
        # The most that the noise's far tails, which lie beyond the engine's tables, can add to any
        # welfare. They add nothing to a payoff, which does not grow with the noise.
        hidden = compiled(problem.catalog).hidden_in_tails(problem.in_play)
        self._in_tails = 0 if problem.counts_gain else problem.source.total_weight * hidden

    def _log_inv_delta(self, attempt: int, likely: int) -> float:
        """`likely` is the attempt that counts unless a gap or a time limit ends the loop."""
        effort = self._problem.effort
        share = share_of_attempt(attempt, None if effort.gap or effort.time_limit else likely)
        return self._problem.accuracy.log_inv_delta - math.log(share / 2)

    @property
    def next_log_inv_delta(self) -> float:
        """ln(1/δ) for the next attempt at the upper bound."""
        return self._log_inv_delta(self._upper_attempts, likely=1)

    @property
    def upper(self) -> float | None:
        """The upper bound, or None if there is none yet or it is lost in the tails."""
        if self._least_upper == math.inf or self.is_lost_in_tails:
            return None
        return self._least_upper + self._in_tails

    @property
    def is_lost_in_tails(self) -> bool:
        """Whether the allowance for the noise's far tails would be most of the upper bound."""
        return self._in_tails > self._least_upper

    def bound_optimum(self, guide: Guide, least_gain: LeastGain, samples: int) -> UpperBound:
        """Make one attempt at the upper bound, and return its result."""
        attempt, log_inv_delta = self._upper_attempts, self.next_log_inv_delta
        # An attempt that is cut short has spent its share too.
        self._upper_attempts += 1
        stream = Stream.UPPER_BOUND.nth(attempt)
        bound = upper_bound(self._problem, guide, least_gain, samples, stream, log_inv_delta)
        self._least_upper = min(self._least_upper, bound.value)
        return bound

    def lower_bound(self, placement: Placement) -> LowerBound:
        """Return the allocation's lower bound, which is made at first use.

        Each allocation is one attempt, however often its bound is tightened.
        """
        attempt = len(self._lower_bounds)
        if placement not in self._lower_bounds:
            log_inv_delta = self._log_inv_delta(attempt, likely=0)
            self._lower_bounds[placement] = LowerBound(
                self._problem, placement, attempt, log_inv_delta
            )
        return self._lower_bounds[placement]

    def certificate(self, placement: Placement) -> Certificate | None:
        """Return what has been proved of the allocation, or None unless it has both bounds."""
        confidence, is_of_gain = self._problem.accuracy.confidence, self._problem.counts_gain
        if not compiled(self._problem.catalog).can_adopt(self._problem.in_play):
            return Certificate(1.0, 0.0, 0.0, confidence, is_of_gain)
        bound = self._lower_bounds.get(placement)
        if self.upper is None or bound is None or not bound.samples:
            return None
        upper, lower = self.upper, bound.value
        # With no budget there is only one allocation.
        has_choice = self._problem.open_budgets and upper > 0
        ratio = min(1.0, max(0.0, lower) / upper) if has_choice else 1.0
        if is_of_gain and lower < 0:
            # The allocation may do harm, so no share of the best gain is claimed.
            ratio = 0.0
        return Certificate(ratio, max(upper, lower), lower, confidence, is_of_gain)
