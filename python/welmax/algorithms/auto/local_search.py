"""Greedy and exchanges over (node, item) pairs.

Welfare is not submodular, so an old gain is no bound on a new one. Old gains only say what to
try first: every step is priced afresh before it is taken, and all gains are counted again in turn.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ...catalog.relations import members
from ..lazy_queue import LazyQueue
from .state import Change, SearchState
from .trades import dearest_seeds, trade

# A call to the samples has a fixed cost, which a few changes at once share.
_REPRICED_AT_ONCE = 8
_LEAST_LAZY_STEPS = 8
# Few changes further down a ranking are ever taken: so many are kept for each seed, and some more.
_QUEUED_PER_SEED, _SPARE_OFFERS = 4, 16
# After this many plans of a kind fail, its old gains are too far off to be of use.
_FAILURES_PER_KIND = 6
# A heap's first three levels hold its three best, which is as many as a plan can have used up.
_HEAP_TOP = 7
# A plan is tried only if its fresh gains are at least this share of its old ones.
_STILL_PROMISING = 0.5
# Shares of the welfare, far below the samples' noise, that do not earn another pass.
_NEGLIGIBLE_FILL, _NEGLIGIBLE_PASS = 1e-4, 5e-4
# More than this many cleared seeds would lose what the search has found.
_MOST_CLEARED = 3

# A candidate, and the items that it gets.
Addition = tuple[int, int]
# Changes of one kind, as (-gain, candidate) in a heap, by what they add and remove.
Offers = defaultdict[tuple[int, int], list[tuple[int, int]]]


def _additions(state: SearchState, moves: Sequence[int]) -> np.ndarray:
    """Rows of candidate, added and removed."""
    lacking = np.array(moves, np.uint64) & (state.items | state.barred)[:, None] == 0
    candidates, which = np.nonzero(lacking)
    rows = np.zeros((len(which), 3), np.uint64)
    rows[:, 0], rows[:, 1] = candidates, np.array(moves, np.uint64)[which]
    return rows


def _open_additions(state: SearchState, moves: Sequence[int]) -> np.ndarray:
    """Those that the budgets and the purses have room for."""
    rows = _additions(state, [move for move in moves if not move & ~state.affordable])
    return np.asarray(rows[(state.prices(rows[:, 0], rows[:, 1]) <= state.money).all(axis=1)])


def _best_of_kinds(rows: np.ndarray, gains: np.ndarray, most: int) -> Offers:
    """The `most` best changes of each kind."""
    order = np.lexsort((-gains, rows[:, 2], rows[:, 1]))
    starts = np.flatnonzero(np.diff(rows[order, 1:], axis=0).any(axis=1)) + 1
    offers: Offers = defaultdict(list)
    for kind in np.split(order, starts) if len(order) else ():
        _, added, removed = rows[kind[0]].tolist()
        best = kind[:most]
        offers[added, removed] = list(
            zip((-gains[best]).tolist(), rows[best, 0].tolist(), strict=True)
        )
    return offers


def fill(state: SearchState, moves: Sequence[int]) -> None:
    """Spend the budgets greedily, by gain per seed or per cost, for as long as any move gains."""
    while len(rows := _open_additions(state, moves)):
        affordable = [move for move in moves if not move & ~state.affordable]
        spare, before, held = sum(state.spare.values()), state.merit, state.items.copy()
        most = _QUEUED_PER_SEED * spare + _SPARE_OFFERS
        offers = _best_of_kinds(
            rows, state.gains(*rows.T) / state.sizes(rows[:, 0], rows[:, 1]), most
        )
        gains: list[tuple[Addition, float]] = [
            ((candidate, added), -loss)
            for (added, _), heap in offers.items()
            for loss, candidate in heap
            if loss < 0 and state.can_pay([Change(candidate, added)])
        ]
        if not gains:
            return
        # Gains that have grown are only seen in a full count, so one is made as the budget shrinks.
        steps = max(2 * spare // 3, min(spare, _LEAST_LAZY_STEPS))
        # The best may all gain the same giant part, and after the first be worse than the rest.
        cut_off = [-heap[-1][0] for heap in offers.values() if len(heap) == most]
        ran_dry = _take_lazily(state, gains, affordable, steps, max(cut_off, default=0))
        if (ran_dry and state.merit - before < _NEGLIGIBLE_FILL * before) or (
            state.items == held
        ).all():
            return


def _take_lazily(
    state: SearchState,
    gains: list[tuple[Addition, float]],
    moves: Sequence[int],
    steps: int,
    least: float,
) -> bool:
    """Takes additions by gain over size, down to `least`. Returns whether they ran out."""

    def recount(additions: list[Addition]) -> list[tuple[Addition, float]]:
        changes = [Change(*addition) for addition in sorted(set(additions))]
        usable = [
            c
            for c in changes
            if not c.added & ~state.affordable and state.allows(c) and state.can_pay([c])
        ]
        candidates, added, _ = np.array(usable, np.uint64).reshape(-1, 3).T
        gains = np.array(state.gains_of(usable)) / state.sizes(candidates, added)
        return [
            (change[:2], gain)
            for change, gain in zip(usable, gains.tolist(), strict=True)
            if gain > 0
        ]

    queue = LazyQueue(gains, recount, _REPRICED_AT_ONCE)
    for _ in range(steps):
        if (best := queue.pop_best()) is None:
            return least <= 0
        if queue.last_gain < least:
            break
        state.make([Change(*best)])
        # A node that has just got an item is where a complement gains the most.
        queue.add(recount([(best[0], move) for move in moves]))
    return False


def every_change(state: SearchState, moves: Sequence[int]) -> np.ndarray:
    """Rows of candidate, added and removed, with those at one candidate side by side."""
    rows = np.concatenate([_additions(state, moves), _changes_at_seeds(state, moves)])
    return rows[np.argsort(rows[:, 0], kind="stable")]


def _changes_at_seeds(state: SearchState, moves: Sequence[int]) -> np.ndarray:
    """Each seed may lose an item or all of them, and may take a move in their place."""
    rows = []
    for candidate in np.flatnonzero(state.items).tolist():
        held, barred = int(state.items[candidate]), int(state.barred[candidate])
        changes = {(0, held)} | {(move & ~held & ~barred, held & ~move) for move in moves}
        for item in members(held):
            changes |= {
                (move, 1 << item) for move in (0, *moves) if not move & (held | barred | move - 1)
            }
        rows += [(candidate, added, removed) for added, removed in changes if removed]
    return np.array(rows, np.uint64).reshape(-1, 3)


def exchange(state: SearchState, moves: Sequence[int]) -> None:
    """One pass of moving, swapping and dropping seeds, keeping each step that raises welfare."""
    rows = every_change(state, moves)
    gains = state.gains(*rows.T)
    if state.purses:
        trade(state, rows, gains)
    offers = _best_of_kinds(rows, gains, int(np.count_nonzero(state.items)) + _SPARE_OFFERS)
    for kind in sorted(offers, key=lambda kind: (kind[1] == 0, kind)):
        failures = 0
        while failures < _FAILURES_PER_KIND:
            plans = [
                plan for plan in _plans(state, offers, *kind) if sum(gain for gain, _ in plan) > 0
            ]
            if not plans:
                break
            best = max(plans, key=lambda plan: sum(gain for gain, _ in plan))
            failures += not _attempt(state, offers, best)


Plan = list[tuple[int, Change]]


def _plans(state: SearchState, offers: Offers, added: int, removed: int) -> Iterator[Plan]:
    """The best change of a kind, with the best others that settle the budgets after it."""

    def best(added: int, removed: int, plan: Plan) -> Plan:
        heap = offers.get((added, removed), [])
        while heap and not state.allows(Change(heap[0][1], added, removed)):
            heapq.heappop(heap)
        taken = {change.candidate for _, change in plan}
        free = [
            (loss, candidate)
            for loss, candidate in heap[:_HEAP_TOP]
            if candidate not in taken and state.allows(Change(candidate, added, removed))
        ]
        return [(-loss, Change(candidate, added, removed)) for loss, candidate in sorted(free)[:1]]

    if not (first := best(added, removed, [])):
        return
    if mirror := best(removed, added, first):
        yield first + mirror
    plan = list(first)
    for item in members(added & ~state.affordable):
        if not (release := best(0, 1 << item, plan)):
            return
        plan += release
    for item in members(removed):
        plan += [step for step in best(1 << item, 0, plan) if step[0] > 0]
    yield plan


def _attempt(state: SearchState, offers: Offers, plan: Plan) -> bool:
    """Returns false if the plan was tried in vain; its old gains may also just be corrected."""
    changes = [change for _, change in plan]
    if not state.can_pay(changes):
        heapq.heappop(offers[changes[0].added, changes[0].removed])
        return False
    fresh = state.gains_of(changes)
    for (gain, change), now in zip(plan, fresh, strict=True):
        heap = offers[change.added, change.removed]
        heap[heap.index((-gain, change.candidate))] = (-now, change.candidate)
        heapq.heapify(heap)
    if fresh != [gain for gain, _ in plan] and sum(fresh) < _STILL_PROMISING * sum(
        gain for gain, _ in plan
    ):
        return True
    before = state.merit
    state.make(changes)
    if state.merit > before:
        return True
    state.make(Change(candidate, removed, added) for candidate, added, removed in changes)
    heapq.heappop(offers[changes[0].added, changes[0].removed])
    return False


def _replace(state: SearchState, seed: Change, moves: Sequence[int]) -> None:
    """Try what greedy buys with one seed's money. Those may gain far more once it is gone."""
    if not state.allows(seed):
        return
    before, items, barred = state.merit, state.items.copy(), state.barred[seed.candidate]
    state.make([seed])
    state.barred[seed.candidate] |= np.uint64(seed.removed)
    fill(state, moves)
    state.barred[seed.candidate] = barred
    if state.merit <= before:
        state.reset(items)


def improve(state: SearchState, moves: Sequence[int], work_limit: float) -> None:
    """Exchange and fill, at least once, until a pass gains next to nothing or the work is spent."""
    while True:
        before = state.merit
        exchange(state, moves)
        fill(state, moves)
        for seed in dearest_seeds(state):
            _replace(state, seed, moves)
        if state.merit - before <= _NEGLIGIBLE_PASS * before or state.work >= work_limit:
            return


def shake(state: SearchState, moves: Sequence[int], rng: np.random.Generator) -> None:
    """Clear a few seeds and force a random move, to leave a local optimum."""
    seeded = rng.permutation(np.flatnonzero(state.items))
    state.make(
        [
            Change(candidate, 0, int(state.items[candidate]))
            for candidate in seeded[: rng.integers(1, _MOST_CLEARED + 1)].tolist()
        ]
    )
    forced = [Change(*row) for row in rng.permutation(_open_additions(state, moves))[:1].tolist()]
    state.make(forced if state.can_pay(forced) else [])
    fill(state, moves)


def drop_idle_seeds(state: SearchState) -> None:
    """Take back every seed whose loss costs nothing."""
    changes = [Change(*row) for row in _changes_at_seeds(state, ()).tolist()]
    for change, gain in zip(changes, state.gains_of(changes), strict=True):
        if gain >= 0 and state.allows(change) and state.gains_of([change])[0] >= 0:
            state.make([change])
