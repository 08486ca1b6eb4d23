"""Turns the engine's scores into *figures*: means whose errors allow for unseen rare events.

An event that N samples all missed may still have a chance of 3/N, at 95% confidence (the rule of
three). The most by which such an event could change one sample is called its *gap*. The mean may
then be off by 3 gap / N, however little the samples vary, so that is added to the standard error in
quadrature. `rare_events` works out the gaps.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from .. import _core
from ..campaign.floors import Floor
from ..results import Estimate

Z_95 = 1.96
# The rule's 3/N is the half-width of a 95% interval, so this turns it into a standard error.
_RULE_OF_THREE = 3 / Z_95


class Gaps(NamedTuple):
    """The most by which an unseen event could change one sample of an allocation."""

    welfare: float = 0
    reach: float = 0
    # By item. It is empty if no item can have adopters.
    adopters: tuple[float, ...] = ()
    # The number of trials in all of which the cascade took off, that is, set off the giant
    # parts. If it is above 0, the gaps leave out dying out, and `Figures` allows for that
    # separately.
    take_offs: int = 0

    def at_most(self, users: float) -> Gaps:
        """Return the gaps scaled down so that an event affects no more than `users` users."""
        share = min(1, users / self.reach) if self.reach else 1
        adopters = tuple(share * gap for gap in self.adopters)
        return Gaps(share * self.welfare, share * self.reach, adopters, self.take_offs)


class Figure(NamedTuple):
    """A sample mean, with the two parts of its standard error."""

    mean: float
    # The standard error that the samples show, and the allowance for events that they missed.
    seen: float
    unseen: float
    samples: int

    @classmethod
    def of(cls, tally: _core.Tally, gap: float, least_missed: float = 0) -> Figure:
        """Build it from a tally.

        The allowance is for a `gap`, or for a shift of `least_missed` in the mean if that is more.
        """
        unseen = _RULE_OF_THREE * max(gap / tally.samples, least_missed)
        return cls(tally.mean, tally.stderr, unseen, tally.samples)

    @classmethod
    def of_share(cls, share: float, samples: int, whole: float) -> Figure:
        """Build it for samples of which a `share` have the value `whole`, and the rest 0."""
        seen = math.sqrt(share * (1 - share) / (samples - 1))
        return cls(whole * share, whole * seen, whole * _RULE_OF_THREE / samples, samples)

    @property
    def estimate(self) -> Estimate:
        return Estimate(self.mean, math.hypot(self.seen, self.unseen), self.samples)

    def growth_for(self, allowed: float) -> float:
        """Return the factor by which the samples must grow for the error to fall to `allowed`."""
        if self.seen == self.unseen == 0:
            return 0
        if allowed <= 1e-50 * max(self.seen, self.unseen):
            return math.inf
        # With g times the samples, the squared error is seen^2 / g + unseen^2 / g^2. Solve for g.
        half = (self.seen / allowed) ** 2 / 2
        return half + math.hypot(half, self.unseen / allowed)


class Figures:
    """The figures of several allocations on the same samples. Each allocation is a *column*."""

    def __init__(
        self,
        scores: _core.Scores,
        gaps: Sequence[Gaps],
        identities: Sequence[object],
        payoffs: Sequence[float] = (),
        group_gaps: Sequence[float] = (),
    ) -> None:
        """Wrap the scores, given each column's gaps.

        Equal allocations must have equal `identities`. `payoffs` are empty if the objective is
        welfare. `group_gaps` are the most users by which an event could change each group's sample.
        """
        self._scores, self._gaps, self._identities = scores, gaps, identities
        self._payoffs, self._group_gaps = payoffs, group_gaps

    @property
    def work(self) -> int:
        """The nodes visited for these samples."""
        return self._scores.work

    def of_group(self, group: int, column: int = 0) -> Figures:
        """Return one column's figures for the members of one group. It is column 0 of those."""
        gaps = self._gaps[column].at_most(self._group_gaps[group])
        return Figures(self._scores.of_group(group, column), [gaps], [None], self._payoffs)

    def under(self, floor: Floor) -> Figure:
        """Return the first allocation's figure for the quantity that the floor applies to."""
        return (
            self.of_group(floor.number).welfare(0)
            if floor.is_welfare
            else self.adopters(0, floor.number)
        )

    def welfare(self, column: int) -> Figure:
        return self._figure(self._scores.welfare, column, self._gaps[column].welfare)

    def objective(self, column: int) -> Figure:
        """Return the figure that the planner maximises: the payoffs if any, else the welfare."""
        if not self._payoffs:
            return self.welfare(column)
        gaps = self._gaps[column].adopters
        gap = sum(abs(payoff) * users for payoff, users in zip(self._payoffs, gaps, strict=False))
        return self._figure(self._scores.objective, column, gap)

    def scale(self, column: int) -> float:
        """Return the size against which errors in the objective are judged.

        For welfare that is the mean itself. Payoffs of both signs can cancel, and a campaign of
        containment can succeed in leaving nothing to count. So each adoption counts without its
        sign, and the size is at least a tenth of the largest payoff times the reach.
        """
        if not self._payoffs:
            return self._scores.welfare(column).mean
        sizes = [abs(payoff) for payoff in self._payoffs]
        gross = sum(
            size * self._scores.adopters(column, item).mean for item, size in enumerate(sizes)
        )
        return max(gross, max(sizes) * self._scores.reach(column).mean / 10)

    def reach(self, column: int) -> Figure:
        return self._figure(self._scores.reach, column, self._gaps[column].reach)

    def adopters(self, column: int, item: int) -> Figure:
        gaps = self._gaps[column].adopters
        return self._figure(
            lambda _: self._scores.adopters(column, item), column, gaps[item] if gaps else 0
        )

    def lead(self, column: int, other: int) -> Figure:
        """Return the objective of `column` minus that of `other`, paired sample by sample."""
        lead = Figure.of(self._scores.lead(column, other), 0)
        if self._identities[column] == self._identities[other]:
            return lead
        return lead._replace(unseen=max(self.objective(side).unseen for side in (column, other)))

    def _figure(self, tally_of: Callable[[int], _core.Tally], column: int, gap: float) -> Figure:
        tally, take_offs = tally_of(column), self._gaps[column].take_offs
        if not take_offs:
            return Figure.of(tally, gap)
        # A cascade that was never seen to die out still might, and would lose the whole mean.
        return Figure.of(tally, gap, abs(tally.mean) / max(take_offs, tally.samples))
