"""Decides how many samples the upper bound gets, and at what size their walks are cut.

The bound's *margin* is the share by which sampling error raises it. More samples narrow the margin.
Cutting long walks makes samples cheaper, but a cut walk counts as reached, which raises the bound.
Nothing here affects whether the bound holds, only how tight it is.
"""

from __future__ import annotations

import math

from ....base.run import Stream
from ....campaign.placements import Placement
from ....catalog.relations import items_in
from ....sampling.cascade_sizes import set_sizes
from ....sampling.rr_sets import RRPool
from ....sampling.scoring import BLIND_DISCOUNT, Scorer
from ....sampling.source import ONE_ITEM
from ....sampling.stopping import precision
from ...problem import Problem
from ..schedule import DualRoom
from ..search.incumbent import Incumbent
from ..search.sources import Stage
from ..tuning import Tuning
from .upper_bound import UpperBound

# Beyond this, the engine's whole sums could overflow.
_MOST_SAMPLES = 2**33
# With fewer than this, a bound says next to nothing.
_LEAST_SAMPLES = 256


class DualSizes:
    """The sizes for one problem's attempts at the upper bound, refined after each attempt."""

    def __init__(
        self, stage: Stage, best: Incumbent, epsilon: float, visits_per_second: float
    ) -> None:
        problem, pilot = self._problem, self._pilot = stage.problem, stage.pilot
        self._tuning = pilot.tuning
        self.margin = self._tuning.upper_margin * epsilon
        # One sample's variance over its squared mean, which is the odds against a root being
        # reached. It is kept at 1 or more, since the dual's prices overfit even if most roots are.
        everyone = problem.source.total_weight * problem.value_per_hit
        self._relative_variance = max(1, everyone / best.value - 1) if best.value > 0 else math.inf
        seeds = best.placement.size
        self._overfit = self._tuning.overfit_per_seed * seeds
        # The share of the samples that contain a given seed. A node that is nearly as good is in
        # about as many.
        self._share_of_seed = 1 / (self._relative_variance + 1) / max(1, seeds)
        # Whether adding candidates (column generation) was tried, and did not lower the bound
        # enough.
        self._columns_failed = False
        # The mean number of candidates in a sample, once an attempt has shown it.
        self._appearances = 0.0
        self.cut = self._best_cut(problem.fixed_nodes + stage.candidates.leaders)
        # Multiplies the dual's steps. Without a giant part, the many small samples merge into a few
        # distinct ones, so more steps cost little.
        self.effort = 3 if pilot.ranks_on_worlds and not problem.source.giant_size else 1
        # The most samples that an attempt has had for each unit of ln(1/δ), which is what sets its
        # margin, and the most samples that the next may have.
        self._finest = 0.0
        self._fitting = float(_MOST_SAMPLES)
        self._visits_per_second = visits_per_second

    def room(self, log_inv_delta: float) -> DualRoom:
        """Return the samples for the margin that epsilon asks for, and the limits on them."""
        needed, cost = self._needed(log_inv_delta), self._cost(self.cut)
        affordable = self._pilot.bound_allowance / cost
        # If the best allocation seems to have no value, no number of samples would prove a ratio.
        usual = min(needed, affordable) if needed < math.inf else affordable / BLIND_DISCOUNT
        seconds = self._tuning.step_share * self._problem.run.alarm.seconds_left
        in_time = seconds * self._visits_per_second / cost
        largest = round(self._finest * (log_inv_delta + self._overfit))
        return DualRoom(usual, _LEAST_SAMPLES, self._fitting, in_time, largest)

    def work(self, log_inv_delta: float) -> float:
        """Return the visits of an attempt at a width of 1."""
        return self.room(log_inv_delta).usual * self._cost(self.cut)

    def least_gain(self, columns: int) -> float:
        """Return the share by which `columns` more candidates must lower the bound to be kept.

        More candidates make every sample dearer, so that fewer samples may be affordable.
        """
        if self._columns_failed:
            return math.inf
        more = self._tuning.visits_per_appearance * columns * self._share_of_seed
        cost = self._cost(self.cut)
        widening = self._widening(cost + more) - self._widening(cost)
        return self._tuning.loose + self._tuning.overfit_among_equals * self.margin * widening

    def count_as_made(self, samples: int, log_inv_delta: float) -> None:
        """Record an attempt's size, so that only one with a narrower margin follows it."""
        self._finest = max(self._finest, samples / (log_inv_delta + self._overfit))

    def took(self, samples: int, bound: UpperBound, seconds: float) -> None:
        """Record what an attempt showed about the cost of samples."""
        self._appearances = bound.appearances
        self._columns_failed |= bound.columns is None
        self._visits_per_second = samples * self._cost(self.cut) / max(seconds, 1e-6)

    def did_not_fit(self, samples: int) -> None:
        """Record that so many samples ran out of memory. Later attempts get a third as many."""
        self._fitting = samples // 3 if samples // 3 >= _LEAST_SAMPLES else 0

    def _needed(self, log_inv_delta: float) -> float:
        """Return the samples that give the margin which epsilon asks for."""
        return 2 * (log_inv_delta + self._overfit) * self._relative_variance / self.margin**2

    def _cost(self, cut: int) -> float:
        """Return the cost of one sample in visits. A `cut` of 0 means that walks are not cut."""
        walk = self._pilot.walk_cost(cut or math.inf)
        return walk + self._tuning.visits_per_appearance * self._appearances

    def _widening(self, cost: float) -> float:
        """Return the factor by which the work allowance widens the margin, at this cost."""
        needed = self._needed(self._problem.accuracy.log_inv_delta)
        return math.sqrt(max(1, needed * cost / self._pilot.bound_allowance))

    def _best_cut(self, seeds: list[int]) -> int:
        """Return the size at which to cut walks, or 0 not to cut them.

        An early cut raises the bound, since a cut walk counts as reached. A late cut makes samples
        dear, which widens the margin. This takes the smallest cut whose sum of the two is near the
        least.
        """
        if not self._problem.source.giant_size:
            return 0
        later = 1 if self._pilot.is_nearly_alike else self._tuning.later_cut
        by_cut = _losses_by_cut(self._problem, seeds, self._tuning)
        losses = {later * cut: loss for cut, loss in by_cut.items()}

        def margin(cut: int) -> float:
            # For the same work, samples that cost c times as much have a margin of c^(1/2) times.
            # Time counts for less than the ratio does, so only c^(1/4) is charged.
            dearer = self._cost(cut) / self._cost(min(losses))
            return self.margin * max(self._widening(self._cost(cut)), dearer**0.25)

        costs = {cut: loss + margin(cut) for cut, loss in [*losses.items(), (0, 0)]}
        least = min(costs.values())
        return next(cut for cut, cost in costs.items() if cost <= least + self.margin / 3)


def _losses_by_cut(problem: Problem, seeds: list[int], tuning: Tuning) -> dict[int, float]:
    """Return, for each cut, the share by which it inflates the best reach of this many seeds.

    A cut walk counts as reached, although the seeds might miss it. And if cut walks lie in many
    separate parts of the graph, the seeds that those parts would need are free to go elsewhere.
    """
    source = problem.source
    # All cuts are tried on the same walks, so few tell them apart.
    walks = math.ceil(tuning.least_hits / 2 * source.graph.num_nodes / source.giant_size)
    spec = problem.sets_for(items_in(problem.open_budgets))
    reach = {}
    for cut in tuning.cuts:
        pool = RRPool(spec.cut_at(cut), Stream.PILOT)
        pool.grow(walks)
        reach[cut] = pool.gain(min(len(seeds), spec.num_eligible))
    longest, loss_of_longest = tuning.cuts[-1], _missed_by_longest(problem, seeds, walks, tuning)
    if not reach[longest]:
        return dict.fromkeys(reach, math.inf)
    return {cut: at_cut / reach[longest] - 1 + loss_of_longest for cut, at_cut in reach.items()}


def _missed_by_longest(problem: Problem, seeds: list[int], walks: int, tuning: Tuning) -> float:
    """Return the share by which even the longest cut inflates the seeds' reach.

    That is the walks which outlast the cut without meeting a seed, over those which meet one. It is
    0 if the seeds reach so many users that all those walks might have met one later.
    """
    source, longest = problem.source, tuning.cuts[-1]
    met, *missed = set_sizes(source.backend, seeds, longest, 0, walks).tolist()
    if not (unfinished := sum(missed[longest.bit_length() - 1 :])):
        return 0
    # The seeds' true reach shows how the unfinished walks would have ended.
    scorer = Scorer(source, ONE_ITEM, [Placement({0: seeds})], Stream.PILOT)
    reach = scorer.until(precision(tuning.roughest)._replace(is_reported=False))[0].scores.reach(0)
    share = min(1, (reach.mean + 3 * reach.stderr) / source.total_weight)
    most_met = walks * share + 3 * math.sqrt(walks * share * (1 - share))
    return 0 if met + unfinished <= most_met else unfinished / max(met, 1)
