"""Says what the loop does next: search, prove or stop, and at what size.

`next_step` is a pure function of the `History`, which holds only numbers. The search has *settled*
when its *regret*, the share of the value that more samples would still gain, is below a tolerance.
Four times the samples at least halve the regret, so two rounds show how large it is.

An attempt's *width* is its confidence margins as a multiple of those that `epsilon` asks for. The
first attempt is wide and cheap. It shows roughly where the dual lies, and which nodes it rests on.
The next has a width of 1, or the largest that would reach the requested gap. Without a gap, it is
also wider where the dual is far above the answer in any case.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ..bounds import regret_from_lead
from .tuning import USUAL_TUNING, Tuning


class Search(NamedTuple):
    """The step of making a round on this many roots."""

    size: float
    # The share of the value that is not worth pursuing, as it is within the expected regret.
    indifference: float
    # A *follow-up* is a small round that only tries the unseen nodes that have been named.
    is_follow_up: bool = False
    # The size of the last full round, or 0 if there was none.
    last_size: float = 0


class Prove(NamedTuple):
    """The step of confirming any floors, and making an attempt at a proof if one is wanted."""

    width: float


class Stop(NamedTuple):
    """The end of the loop."""

    status: str


class Searched(NamedTuple):
    """What a round showed. One that ran out of memory has only its step."""

    step: Search
    # The roots that were drawn, which may be more than the step's size.
    size: int = 0
    # Its work as a share of the allowance, and its time as a share of the time that is left.
    work: float = 0
    time: float = 0
    # The incumbent's value after the round, and whether the round replaced the incumbent.
    value: float = 0
    has_improved: bool = False
    # The search's lead over the incumbent on its own samples, and about the most by which the two
    # differ on the test's. Both are shares of the value.
    lead: float = 0
    progress: float = 0
    # The factor by which the samples must grow before they can tell the seeds apart.
    blindness: float = 0
    # About the relative standard error of the value on the search's samples.
    error: float = 0
    # The share of the value that pricing says unseen nodes would surely add.
    promise: float = 0
    # The share by which the round before had lost to the incumbent, as it may to a simple plan.
    last_lag: float = 0

    @property
    def growth(self) -> float:
        """The factor on the last full round's size.

        It is 1 in the first round, since the simple plans may be just as good as its answer.
        """
        return self.size / (self.step.last_size or self.size)


class DualRoom(NamedTuple):
    """How many samples the upper bound needs, and may have."""

    # The samples for a width of 1, and the least that any attempt gets if it can.
    usual: float = 0
    least: float = 0
    # The most that memory allows, and the most that time does.
    fitting: float = 0
    in_time: float = math.inf
    # The samples that would give the next attempt the narrowest margin so far.
    largest: int = 0

    def samples(self, width: float) -> int:
        wanted = max(self.least, self.usual / width**2)
        return max(0, int(min(wanted, self.fitting, self.in_time)))

    def is_hurried(self, width: float) -> bool:
        return self.samples(width) < self._replace(in_time=math.inf).samples(width)


class Attempt(NamedTuple):
    """What a step of proving showed. If no proof is wanted, it only says whether floors hold."""

    width: float
    keeps_floors: bool = True
    # The dual's value and the answer's, both without margins, and the ratio that is certified.
    dual: float = 0
    value: float = 0
    ratio: float = 0
    room: DualRoom = DualRoom()
    # Whether the dual rests on a node that the search has not seen.
    names_unseen: bool = False
    # The share of the dual's value by which it lies above the best allocation known.
    looseness: float = 0


class History(NamedTuple):
    """All that the schedule knows: what is asked for, and the steps so far."""

    first_size: float
    # The work that nobody would mind waiting for, as a share of the allowance.
    cheap_work: float
    epsilon: float
    gap: float | None = None
    # Whether the search only guides the bound on some other allocation, so that a rougher answer
    # will do.
    only_guides: bool = False
    tuning: Tuning = USUAL_TUNING
    steps: tuple[Searched | Attempt, ...] = ()

    @property
    def tolerance(self) -> float:
        return self.tuning.tolerance_at(self.epsilon) * (
            self.tuning.rough if self.only_guides else 1
        )

    @property
    def rounds(self) -> list[Searched]:
        """The full rounds that were finished."""
        searches = (step for step in self.steps if isinstance(step, Searched))
        return [search for search in searches if search.size and not search.step.is_follow_up]

    @property
    def last_attempt(self) -> Attempt | None:
        return next((step for step in reversed(self.steps) if isinstance(step, Attempt)), None)


class _Outlook(NamedTuple):
    """Whether another full round is worthwhile."""

    regret: float
    # The next round's size, or 0 if there should be none.
    size: float
    # Whether it is the time limit that allows none.
    is_hurried: bool = False


def next_step(history: History) -> Search | Prove | Stop:
    """Return the step that should follow the history's."""
    if not history.rounds:
        return _first_round(history)
    last, outlook = history.steps[-1], _outlook(history)
    if isinstance(last, Attempt) and history.gap and last.ratio >= 1 - history.gap:
        return Stop("gap")
    if not outlook.size and not outlook.is_hurried and _names_unseen(history):
        full, share = history.rounds[-1], history.tuning.side_share
        size = full.size * share * min(1, share / full.work if full.work else 1)
        return Search(size, history.tolerance, is_follow_up=True)
    width = _next_width(history, may_search=bool(outlook.size))
    if _is_worth_proving(history, outlook, width):
        return Prove(width)
    if outlook.size:
        last_size = history.rounds[-1].size
        expected = min(outlook.regret * last_size / outlook.size, history.tuning.roughest)
        return Search(outlook.size, max(history.tolerance, expected), last_size=last_size)
    attempt = history.last_attempt
    is_hurried = outlook.is_hurried or (attempt is not None and attempt.room.is_hurried(width))
    return Stop("time_limit" if is_hurried else "converged")


def _first_round(history: History) -> Search | Stop:
    """Return the first round, or a smaller one after each that has run out of memory."""
    tuning = history.tuning
    size = history.first_size / tuning.most_growth ** len(history.steps)
    if size * tuning.most_growth <= tuning.first_roots:
        return Stop("converged")
    return Search(size, max(history.tolerance, tuning.roughest))


def _outlook(history: History) -> _Outlook:
    tuning, last = history.tuning, history.rounds[-1]
    regret = regret_of(last)
    since = [
        step for step in history.steps[history.steps.index(last) :] if isinstance(step, Searched)
    ]
    if not all(search.size for search in since):
        # A later round ran out of memory.
        return _Outlook(regret, 0)
    # These are factors on the size: `wanted` to settle the search, `affordable` within the
    # allowance of work, and `in_time` within the time limit.
    wanted = max(regret / history.tolerance, last.blindness)
    affordable = 1 / last.work if last.work else math.inf
    if regret_left(history):
        affordable *= tuning.overdraft
    in_time = 2 * tuning.step_share / since[-1].time if since[-1].time else math.inf
    if wanted <= 1 and last.error and not (history.gap or history.only_guides):
        # A finer answer is worth having where it costs next to nothing.
        cheap = min(history.cheap_work * affordable, in_time, tuning.most_growth)
        if cheap >= tuning.least_growth:
            return _Outlook(regret, last.size * cheap)
    if wanted > 1 and affordable >= tuning.least_step:
        if in_time < tuning.least_step:
            return _Outlook(regret, 0, is_hurried=True)
        growth = max(tuning.overshoot * wanted, tuning.least_growth)
        return _Outlook(regret, last.size * min(growth, tuning.most_growth, affordable, in_time))
    if any(search.has_improved for search in since[1:]) and not is_spent(history):
        # A follow-up has found what the last round missed, so that round is made again.
        return _Outlook(regret, last.size if in_time >= 1 else 0, is_hurried=in_time < 1)
    return _Outlook(regret, 0)


def regret_of(search: Searched) -> float:
    """Estimate the regret after a full round in two ways, and return the lower.

    On the search's samples, its answer leads the incumbent by about both their regrets together. On
    the test's it leads by their difference, which also falls where the search's samples are biased.
    """
    # An incumbent that has held its place may be just as good as the search's answer.
    by_search = regret_from_lead(search.lead, 1)
    if search.has_improved:
        by_search = min(by_search, regret_from_lead(search.lead + search.last_lag, search.growth))
    if search.growth <= 1:
        # With no larger round to compare, a few seeds may agree with the incumbent's by chance.
        return max(by_search, search.error)
    return min(by_search, search.progress / (math.sqrt(search.growth) - 1))


def is_spent(history: History) -> bool:
    """Return whether the rounds together have had so much work that none may be made again."""
    work = sum(step.work for step in history.steps if isinstance(step, Searched))
    return work > 2 * history.tuning.overdraft


def regret_left(history: History) -> float:
    """Return the last round's regret if it is far from settled, and otherwise 0."""
    regret = regret_of(history.rounds[-1])
    return regret if regret > history.tuning.rough * history.tolerance else 0


def _names_unseen(history: History) -> bool:
    """Return whether the last step named unseen nodes that a follow-up should try."""
    last = history.steps[-1]
    if history.only_guides or is_spent(history):
        return False
    if isinstance(last, Attempt):
        # Among many equally good nodes every dual rests on others, so only the first is heeded.
        attempts = [step for step in history.steps if isinstance(step, Attempt)]
        return last.names_unseen and sum(step.names_unseen for step in attempts) == 1
    return last.promise > history.tolerance / history.tuning.rough


def _is_worth_proving(history: History, outlook: _Outlook, width: float) -> bool:
    """Return whether to make an attempt of this width now, before any further round."""
    attempt, tuning, last = history.last_attempt, history.tuning, history.rounds[-1]
    since = history.steps[history.steps.index(attempt) :] if attempt else ()
    searches = [step for step in since if isinstance(step, Searched) and step.size]
    if attempt and all(step.step.is_follow_up and not step.has_improved for step in searches):
        # The attempt still stands, so only narrower margins could do better.
        if outlook.size and min(_width_for_gap(history, attempt.value), width) < 1:
            return False
        return attempt.room.samples(width) > tuning.least_step * attempt.room.largest
    if not outlook.size:
        return True
    if not history.gap or last.blindness > 1:
        return False
    if attempt is None or not attempt.dual:
        return outlook.regret <= tuning.reach_of_gap * history.gap
    if attempt.room.samples(width) <= outlook.size and width < attempt.width:
        # A rough dual may be too high by a whole margin, and a finer one costs less than the round.
        doubt = tuning.upper_margin * history.epsilon * attempt.width
        return _width_for_gap(history, last.value * (1 + doubt)) >= 1
    return _width_for_gap(history, last.value) >= 1


def _width_for_gap(history: History, value: float) -> float:
    """Return the width at which this value would just reach the gap, by the last dual."""
    attempt, tuning = history.last_attempt, history.tuning
    if history.gap is None or attempt is None or not attempt.dual:
        return 0
    usual = (tuning.upper_margin + tuning.lower_margin) * history.epsilon
    return (value / ((1 - history.gap) * attempt.dual) - 1) / usual


def _width_by_looseness(history: History, attempt: Attempt) -> float:
    """Return 1, or more if margins that narrow would be lost in the dual's own looseness."""
    tuning = history.tuning
    if history.gap:
        return 1
    usual = (tuning.upper_margin + tuning.lower_margin) * history.epsilon
    return max(1, tuning.margins_in_looseness * attempt.looseness / usual)


def _next_width(history: History, may_search: bool) -> float:
    attempt, tuning = history.last_attempt, history.tuning
    if attempt is None or not attempt.keeps_floors:
        return attempt.width if attempt else tuning.rough
    for_gap, last = _width_for_gap(history, attempt.value), attempt.width
    width = min(_width_by_looseness(history, attempt), last)
    if for_gap >= tuning.narrowest:
        width = max(tuning.narrowest, min(max(for_gap, last / 2), last / tuning.least_step))
    if may_search and isinstance(history.steps[-1], Searched) and min(for_gap, width) < 1:
        # It was the allocation that fell short, and not the margins.
        return max(width, last / 2, 1)
    return width
