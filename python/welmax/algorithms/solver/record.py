"""Holds one run's searcher and prover, and gives the answer and its history whenever they stop."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ...base.run import OutOfTimeError
from ...campaign.placements import Placement
from ...errors import InputError, MemoryLimitError, WelmaxError
from ...results import Certificate, Round
from ..problem import Problem, Solution
from .notes import CUT_SHORT, low_ratio, out_of_time_for_floors, unused_room, without_upper_bound
from .proof.prover import Prover
from .schedule import History, Prove, Search, is_spent, regret_left
from .search.searcher import Searcher
from .search.simple import SimpleRules


class Record:
    """One run of the loop, as the user is told of it."""

    def __init__(self, problem: Problem, rules: SimpleRules, given: Placement | None) -> None:
        """Start with an untested simple plan. A `given` allocation replaces whatever is found."""
        self.problem, self._given, self._tuning = problem, given, rules.tuning
        self.searcher, self.prover = Searcher(problem, rules), Prover(problem, rules.tuning)
        # Why the loop stopped; None while it goes on.
        self.status: str | None = None
        self._history: list[Round] = []
        self._left_undone: str | None = None
        self._progress_text = ""

    @property
    def answer(self) -> Placement:
        """The allocation to prove and to return."""
        return self.searcher.answer if self._given is None else self._given

    @property
    def certificate(self) -> Certificate | None:
        is_wanted = self.problem.certifies and self.searcher.keeps_floors
        return self.prover.proof.certificate(self.answer) if is_wanted else None

    @contextmanager
    def within_time_limit(self) -> Iterator[None]:
        """Wrap the loop, so that it ends quietly when its share of the time limit has passed."""
        problem, run = self.problem, self.problem.run
        try:
            with problem.alarm_at(self._tuning.loop_share):
                yield
        except OutOfTimeError:
            self.status = "time_limit"
            with suppress(OutOfTimeError), problem.alarm_at(1):
                self.searcher.confirm_floors()
            if self.searcher.incumbent.is_tested:
                self._enter(None)
        finally:
            run.headline("")

    @contextmanager
    def step(self, step: Search | Prove) -> Iterator[None]:
        """Wrap one step, and enter it in the history when it ends."""
        self.problem.run.alarm.check()
        self.problem.run.headline(f"round {len(self._history) + 1}{self._progress_text}")
        yield
        self._enter(step)

    def stop(self, status: str, history: History) -> None:
        """End the run as the schedule says, or raise the error that kept it from an answer."""
        error = self.searcher.floors_error if history.rounds else self.searcher.memory_error
        if error:
            raise error
        self.status = status
        if status != "converged" or not self.problem.can_gain or self._given is not None:
            return
        if regret := regret_left(history):
            self._left_undone = f"while more samples might still gain about {regret:.0%}"
        elif is_spent(history) and self.searcher.has_unseen:
            self._left_undone = "before it had tried every promising user"

    def _enter(self, step: Search | Prove | None) -> None:
        """Add a step to the history, and update the text of the progress line."""
        searcher, prover, proved = self.searcher, self.prover, self.certificate
        # The lower bound has far more samples than the test, so its estimate is the better.
        value = prover.proof.lower_bound(self.answer).mean if proved else searcher.value
        samples, source = searcher.samples + prover.samples, None
        if isinstance(step, Search):
            source = searcher.source
        elif self._history and self._history[-1].prices is None:
            # A search and the attempt that follows it are one round.
            source = self._history.pop().source
        self._history.append(
            Round(
                self.problem.run.seconds,
                samples,
                value,
                proved.lower_bound if proved else None,
                proved.upper_bound if proved else prover.proof.upper,
                source,
                prover.rule if isinstance(step, Prove) else None,
            )
        )
        figure = "gain" if self.problem.counts_gain else "welfare"
        self._progress_text = f", {figure} {value:,.{0 if value > 100 else 2}f}"
        if proved:
            self._progress_text += f", certified {proved.ratio:.1%}"

    def solution(self) -> Solution:
        problem, searcher = self.problem, self.searcher
        if not searcher.keeps_floors:
            raise out_of_time_for_floors()
        placement = searcher.in_order(self.answer)
        notes = [
            *(unused_room(problem, placement) if searcher.stage else ()),
            *self._why_it_stopped(),
            *low_ratio(problem, self.certificate, self.prover.ratio_without_margins),
        ]
        return Solution(
            placement,
            notes=notes,
            certificate=self.certificate,
            floor_cost=searcher.kept.floor_cost if searcher.kept else None,
            near_floors=searcher.kept.near_floors if searcher.kept else (),
            status=self.status,
            history=self._history,
            why_unproved=self._why_unproved(),
        )

    def _why_unproved(self) -> WelmaxError | None:
        """Return an error that says why no certificate can be had, unless time is why."""
        if error := without_upper_bound(self.problem):
            return error
        if self.prover.proof.is_lost_in_tails:
            return InputError(
                "there is no certificate: the welfare lies so far out in a tail of the noise "
                "that it cannot be integrated to a known error"
            )
        if self.prover.memory_error and self.certificate is None:
            return MemoryLimitError(f"there is no certificate: {self.prover.memory_error}")
        return None

    def _why_it_stopped(self) -> Iterator[str]:
        """Yield notes if the loop stopped short of what was asked for."""
        effort, proved, searcher = self.problem.effort, self.certificate, self.searcher
        if searcher.memory_error:
            yield f"the search stopped early: {searcher.memory_error}"
        elif self._left_undone:
            yield (
                f"the search used up its allowance of work {self._left_undone}; a smaller epsilon "
                "allows more"
            )
        if error := self._why_unproved():
            yield str(error)
        if error and self.problem.has_upper_bound:
            return
        if self.status == "time_limit" and searcher.stage is None:
            yield searcher.incumbent.hurried_note
        elif self.status == "time_limit" and self.problem.certifies and proved is None:
            yield "time_limit passed before anything was proved of this allocation"
        elif self.status == "time_limit":
            yield CUT_SHORT
        elif self.prover.memory_error:
            yield f"the proof had to do with fewer samples: {self.prover.memory_error}"
        elif effort.gap and proved and self.status != "gap":
            floors = ", which ignores the floors," if self.problem.floors else ""
            yield (
                f"a gap of {effort.gap:g} was not reached: {proved.ratio:.1%} is certified, and "
                f"the bound{floors} would not come near enough with more samples"
            )
