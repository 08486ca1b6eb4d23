"""Finds the best allocation to the candidates, on one source's samples.

Greedy competes with the other starting allocations, and exchanges and kicks improve the best of
them. Welfare is not submodular, so an old gain is no bound on a new one. Old gains only say what to
try first, and every move's gain is computed afresh before the move is made.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ....campaign.placements import Placement
from ...lazy_queue import LazyQueue
from .exchanges import exchange
from .moves import Moves, SearchState


class Scored(NamedTuple):
    """Each candidate's items, and the merit of that."""

    merit: float
    items: np.ndarray


def scored(state: SearchState, items: np.ndarray) -> Scored:
    """Set the state to this allocation, and return a copy of it with its merit."""
    state.reset(items)
    return Scored(state.merit, items.copy())


def best_of(allocations: Iterable[Scored]) -> Scored:
    return max(allocations, key=lambda allocation: allocation.merit)


def _ways_to_size(state: SearchState) -> list[np.ndarray]:
    """Return the sizes of the additions that greedy divides gains by, in one or two versions.

    Greedy goes by gain for the share of the limits that an addition uses. But one dear seed can
    beat all that this buys, so where seeds differ in their usage, it also goes by gain per seed.
    """
    by_usage = _usage_sizes(state)
    offers, which = np.unique(state.additions.added, return_inverse=True)
    by_count = np.array([offer.bit_count() for offer in offers.tolist()], float)[which]
    ratios = by_usage / by_count
    return [by_usage] if np.allclose(ratios, ratios[:1], atol=0) else [by_usage, by_count]


def _usage_sizes(state: SearchState) -> np.ndarray:
    # A seed that is free must not divide by 0.
    return np.asarray(state.sizes(state.additions.usage, state.additions.rows) + 1e-12)


def by_greedy(state: SearchState) -> Iterator[Scored]:
    """Yield greedy's allocation from no seeds, for each way to size the additions."""
    for sizes in _ways_to_size(state):
        state.reset(np.zeros_like(state.items))
        fill(state, sizes)
        yield scored(state, state.items)


def fill(state: SearchState, sizes: np.ndarray | None = None) -> None:
    """Make additions by lazy greedy on gain over size, for as long as any fits and gains."""
    additions = state.additions
    divisors = _usage_sizes(state) if sizes is None else sizes
    # The additions at candidate c are those from firsts[c] up to firsts[c + 1].
    firsts = np.searchsorted(additions.at, np.arange(len(state.items) + 1))

    def recount(stale: list[int] | np.ndarray) -> list[tuple[int, float]]:
        rows = np.array(sorted(set(stale))) if isinstance(stale, list) else stale
        moves = additions.take(rows)
        if not (fits := state.fits(moves)).all():
            rows, moves = rows[fits], moves.take(fits)
        ratios = state.merits_of(moves) / divisors[rows]
        return [pair for pair in zip(rows.tolist(), ratios.tolist(), strict=True) if pair[1] > 0]

    # Gains can grow, so when the queue runs out, all additions are counted again.
    while (fitting := np.flatnonzero(state.fits(additions))).size:
        before, queue = state.merit, LazyQueue(recount(fitting), recount, state.tuning.batch)
        # Once less than this is left of some budget or money budget, no addition can fit.
        least_usage = additions.usage[fitting, : state.common].min(axis=0)
        while state.slack.any() and (least_usage <= state.slack[: state.common]).all():
            if (best := queue.pop_best()) is None:
                break
            state.make(additions.take([best]))
            # A complement gains the most at a node that has just got an item, so those are
            # recounted first.
            at = additions.at[best]
            queue.add(((row, math.inf) for row in range(*firsts[at : at + 2])), fresh=False)
        if state.merit - before <= state.negligible:
            return


def improve(state: SearchState) -> None:
    """Alternate exchanges and greedy until a pass gains next to nothing."""
    while True:
        before = state.merit
        exchange(state)
        fill(state)
        if state.merit - before <= state.negligible:
            return


def try_teams(state: SearchState, teams: list[Placement], work_limit: float) -> None:
    """Force each team in, in place of the weakest seeds, and keep it if that gains.

    Until the samples' `work` passes `work_limit`, the other seeds may then move to suit it.
    """
    best, failures = scored(state, state.items), 0
    for team in teams:
        wanted = state.samples.items_of(team)
        if (state.items & wanted == wanted).all():
            continue
        state.reset(np.where(wanted != 0, np.uint64(0), state.items))
        if _make_room_for(state, state.additions_of(wanted)):
            fill(state)
            reseat(state, work_limit, wanted != 0)
        failures = 0 if state.merit > best.merit else failures + 1
        best = _keep_or_undo(state, best)
        if failures >= state.tuning.failures and state.samples.work > work_limit:
            return


def _keep_or_undo(state: SearchState, best: Scored) -> Scored:
    """Go back to `best` unless the state is better, and return where that leaves it."""
    return scored(state, state.items if state.merit > best.merit else best.items)


def _make_room_for(state: SearchState, forced: Moves) -> bool:
    """Remove the weakest seeds until the moves fit together, and make them if they then do."""
    needed = np.zeros_like(state.slack)
    np.add.at(needed, forced.rows, forced.usage)
    if fits := _shed(state, needed):
        state.make(forced)
    return fits


def _shed(state: SearchState, needed: np.ndarray | int = 0) -> bool:
    """Remove the weakest seeds until every row has the `needed` room. Return whether it has."""
    moves = state.removals()

    def recount(stale: Iterable[int]) -> list[tuple[int, float]]:
        rows = np.array(sorted(stale), np.int64)
        own, is_short = moves.take(rows), needed > state.slack
        freed = state.sizes(np.where(is_short[own.rows], -own.usage, 0), own.rows)
        useful = np.flatnonzero((freed > 0) & state.applies(own))
        ratios = state.merits_of(own.take(useful)) / freed[useful]
        return list(zip(rows[useful].tolist(), ratios.tolist(), strict=True))

    # A removal is the dearest move to count, and the weakest seed mostly stays the weakest.
    queue = LazyQueue(recount(range(len(moves.at))), recount, 1)
    while (needed > state.slack).any():
        if (weakest := queue.pop_best()) is None:
            return False
        state.make(moves.take([weakest]))
    return True


def overfill(state: SearchState) -> None:
    """Add seeds beyond the limits, and only then remove the weakest, for as long as that gains.

    Where seeds need each other, those of a community that has not yet caught on seem the weakest.
    An exchange would take them away one by one, where a few more would have made them the best.
    """
    best, before = scored(state, state.items), -math.inf
    extra = np.ceil(state.tuning.side_share * state.capacities).astype(np.int64)
    while best.merit - before > state.negligible:
        before = best.merit
        state.slack += extra
        fill(state)
        state.slack -= extra
        _shed(state)
        best = _keep_or_undo(state, best)


def reseat(state: SearchState, work_limit: float, is_pinned: np.ndarray | None = None) -> None:
    """Take out each seed in turn, the weakest first, and spend its room afresh.

    Unlike an exchange, this sees a node whose gain that very seed hides, such as its parent. It
    goes on until no seed moves, or the samples' `work` passes `work_limit`. Seeds at pinned
    candidates are not taken out.
    """
    best, before = scored(state, state.items), -math.inf
    while best.merit - before > state.negligible and state.samples.work < work_limit:
        before, moves = best.merit, state.removals()
        moves = moves if is_pinned is None else moves.take(~is_pinned[moves.at])
        for row in np.argsort(-state.merits_of(moves), kind="stable").tolist():
            if state.samples.work > work_limit:
                return
            if state.applies(move := moves.take([row]))[0]:
                state.make(move)
                fill(state)
                best = _keep_or_undo(state, best)
        if best.merit > before and is_pinned is None:
            improve(state)
            best = scored(state, state.items)


def restart(state: SearchState, rng: np.random.Generator, work_limit: float) -> None:
    """Try to leave a local optimum: clear a few seeds, force one addition, and search again.

    The additions that would gain the most alone are forced first. This matters most where seeds are
    few, so the number of tries falls with the square of their number. It also stops once the
    samples' `work` passes `work_limit`.
    """
    best = scored(state, state.items)
    turns = state.tuning.restarts // max(1, state.seeds) ** 2
    if not turns or state.samples.work > work_limit:
        return
    state.reset(np.zeros_like(best.items))
    additions = state.additions.take(best.items[state.additions.at] != state.additions.added)
    for row in np.argsort(-state.merits_of(additions), kind="stable")[:turns].tolist():
        if state.samples.work > work_limit:
            break
        forced, items = additions.take([row]), best.items.copy()
        items[rng.permutation(np.flatnonzero(items))[: rng.integers(1, 4)]] = 0
        items[forced.at] = 0
        state.reset(items)
        _make_room_for(state, forced)
        fill(state)
        improve(state)
        best = _keep_or_undo(state, best)
    state.reset(best.items)


def drop_idle_seeds(state: SearchState) -> None:
    """Remove every seed that does harm, or is shown to add nothing."""

    def is_idle(moves: Moves) -> np.ndarray:
        gains = state.merits_of(moves)
        return np.asarray(gains >= 0 if state.samples.sees_everyone else gains > 0)

    moves = state.removals()
    for row in np.flatnonzero(is_idle(moves)).tolist():
        if state.applies(move := moves.take([row]))[0] and is_idle(move)[0]:
            state.make(move)


def top_up(state: SearchState, plans: list[Placement]) -> None:
    """Fill any room with those of the plans' seeds in which the samples see neither gain nor harm.

    Too few samples must not leave a budget unused. Nodes that are seeds already are passed over.
    """
    for plan in plans if not state.samples.sees_everyone else ():
        moves = state.additions_of(
            np.where(state.items == 0, state.samples.items_of(plan), np.uint64(0))
        )
        moves = moves.take(state.fits(moves))
        moves, slack, rows = moves.take(state.merits_of(moves) >= 0), state.slack.copy(), []
        for row, (usage, used) in enumerate(zip(moves.usage, moves.rows, strict=True)):
            if (usage <= slack[used]).all():
                slack[used] -= usage
                rows.append(row)
        state.make(moves.take(np.array(rows, np.int64)))
