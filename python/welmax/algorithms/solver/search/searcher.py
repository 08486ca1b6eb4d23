"""Makes the search's rounds, and keeps what they hand on: the incumbent, and who has been seen."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ....base.run import Stream
from ....campaign.placements import Placement
from ....errors import MemoryLimitError
from ...bounds import regret_from_lead
from ...problem import Problem
from ..pilot import Pilot
from ..schedule import Search, Searched
from . import simple
from .candidates import Candidates, find_candidates, first_candidates, first_size
from .finalists import Pools
from .floors import Floors, FloorsUnmetError, Kept
from .incumbent import Incumbent, Terms
from .prices import Charges
from .pricing import Priced, price_everyone
from .simple import SimpleRules
from .sources import Sources, Stage


class Searcher:
    """The search for one problem. Call `start`, and then `round` for each round."""

    def __init__(self, problem: Problem, rules: SimpleRules) -> None:
        """Make the plan by degree, so that there is an incumbent however little time there is."""
        self._problem, self._rules, self._tuning = problem, rules, rules.tuning
        with problem.run.phase("selecting"):
            self.simple_plans = rules.by_degree(problem)
        self.incumbent = Incumbent(problem, self.simple_plans, rules.tuning)
        # The last full round's stage, from which the proof, a frontier and a robust plan go on.
        self.stage: Stage | None = None
        # Every node that has been a candidate, and those that the last pricing named.
        self.seen: set[int] = set()
        self._priced = Priced(set(), [], 0)
        self._has_priced_well = False
        # The last round's sources, and the roots of all rounds so far.
        self.source: str | None = None
        self.samples = self._rounds = 0
        # The speed of the last round. It depends on the machine, so only a time limit may use it.
        self.visits_per_second = math.inf
        self.memory_error: MemoryLimitError | None = None
        self._floors = Floors([problem])
        # The last allocation that was confirmed to keep the floors, and the error if the last try
        # at one failed.
        self.kept: Kept | None = None
        self.floors_error: FloorsUnmetError | None = None
        self._kept_for: Placement | None = None
        # These are made by `start`.
        self._pilot: Pilot
        self._sources: Sources
        self._contenders: simple.Plans
        self._first: Candidates | None = None

    @property
    def answer(self) -> Placement:
        """The best allocation so far that keeps any floors, if `keeps_floors`."""
        return self.kept.placement if self.kept else self.incumbent.placement

    @property
    def value(self) -> float:
        return self.incumbent.value - (self.kept.floor_cost.mean if self.kept else 0)

    @property
    def keeps_floors(self) -> bool:
        return self.kept is not None or not self._problem.floors

    @property
    def has_unseen(self) -> bool:
        return self._priced.promise > 0

    def in_order(self, placement: Placement) -> Placement:
        """Return the placement with each item's seeds sorted, the most influential first."""
        return self.stage.candidates.in_order(placement) if self.stage else placement

    def start(self) -> tuple[float, float]:
        """Test the simple plans and run the pilot. Return the `History`'s first two fields."""
        problem, tuning = self._problem, self._tuning
        problem.run.alarm.check()
        with problem.run.phase("selecting"):
            self.simple_plans |= self._rules.by_one_step(problem)
        if problem.effort.time_limit:
            # The time may pass before there is a ranking by reach.
            self.incumbent.try_plans(self.simple_plans, tuning.roughest)
        largest = max(self.simple_plans.values(), key=lambda own: own.size, default=Placement())
        pilot, self._first = first_candidates(problem, tuning, largest)
        self._pilot, self._sources = pilot, Sources(problem, pilot)
        self.simple_plans |= simple.by_reach(problem, self._first.by_reach)
        self._contenders = self.incumbent.try_plans(self.simple_plans, tuning.roughest)
        size = first_size(problem, pilot, largest.size)
        return size, tuning.finer_work * pilot.unnoticed_work / pilot.search_allowance

    def round(self, step: Search, support: Sequence[int] = ()) -> Searched:
        """Search, test, and price everyone. `support` has the nodes on which the dual rests."""
        run, started = self._problem.run, self._problem.run.seconds
        try:
            searched = self._round(step, support)
        except MemoryLimitError as error:
            if self._sources.give_up_forward():
                return self.round(step, support)
            self.memory_error = error
            return Searched(step)
        self.memory_error, seconds = None, max(run.seconds - started, 1e-6)
        self.visits_per_second = searched.work * self._pilot.search_allowance / seconds
        return searched._replace(time=seconds / max(run.alarm.seconds_left, 1e-6))

    def _round(self, step: Search, support: Sequence[int]) -> Searched:
        problem, tuning, incumbent = self._problem, self._tuning, self.incumbent
        number, self._rounds = self._rounds, self._rounds + 1
        candidates = self._candidates(step, number, support)
        with problem.run.phase("searching"):
            stage = self._sources.stage(candidates, incumbent.placement, step.size)
        pools = Pools(stage, Stream.SKETCH.nth(number), number)
        found = pools.search(problem, candidates.starts, incumbent.placement, step.indifference)
        roots = pools.roots
        work = pools.work + tuning.side_share * roots * self._pilot.cost_per_root
        searched = Searched(
            step,
            roots,
            lead=found.lead,
            blindness=found.blindness,
            error=found.error,
            last_lag=incumbent.lag,
        )
        terms = Terms(self._indifference(searched), tuning.side_share**2 * work)
        has_improved = incumbent.challenge(
            found.finalists,
            terms._replace(is_favoured=not step.is_follow_up, has_seen_all=pools.sees_everyone),
        )
        self.seen |= candidates.for_search
        self.source, self.samples = pools.name, self.samples + pools.samples
        self._priced = self._priced._replace(promise=0)
        if not step.is_follow_up:
            self.stage = stage
            self._sources.learn(
                pools.first, has_improved and found.last_word == incumbent.placement
            )
            charges = pools.charges(incumbent.placement)
            # The samples are freed first, so that the pricing's do not come on top of them.
            del pools
            if problem.can_gain:
                self._price(stage, charges, work, number)
        return searched._replace(
            work=work / self._pilot.search_allowance if problem.can_gain else math.inf,
            value=incumbent.value,
            has_improved=has_improved,
            progress=incumbent.progress,
            promise=self._priced.promise / incumbent.scale
            if incumbent.scale > 0
            else 1.0 * self.has_unseen,
        )

    def _price(self, stage: Stage, charges: Charges, work: float, number: int) -> None:
        """Price everyone. That gets more work once it has found what the rankings miss."""
        share = self._tuning.side_share ** (1 if self._has_priced_well else 2)
        given = self.incumbent.placement, charges, self.seen, share, work
        priced, before = price_everyone(stage, self._sources, *given, number), self._priced
        # Each pricing sees other parts of the incumbent, so those whom exact ones named stay on.
        self._priced = (
            priced._replace(named=priced.named | before.named) if before.is_exact else priced
        )
        self._has_priced_well |= self.has_unseen

    def _candidates(self, step: Search, number: int, support: Sequence[int]) -> Candidates:
        problem, incumbent = self._problem, self.incumbent.placement
        starts = list((self._contenders if number else self.simple_plans).values())
        if step.is_follow_up:
            assert self.stage is not None
            ranked, starts = (
                self.stage.candidates._replace(for_search=set(), starts=[], teams=[]),
                [],
            )
        elif self._first is not None:
            ranked, self._first = self._first, None
        else:
            ranked = find_candidates(problem, self._pilot, step.size, number, incumbent)
        most = math.ceil(self._tuning.search_width * incumbent.size) + self._tuning.spare
        named = {*self._priced.named, *[node for node in support if node not in self.seen][:most]}
        return ranked.including({*named, *incumbent.by_node}, starts, self._priced.teams)

    def _indifference(self, searched: Searched) -> float:
        """Return how exact the round's test must be: as exact as the search has turned out."""
        tolerance = self._tuning.tolerance_at(self._problem.accuracy.epsilon)
        regret = regret_from_lead(searched.lead, searched.growth)
        return max(tolerance, min(regret, self._tuning.roughest))

    def keep_floors(self) -> bool:
        """Find an allocation near the incumbent that keeps any floors. Return whether it did."""
        best = self.incumbent.placement
        if self._problem.floors and (self._kept_for is None or best != self._kept_for):
            assert self.stage is not None
            stage = self.stage._replace(candidates=self.stage.candidates.including(best.by_node))
            try:
                (self.kept,), self._kept_for = self._floors.kept([stage], best), best
            except FloorsUnmetError as error:
                self.floors_error = error
                return False
        self.floors_error = None
        return True

    def confirm_floors(self) -> None:
        """With no time to search under the floors, see whether the incumbent keeps them anyway."""
        if not self.keeps_floors:
            self.kept = next(iter(self._floors.confirmed(self.incumbent.placement)), None)
