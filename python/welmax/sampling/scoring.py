"""Estimates the welfare of allocations: picks an estimator, and samples until a rule is met.

All the allocations are scored in the same worlds, so their differences are precise. There are three
estimators, or *methods*, which docs/model.md describes:

- "forward" runs a whole cascade in each sample.
- "reverse" picks a random user, and works out what that one user adopts.
- "shared" runs the cascade in one world of arcs under many draws of the noise. Its special case
  "alike", for seeds that all have the same items, needs only their reach.

The cheapest is found from a *pilot*, a few trial samples of each. A cascade *takes off* if it sets
off every giant part of its world.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

from .. import _core
from ..base.run import OutOfTimeError
from ..campaign.placements import Placement
from ..catalog import Catalog, compiled
from .cascade_sizes import meet_every_large_set
from .figures import Figures, Gaps
from .rare_events import RareEvents
from .shards import ShardContext
from .source import SampleSource
from .stopping import StoppingRule

# Work is counted in visits to nodes, so that results do not depend on the machine.

# An estimate stops, precise or not, after about ten seconds' worth of visits plus ten passes over
# the arcs. On a small graph it stops after about a second's worth plus many passes.
_MOST_VISITS, _MOST_VISITS_PER_ARC = 2e8, 10
_SMALL_GRAPH_VISITS, _SMALL_GRAPH_VISITS_PER_ARC = 2e7, 2000
# If no adoption has been seen, the samples needed cannot be predicted, so the allowance of work is
# divided by this.
BLIND_DISCOUNT = 20
# On a huge graph the allowance is also cut if the precision would take this many times as much.
_OUT_OF_REACH = 1.5
# Drawing a root and its noise costs about as much as this many visits.
START_COST = 2
# Fewer samples than these give too rough a variance, and too skewed a mean, for a normal interval.
_LEAST_SAMPLES = {"forward": 512, "reverse": 4096, "shared": 512}
# For the same reason, up to this many samples are drawn while they cost no more than this many
# visits.
_CHEAP_SAMPLES, _CHEAP_VISITS = 20_000, 200_000
# Each step draws a little more than seems needed, to spare another step. But it multiplies the
# samples by 8 at most, since an early variance is unreliable.
_OVERSHOOT, _MOST_GROWTH = 1.05, 8
# Pilots only choose the estimator, so they are kept small. These are their samples and visits.
_FORWARD_PILOT, _FIRST_REVERSE_PILOT, _LAST_REVERSE_PILOT = 64, 128, 8192
_PILOT_VISITS, _LONG_PILOT_VISITS = 100_000, 1e7
# An estimator that is under way is abandoned for one that is this many times cheaper.
_CLEARLY_CHEAPER = 3
# Forward simulation must first build the out-arcs, which costs about this many visits an arc.
TURNING_COST = 3
# With a given number of samples, forward ones are drawn if they cost less than this many visits.
_AFFORDABLE_FORWARD_VISITS = 5e8
# With fewer nodes and arcs than this, forward samples cost next to nothing and are often exact.
_TINY_GRAPH = 200
# A shard returns scores for each chunk of samples, so one call asks for at most this many chunks.
_CHUNKS_PER_CALL = 2**14
# The samples in a chunk, by method. Shards split samples only between chunks, so that the sums are
# the same however many shards there are.
CHUNKS = {
    "forward": _core.FORWARD_CHUNK,
    "reverse": _core.REVERSE_CHUNK,
    "shared": _core.SHARED_CHUNK,
    "alike": _core.ALIKE_CHUNK,
}
# Only this many shared worlds are needed if the seeds always take off.
_FEW_WORLDS = 40
# If the giant part has fewer nodes than this, shared worlds cost less than even a reverse pilot.
_SMALL_GIANT = 100_000
# These are enough worlds for a first variance.
_SHARED_PILOT = 16


def work_allowance(arcs: int) -> float:
    """Return the visits after which an estimate stops, however imprecise it still is."""
    return _MOST_VISITS + _MOST_VISITS_PER_ARC * arcs


def sampling_allowance(arcs: int) -> float:
    """Return `work_allowance`, or less on a small graph, where nobody expects to wait."""
    return min(_SMALL_GRAPH_VISITS + _SMALL_GRAPH_VISITS_PER_ARC * arcs, work_allowance(arcs))


def _merged(parts: Iterable[_core.Scores]) -> _core.Scores:
    rest = iter(parts)
    whole = next(rest)
    for part in rest:
        whole.merge(part)
    return whole


class RunningScores:
    """The growing scores of some allocations under one estimator."""

    def __init__(self, scorer: Scorer, method: str, samples: int) -> None:
        self.method = method
        self._scorer = scorer
        self.scores = scorer.draw(method, 0, samples)

    def grow(self, samples: float) -> None:
        """Draw samples until there are at least this many."""
        if samples > self.scores.samples:
            end = self._scorer.rounded_up(self.method, samples)
            self.scores.merge(self._scorer.draw(self.method, self.scores.samples, end))

    @property
    def unit_cost(self) -> float:
        """The mean cost of one sample, in visits."""
        return START_COST + self.scores.work / self.scores.samples

    @property
    def figures(self) -> Figures:
        return self._scorer.figures(self.method, self.scores)

    def shortfall(self, rule: StoppingRule) -> float:
        """Return the factor by which the samples must still grow to meet the rule."""
        # A rule that only makes a choice needs few shared worlds. Allowing for unseen events would
        # take many times as many, so it is left out.
        is_plain = self.method == "shared" and not rule.is_reported
        return rule.shortfall(self._scorer.figures(self.method, self.scores, is_plain))

    def least(self, rule: StoppingRule) -> float:
        """Return the fewest samples that may be trusted, whatever their variance."""
        if self.method == "shared" and (not rule.is_reported or self._scorer.always_takes_off):
            return _FEW_WORLDS
        return _LEAST_SAMPLES[self.method]

    def samples_needed(self, rule: StoppingRule) -> float:
        """Return the total number of samples that the rule seems to need."""
        fewest = max(self.least(rule), min(_CHEAP_SAMPLES, _CHEAP_VISITS / self.unit_cost))
        return max(fewest, self.scores.samples * self.shortfall(rule))

    def cost(self, rule: StoppingRule) -> float:
        """Return the total visits that the rule seems to need."""
        return self.samples_needed(rule) * self.unit_cost


class ScoreShard:
    """Scores the allocations on one shard's part of the samples."""

    def __init__(
        self,
        shard: ShardContext,
        catalog: Catalog,
        placements: Sequence[Placement],
        stream: int,
        by_group: bool,
    ) -> None:
        if not by_group:
            shard = shard._replace(network=shard.network.without_groups())
        self._shard, self._catalog, self._stream = shard, shard.engine_of(catalog), stream
        self._seeds = [placement.for_engine() for placement in placements]

    def score(self, method: str, is_controlled: bool, begin: int, end: int) -> list[_core.Scores]:
        """Return this shard's scores, chunk by chunk if they must be merged with other shards'."""
        shard, in_chunks = self._shard, self._shard.num_shards > 1
        samples = shard.own_samples(self._stream, begin, end, CHUNKS[method])
        arguments = shard.network, self._catalog, self._seeds, samples
        return _core.score(*arguments, method, is_controlled, in_chunks, shard.context)


class Scorer:
    """Scores some allocations, each with its fixed seeds included, on one stream of worlds."""

    shard_kind = ScoreShard

    def __init__(
        self,
        source: SampleSource,
        catalog: Catalog,
        placements: Sequence[Placement],
        stream: int,
        by_group: bool = False,
    ) -> None:
        """Figures for each group take time and memory, and so are kept only if `by_group`."""
        self._by_group = by_group and bool(source.diffusion.groups)
        self._network = source.network
        self._placements = placements
        self._source, self._payoffs = source, compiled(catalog).payoffs
        self._offers = [placed.by_node for placed in placements]
        offers = {items for by_node in self._offers for items in by_node.values()}
        self._rare_events = [RareEvents(source, catalog, placed) for placed in placements]
        self._only_reach_matters = source.may_take(_core.BY_REACH, catalog)
        # Whether the seeds all have the same items, so that only their reach need be found.
        self._alike = len(placements) == len(offers) == 1 and source.may_take(
            _core.BLOCKS_OF_WORLDS, catalog
        )
        # That is done for 64 worlds at once where arcs are likely enough.
        self._block = _core.ALIKE_CHUNK if self._alike and source.network.suits_blocks else 1
        self._reverse: RunningScores | None = None
        self._shards = source.backend.create(self.shard_kind, catalog, placements, stream, by_group)

    @cached_property
    def always_takes_off(self) -> bool:
        """Whether every allocation's seeds were never seen to miss a user behind a giant part.

        A group may be too small for that trial to speak for it.
        """
        source, trials = self._source, _LEAST_SAMPLES["shared"]
        if not (source.giant_size and self._only_reach_matters) or self._by_group:
            return False
        distinct = {tuple(sorted(offers)) for offers in self._offers}
        return all(meet_every_large_set(source.backend, list(seeds), trials) for seeds in distinct)

    def figures(self, method: str, scores: _core.Scores, is_plain: bool = False) -> Figures:
        """Return the scores' figures. With `is_plain`, errors do not allow for unseen events."""
        if is_plain:
            return Figures(scores, [Gaps()] * len(self._placements), self._offers, self._payoffs)
        take_offs = _LEAST_SAMPLES[method] if method == "shared" and self.always_takes_off else 0
        gaps = [
            events.gaps(method, scores.reach(column), take_offs)
            for column, events in enumerate(self._rare_events)
        ]
        group_gaps = self._group_gaps(method, scores.samples)
        return Figures(scores, gaps, self._offers, self._payoffs, group_gaps)

    def _group_gaps(self, method: str, samples: int) -> list[float]:
        """Return, for each group, the most users by which an unseen event could change a sample."""
        # One reverse sample stands for the whole audience, but the allowance of 3 gap / samples
        # need never exceed the group's size.
        scale = samples / 3 if method == "reverse" else 1
        return (
            [scale * size for size in self._source.diffusion.groups.sizes] if self._by_group else []
        )

    def rounded_up(self, method: str, samples: float) -> int:
        """Round a number of samples up, to whole blocks where worlds come in blocks of 64."""
        block = self._block if method == "shared" else 1
        return block * math.ceil(samples / block)

    def shared_pilot(self) -> RunningScores:
        return RunningScores(self, "shared", max(2 * self._block, _SHARED_PILOT))

    def draw(self, method: str, begin: int, end: int, is_controlled: bool = True) -> _core.Scores:
        """Return the scores of the samples from `begin` up to `end`.

        If reverse samples are controlled, they have a control variate, and may then be negative.
        """
        method = "alike" if method == "shared" and self._alike else method
        self._source.run.expect(end - begin)
        most = _CHUNKS_PER_CALL * CHUNKS[method]
        answers = (
            self._shards.query(
                self.shard_kind.score, method, is_controlled, first, min(first + most, end)
            )
            for first in range(begin, end, most)
        )
        return _merged(_merged(itertools.chain(*chunks)) for chunks in answers)

    def exactly(self, samples: int, method: str) -> RunningScores:
        """Return the scores of exactly this many samples."""
        return RunningScores(
            self, self.method_for(samples) if method == "auto" else method, samples
        )

    def method_for(self, samples: int) -> str:
        """Return the method for a given number of samples.

        A forward sample says more than a reverse one, so it is preferred while it is affordable.
        """
        share = self.reverse_pilot().scores.reach(0).mean / self._network.total_weight
        reach = share * self._network.num_nodes
        affordable = samples * reach + self._network.num_arcs < _AFFORDABLE_FORWARD_VISITS
        return "forward" if affordable and self._source.forward_fits else "reverse"

    def until(
        self,
        rule: StoppingRule,
        method: str = "auto",
        stops_at_alarm: bool = False,
        breaks_off: Callable[[RunningScores], bool] = lambda _: False,
    ) -> tuple[RunningScores, bool]:
        """Sample until the rule is met or the allowance of work is spent.

        Return the scores, and whether they meet the rule. With `stops_at_alarm`, a time limit that
        passes only ends the sampling, and raises no error. `breaks_off` is asked before each draw.
        """
        if not any(events.anyone_can_adopt for events in self._rare_events):
            return RunningScores(
                self, "reverse" if method == "auto" else method, _FORWARD_PILOT
            ), True
        if method == "auto":
            running = self.cheaper(rule)
        elif method == "shared":
            running = self.shared_pilot()
        else:
            running = RunningScores(self, method, _LEAST_SAMPLES["forward"])
        allowance = rule.patience * sampling_allowance(self._network.num_arcs)
        while (needed := running.samples_needed(rule)) > running.scores.samples:
            if method == "auto" and (reverse := self._far_cheaper_reverse(running, rule)):
                running = reverse
                continue
            if breaks_off(running):
                return running, False
            drawn = running.scores.samples
            affordable = (
                allowance / running.unit_cost / (BLIND_DISCOUNT if needed == math.inf else 1)
            )
            # If the precision is out of reach anyway, do not spend a huge graph's whole allowance
            # on it.
            if _OUT_OF_REACH * affordable < needed < math.inf:
                at_once = rule.patience * _MOST_VISITS / running.unit_cost
                affordable = min(affordable, max(affordable / BLIND_DISCOUNT, at_once))
            if drawn >= 0.99 * affordable:
                return running, running.shortfall(rule) <= 1
            # The least number of shared worlds is known exactly, so there is no need to overshoot
            # it.
            is_least = running.method == "shared" and needed == running.least(rule)
            aim = needed if is_least else _OVERSHOOT * needed
            try:
                running.grow(min(aim, _MOST_GROWTH * drawn, affordable))
            except OutOfTimeError:
                if not stops_at_alarm:
                    raise
                return running, False
        return running, True

    def cheaper(self, rule: StoppingRule) -> RunningScores:
        """Return the pilot of the estimator that seems to meet the rule for the least work."""
        giant = self._source.giant_size if self._source.shared_worlds_fit else 0
        if 0 < giant < _SMALL_GIANT:
            return self.shared_pilot()
        reverse = self.reverse_pilot()
        arcs = self._network.num_arcs
        # A pilot that has seen no adoption says little, so it goes on while it costs much less than
        # building the out-arcs would.
        while (
            reverse.cost(rule) == math.inf and reverse.scores.samples * reverse.unit_cost < arcs / 4
        ):
            reverse.grow(4 * reverse.scores.samples)
        if reverse.cost(rule) <= TURNING_COST * arcs or not self._source.forward_fits:
            return reverse
        forward = self.shared_pilot() if giant else RunningScores(self, "forward", _FORWARD_PILOT)
        tiny = self._network.num_nodes + arcs < _TINY_GRAPH
        return forward if tiny or forward.cost(rule) <= reverse.cost(rule) else reverse

    def _far_cheaper_reverse(
        self, running: RunningScores, rule: StoppingRule
    ) -> RunningScores | None:
        """Return the reverse pilot if switching to it would save much work, and otherwise None.

        A rare event that comes to light can make whole cascades far dearer than their pilot showed.
        """
        cost = running.cost(rule) - running.scores.work
        if running.method == "reverse" or not _LONG_PILOT_VISITS < cost < math.inf:
            return None
        reverse = self.reverse_pilot()
        while reverse.cost(rule) == math.inf and (
            reverse.scores.samples * reverse.unit_cost < running.scores.work
        ):
            reverse.grow(4 * reverse.scores.samples)
        return reverse if _CLEARLY_CHEAPER * reverse.cost(rule) < cost else None

    def reverse_pilot(self) -> RunningScores:
        """Return the pilot of reverse samples, which is drawn once and then kept."""
        pilot = self._reverse = self._reverse or RunningScores(
            self, "reverse", _FIRST_REVERSE_PILOT
        )
        while pilot.scores.samples < _LAST_REVERSE_PILOT and pilot.scores.work < _PILOT_VISITS:
            pilot.grow(4 * pilot.scores.samples)
        return pilot
