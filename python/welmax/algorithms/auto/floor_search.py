"""The most welfare on the search's samples while adopters or groups' welfare stay above targets.

First each such figure is subsidised, and the usual search runs while the subsidies are bisected.
That moves many seeds at a time, but misses what no subsidy would make best; so single changes and
pairs are then tried against the targets themselves, from both sides of them.
"""

from __future__ import annotations

import itertools
import math
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ...catalog.relations import members
from . import local_search
from .state import TOP_SUBSIDY, Change, SearchState

# Enough to bisect a subsidy's range, which is between these multiples of the top one.
_SUBSIDY_STEPS = 10
_LEAST_LEVEL, _MOST_LEVEL = 1 / 16, 256
# Pairs grow with the square of the changes, so only the best of each kind are paired, and tried.
_LEADERS_PER_KIND = 24
_TRIALS_PER_STEP = 24
# A share of a target or of the welfare that is too small to count as progress.
_NEGLIGIBLE = 1e-4
# An item within this multiple of its target could fall short again, so help for it still counts.
_NEAR_TARGET = 1.1
# Small problems get random restarts, up to this many and this much work.
_MOST_SHAKES = 16
_SHAKING_WORK = 4e6


class _Snapshot(NamedTuple):
    # More is better: minus the shortfall from the floors, the welfare, and minus the seeds.
    rank: tuple[float, int, int]
    items: np.ndarray


_by_rank = attrgetter("rank")


def _snapshot(state: SearchState, targets: np.ndarray) -> _Snapshot:
    totals = state.totals
    rank = (-float(_shortfall(totals, targets)), int(totals[0]), sum(state.spare.values()))
    return _Snapshot(rank, state.items.copy())


def _shortfall(rows: np.ndarray, targets: np.ndarray) -> np.ndarray:
    shortfall: np.ndarray = np.maximum(0, 1 - rows[..., 1:] / targets).sum(axis=-1)
    return shortfall


def search(
    state: SearchState, moves: Sequence[int], targets: np.ndarray, rng: np.random.Generator
) -> None:
    """Leaves the state at the best allocation found. Targets are in its own units."""
    work_limit = state.work + _SHAKING_WORK
    snapshots = [_snapshot(state, targets), *_under_subsidies(state, moves, targets)]
    best = _polished(state, max(snapshots, key=_by_rank), moves, targets)
    if richer := [other for other in snapshots if other.rank[1] > best.rank[1]]:
        state.reset(max(richer, key=_by_rank).items)
        repaired = _polished(state, _repaired(state, moves, targets), moves, targets)
        best = max(best, repaired, key=_by_rank)
    for _ in range(_MOST_SHAKES):
        if state.work >= work_limit:
            break
        state.reset(best.items)
        state.subsidies[:] = TOP_SUBSIDY * 2 ** rng.uniform(-4, 4, len(targets))
        local_search.shake(state, moves, rng)
        shaken = _polished(state, _snapshot(state, targets), moves, targets)
        best = max(best, shaken, key=_by_rank)
    state.reset(best.items)


def _under_subsidies(
    state: SearchState, moves: Sequence[int], targets: np.ndarray
) -> Iterator[_Snapshot]:
    """Each subsidy rises while its item is short, and falls while it is not, by ever less."""
    levels = np.zeros(len(targets))
    steps = np.full(len(targets), 2.0)
    was_short = state.totals[1:] < targets
    for _ in range(_SUBSIDY_STEPS):
        is_short = state.totals[1:] < targets
        steps[(is_short != was_short) & (levels > 0)] /= 2
        risen = np.maximum(levels * 2**steps, _LEAST_LEVEL)
        levels = np.minimum(np.where(is_short, risen, levels / 2**steps), _MOST_LEVEL)
        was_short = is_short
        state.subsidies[:] = TOP_SUBSIDY * levels
        local_search.improve(state, moves, work_limit=state.work)
        yield _snapshot(state, targets)


def _kept(
    state: SearchState,
    plan: list[Change],
    targets: np.ndarray,
    is_good: Callable[[_Snapshot], bool],
) -> _Snapshot | None:
    """Carry the plan out, and undo it unless the outcome is good and within the budgets."""
    if not (all(map(state.allows, plan)) and state.can_pay(plan)):
        return None
    state.make(plan)
    if min(state.spare.values()) >= 0 and is_good(trial := _snapshot(state, targets)):
        return trial
    state.make(Change(candidate, removed, added) for candidate, added, removed in plan)
    return None


def _price(before: _Snapshot, after: _Snapshot) -> float:
    """The welfare lost for each unit of shortfall that is made up."""
    nearer = after.rank[0] - before.rank[0]
    return (before.rank[1] - after.rank[1]) / nearer if nearer > _NEGLIGIBLE else math.inf


def _repaired(state: SearchState, moves: Sequence[int], targets: np.ndarray) -> _Snapshot:
    """Make up the shortfall by the cheapest steps, which may be many small ones."""
    snapshot = _snapshot(state, targets)
    while snapshot.rank[0] < 0:
        start, most = snapshot, sys.float_info.max
        for plan in _promising_plans(state, moves, targets, cheapest_first=True):
            if trial := _kept(state, plan, targets, partial(_costs_at_most, most, snapshot)):
                price, snapshot = _price(snapshot, trial), trial
                most = min(most, price + abs(price) / 2)
        if snapshot is start:
            break
    return snapshot


def _costs_at_most(most: float, before: _Snapshot, after: _Snapshot) -> bool:
    return _price(before, after) <= most


def _beats(before: _Snapshot, after: _Snapshot) -> bool:
    return after.rank > before.rank


def _polished(
    state: SearchState, snapshot: _Snapshot, moves: Sequence[int], targets: np.ndarray
) -> _Snapshot:
    """Take steps that come nearer the floors, or keep them and gain, while any is found."""
    state.reset(snapshot.items)
    while True:
        before = snapshot
        for plan in _promising_plans(state, moves, targets):
            snapshot = _kept(state, plan, targets, partial(_beats, snapshot)) or snapshot
        nearer, gain, freed = np.subtract(snapshot.rank, before.rank)
        if nearer < _NEGLIGIBLE and gain <= _NEGLIGIBLE * before.rank[1] and freed <= 0:
            return snapshot


def _promising_plans(
    state: SearchState, moves: Sequence[int], targets: np.ndarray, cheapest_first: bool = False
) -> list[list[Change]]:
    """Single changes and pairs within the budgets, ranked as if their gains added up."""
    changes = local_search.every_change(state, moves)
    # The last change is none, and pairs with another to make a single one.
    rows = state.gained_rows(*changes.T)
    rows = np.concatenate([rows, np.zeros((1, rows.shape[1]), np.int64)])
    totals, nothing = state.totals, len(changes)
    kinds = _leaders(changes, rows, totals, targets) | {(0, 0): np.array([nothing])}
    pairs = [np.zeros((0, 2), int)]
    for (added, removed), of_kind in kinds.items():
        owed = added & ~state.affordable
        partners = {(removed, added), (0, owed), *((1 << item, owed) for item in members(removed))}
        partners |= {(0, 1 << item) for item in state.spare if state.purses}
        for partner in sorted(partners & kinds.keys()):
            pairs.append(np.array(list(itertools.product(of_kind, kinds[partner]))))
    first, second = np.unique(np.sort(np.concatenate(pairs)), axis=0).T
    nodes = np.append(changes[:, 0].astype(np.int64), -1)
    candidates, gets, loses = changes.T
    prices = state.prices(candidates, gets) - state.prices(candidates, loses)
    prices = np.concatenate([prices, np.zeros((1, prices.shape[1]))])
    apart = (nodes[first] != nodes[second]) & (prices[first] + prices[second] <= state.money).all(
        axis=1
    )
    first, second = first[apart], second[apart]
    after = totals + rows[first] + rows[second]
    key = _shortfall(after, targets)
    if cheapest_first:
        nearer = _shortfall(totals, targets) - key
        key = np.where(
            nearer > _NEGLIGIBLE,
            (totals[0] - after[:, 0]) / np.maximum(nearer, _NEGLIGIBLE),
            np.inf,
        )
    best = np.lexsort((-after[:, 0], key))[:_TRIALS_PER_STEP]
    return [
        [Change(*changes[row].tolist()) for row in (first[pair], second[pair]) if row != nothing]
        for pair in best
    ]


def _leaders(
    changes: np.ndarray, rows: np.ndarray, totals: np.ndarray, targets: np.ndarray
) -> dict[tuple[int, int], np.ndarray]:
    """By what they add and remove: the changes that are best for welfare, or for the floors."""
    kinds, kind_of = np.unique(changes[:, 1:], axis=0, return_inverse=True)
    help_given = rows[:, 1:] @ np.where(totals[1:] < _NEAR_TARGET * targets, 1 / targets, 0)
    leaders = {}
    for number, (added, removed) in enumerate(kinds.tolist()):
        of_kind = np.flatnonzero(kind_of.ravel() == number)
        by_each = [np.argsort(-gain[of_kind], kind="stable") for gain in (rows[:, 0], help_given)]
        leaders[added, removed] = of_kind[np.unique([best[:_LEADERS_PER_KIND] for best in by_each])]
    return leaders
