"""Sizes each round from what the last ones measured, and decides when to prove and when to stop."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager

from ...catalog import compiled
from ...errors import MemoryLimitError
from ..problem import Problem
from .candidates import Candidates
from .comparison import Tested
from .dual_size import DualSizes
from .floors import FloorsUnmetError
from .plan import Plan
from .record import Record
from .search import Found
from .tuning import Tuning
from .upper_bound import Guide

# A step is only worth taking with this many times the last one's samples.
_LEAST_STEP = 1.5


class Controller:
    def __init__(self, problem: Problem, plan: Plan, record: Record) -> None:
        self._problem, self._plan, self._record = problem, plan, record
        self._gap, epsilon = problem.effort.gap, problem.accuracy.epsilon
        self._tolerance = Tuning.tolerance * epsilon
        self._upper_margin = Tuning.upper_margin * epsilon
        self._lower_margin = Tuning.lower_margin * epsilon
        self.is_searching = True
        # Of the next search.
        self.roots = float(Tuning.first_roots)
        if plan.searches_on_worlds:
            self.roots = max(self.roots, Tuning.first_worlds * problem.graph.num_nodes)
        self._last_roots = 0
        # The share of the welfare that more samples would gain, as far as can be told.
        self._regret = 1.0
        # Whether the search is over: it has settled, or can afford no larger round.
        self._is_final = False
        self._is_hurried = False
        self._round_started = problem.run.seconds
        # The next proof's margins, as a multiple of those that epsilon asks for.
        self._width = float(Tuning.rough)
        self._duals: DualSizes | None = None
        self._columns: set[int] = set()
        # The last dual's value without its margin.
        self._optimum: float | None = None

    @property
    def indifference(self) -> float:
        """The test need not settle a lead that the next round would overturn."""
        return max(self._tolerance, min(self._regret / 2, 10 * self._tolerance))

    @contextmanager
    def recovering(self) -> Iterator[None]:
        """One round. If it fails in a way that another round can mend, the loop goes on."""
        self._round_started = self._problem.run.seconds
        try:
            yield
        except FloorsUnmetError:
            if self._is_final:
                raise
            self.is_searching = True
        except MemoryLimitError as error:
            if not (self.is_searching and self._last_roots):
                raise
            self._record.notes.append(f"the search stopped early: {error}")
            self.roots, self._is_final, self.is_searching = self._last_roots, True, False

    def after_search(self, found: Found, best: Tested) -> None:
        self._regret = self._regret_of(found, best)
        self._last_roots = found.roots
        wanted = max(
            (self._regret / self._tolerance) ** (1 / Tuning.regret_decay),
            found.hits_needed / max(found.hits, 1),
        )
        work = found.roots * self._plan.cost_per_root + found.work
        in_time = self._growth_in_time(self._problem.run.seconds - self._round_started)
        growth = min(max(wanted, Tuning.least_growth), Tuning.most_growth)
        affordable = self._plan.allowance / work
        is_settled = wanted <= 1 or affordable < _LEAST_STEP or not self._problem.open_budgets
        self._is_hurried = not is_settled and in_time < _LEAST_STEP
        self._is_final = is_settled or self._is_hurried
        self.is_searching = not (self._is_final or self._gap_seems_in_reach(found, best))
        self.roots = found.roots * (1 if self._is_final else min(growth, affordable, in_time))

    def _regret_of(self, found: Found, best: Tested) -> float:
        """Either of two signs can show that it is small.

        On the search's own samples, the new answer leads the last by both their regrets together,
        since it overfits by about as much as it falls short. On the test's, it leads by their
        difference. The last one's regret is larger by a known factor, so each gives the new one's.
        """
        if not self._last_roots:
            return 1
        factor = (found.roots / self._last_roots) ** Tuning.regret_decay
        return min(1, found.lead / (factor + 1), best.progress / max(factor - 1, 1e-9))

    def _growth_in_time(self, seconds: float) -> float:
        """How many times as long as these seconds the next step may take."""
        left = self._problem.run.alarm.seconds_left
        share = Tuning.step_share if self._problem.effort.certify else 2 * Tuning.step_share
        return share * left / max(seconds, 1e-6)

    def _gap_seems_in_reach(self, found: Found, best: Tested) -> bool:
        if self._gap is None or found.hits < found.hits_needed:
            return False
        if self._optimum is None:
            return self._regret <= Tuning.reach_of_gap * self._gap
        return self._width_for_gap(best.welfare) >= 1

    def _width_for_gap(self, welfare: float) -> float:
        """The widest margins at which this welfare would be likely to reach the gap."""
        if self._gap is None or not self._optimum:
            return 0
        slack = welfare / ((1 - self._gap) * self._optimum) - 1
        return Tuning.share_of_slack * slack / (self._upper_margin + self._lower_margin)

    def prove(self, candidates: Candidates, best: Tested) -> None:
        """One attempt at both bounds. The upper one is on the optimum, and so follows `best`."""
        problem, record = self._problem, self._record
        assert record.answer is not None
        if not (problem.effort.certify and compiled(problem.catalog).can_adopt(problem.in_play)):
            return self._stop()
        with problem.run.phase("certifying"):
            duals = self._duals = self._duals or DualSizes(problem, self._plan, candidates, best)
            self._bound_optimum(duals, candidates, best)
            if (upper := record.proof.upper) is None:
                return None if self._can_narrow(duals) else self._stop()
            lower = record.proof.lower_bound(record.answer.placement)
            # An allocation far below the optimum needs fewer digits, for the same error in ratio.
            coarser = 1.0
            lower.tighten(Tuning.rough * self._lower_margin * 4, self._plan.allowance)
            if lower.mean > 0:
                coarser = max(1, best.welfare / lower.mean / 1.1)
            enough = (1 - self._gap) * upper if self._gap else math.inf
            narrowest = self._lower_margin * min(1, self._width)
            can_reach = enough <= lower.mean * (1 - narrowest)
            margin = narrowest if can_reach else self._lower_margin * self._width * coarser
            lower.tighten(margin, self._plan.allowance / max(1, self._width) ** 2, enough)
        proved = record.certificate
        if self._gap and proved and proved.ratio >= 1 - self._gap:
            record.status = "gap"
        else:
            self._plan_next_proof(duals, lower.mean)
        return None

    def _bound_optimum(self, duals: DualSizes, candidates: Candidates, best: Tested) -> None:
        proof, run = self._record.proof, self._problem.run
        samples = duals.samples(self._width, proof.next_log_inv_delta)
        guide = Guide(
            best.placement,
            best.welfare,
            candidates.for_bound | self._columns,
            candidates.leaders,
            self._plan.enough_leaders,
            duals.cut,
            duals.effort,
        )
        started = run.seconds
        try:
            bound = proof.bound_optimum(guide, samples)
        except MemoryLimitError as error:
            if not duals.did_not_fit(samples):
                self._record.notes.append(f"the certificate is looser, or missing: {error}")
            return
        duals.took(samples, run.seconds - started)
        self._record.samples += samples
        self._optimum = bound.estimate
        self._columns.update(bound.columns)

    def _plan_next_proof(self, duals: DualSizes, welfare: float) -> None:
        for_gap, last = self._width_for_gap(welfare), self._width
        if not self._is_final and for_gap < 1:
            # The allocation is what falls short, and not the margins.
            self.is_searching = True
        elif for_gap >= Tuning.narrowest:
            self._width = max(Tuning.narrowest, min(for_gap, last / _LEAST_STEP))
        else:
            self._width = min(1, last)
        if not self.is_searching and not self._can_narrow(duals):
            if self._is_final:
                self._stop()
            else:
                self.is_searching = True

    def _can_narrow(self, duals: DualSizes) -> bool:
        proof = self._record.proof
        if proof.is_lost_in_tails:
            return False
        samples = duals.samples(self._width, proof.next_log_inv_delta)
        self._is_hurried |= duals.is_hurried
        return samples >= _LEAST_STEP * duals.largest and samples > 0

    def _stop(self) -> None:
        self._record.status = "time_limit" if self._is_hurried else "converged"
