"""Exchanges under a purse: one seed for several, or several for one.

Gains are taken to add up, which only says what to try. Each trade is kept if it really gains.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...catalog.relations import members
from .state import Change, SearchState

# So many changes are planned around, and one more for each seed. After this many plans fail, old
# gains are too far off to be of use.
_OPENINGS, _MOST_FAILURES = 32, 8
# Money that is left over is offered to this many of the best buys.
_REFILLS = 64
# Gains add up least where a seed takes this share of its purse, so a few such are always tried.
_DEAR, _DEAR_TRIALS = 0.15, 3


class _Market(NamedTuple):
    """Changes, with what each would gain and use: of each purse, and then of each budget."""

    rows: np.ndarray
    gains: np.ndarray
    uses: np.ndarray
    ratios: np.ndarray

    @classmethod
    def of(cls, state: SearchState, rows: np.ndarray, gains: np.ndarray) -> _Market:
        candidates, added, removed = rows.T
        bits = np.array([1 << item for item in state.spare], np.uint64)
        seeds = (added[:, None] & bits != 0).astype(float) - (removed[:, None] & bits != 0)
        uses = np.hstack(
            [state.prices(candidates, added) - state.prices(candidates, removed), seeds]
        )
        return cls(
            rows,
            gains,
            uses,
            gains / state.sizes(candidates, np.asarray(np.where(added != 0, added, removed))),
        )

    def change(self, index: int) -> Change:
        return Change(*self.rows[index].tolist())


def _room(state: SearchState) -> np.ndarray:
    return np.concatenate([state.money, list(state.spare.values())])


def trade(state: SearchState, rows: np.ndarray, gains: np.ndarray) -> None:
    """One pass, given what each change gains."""
    market = _Market.of(state, rows, gains)
    is_sale, is_buy = rows[:, 1] == 0, (rows[:, 2] == 0) & (gains > 0)
    sales, buys = (np.flatnonzero(kind) for kind in (is_sale, is_buy))
    sales, buys = (own[np.argsort(-market.ratios[own], kind="stable")] for own in (sales, buys))
    if not len(sales):
        return
    # What each change gains beyond what its money does in the weakest seed.
    net = state.sizes(rows[:, 0], rows[:, 1]) - state.sizes(rows[:, 0], rows[:, 2])
    surplus = gains + market.ratios[sales[0]] * net
    surplus[~is_sale & (gains <= 0)] = -np.inf
    openings = np.argsort(-surplus, kind="stable")[: _OPENINGS + len(sales) // 2].tolist()
    plans = [_plan(state, market, first, sales, buys) for first in openings]
    failures = 0
    for plan in sorted(filter(None, plans), key=lambda plan: -gains[plan].sum()):
        # Those that have been carried out since may have taken its parts.
        fresh = _plan(state, market, plan[0], sales, buys) if gains[plan].sum() > 0 else []
        if fresh and gains[fresh].sum() > 0:
            failures += not _kept(state, [market.change(index) for index in fresh])
        if failures >= _MOST_FAILURES:
            break
    dear = buys[state.sizes(rows[buys, 0], rows[buys, 1]) * state.thrift >= _DEAR]
    for index in dear[np.argsort(-gains[dear], kind="stable")[:_DEAR_TRIALS]].tolist():
        _make_room_for(state, market.change(index))


def _plan(
    state: SearchState, market: _Market, first: int, sales: np.ndarray, buys: np.ndarray
) -> list[int]:
    """A change, with the sales that pay for it and the buys that what is left allows."""
    if not state.allows(market.change(first)):
        return []
    plan, room = [first], _room(state) - market.uses[first]

    def usable(indices: np.ndarray) -> np.ndarray:
        candidates, added, removed = market.rows[indices].T
        held = state.items[candidates]
        is_free = (candidates[:, None] != market.rows[plan, 0]).all(axis=1)
        return np.asarray(indices[is_free & (held & removed == removed) & (held & added == 0)])

    while (room < 0).any():
        helpful = usable(sales[(market.uses[sales][:, room < 0] < 0).any(axis=1)])
        if not len(helpful):
            return []
        # One sale that settles it may lose less than the cheapest one and whatever follows.
        settling = helpful[(market.uses[helpful] <= room).all(axis=1)]
        best = settling[market.gains[settling].argmax()] if len(settling) else helpful[0]
        short = min(1, *(market.uses[helpful[0]][room < 0] / room[room < 0]).clip(1e-9))
        plan.append(
            int(best if market.gains[best] * short >= market.gains[helpful[0]] else helpful[0])
        )
        room = room - market.uses[plan[-1]]
    while len(fitting := usable(buys[(market.uses[buys] <= room).all(axis=1)][:_REFILLS])):
        plan.append(int(fitting[0]))
        room = room - market.uses[plan[-1]]
    return plan


def _kept(state: SearchState, changes: list[Change]) -> bool:
    if not state.can_pay(changes):
        return False
    before, items = state.merit, state.items.copy()
    state.make(changes)
    if state.merit <= before:
        state.reset(items)
    return state.merit > before


def _make_room_for(state: SearchState, purchase: Change) -> None:
    """Buy first, as seeds that it makes idle then cost nothing to sell."""
    if not state.allows(purchase):
        return
    before, items = state.merit, state.items.copy()
    state.make([purchase])
    while (short := _room(state) < 0).any() and state.merit > before:
        rows = _single_sales(state)
        rows = rows[rows[:, 0] != purchase.candidate]
        market = _Market.of(state, rows, state.gains(*rows.T))
        helpful = np.flatnonzero((market.uses[:, short] < 0).any(axis=1))
        if not len(helpful):
            break
        helpful = helpful[np.argsort(-market.ratios[helpful], kind="stable")]
        # Losses grow as others go, so they are counted again after half of what is needed.
        is_enough = (np.cumsum(market.uses[helpful], axis=0) <= _room(state) / 2)[:, short].any(
            axis=1
        )
        state.make(map(market.change, helpful[: is_enough.argmax() + 1].tolist()))
    if state.merit <= before or min(state.spare.values()) < 0 or not state.can_pay([]):
        state.reset(items)


def _single_sales(state: SearchState) -> np.ndarray:
    seeded = np.flatnonzero(state.items).tolist()
    rows = [(at, 0, 1 << item) for at in seeded for item in members(int(state.items[at]))]
    return np.array(rows, np.uint64).reshape(-1, 3)


def dearest_seeds(state: SearchState) -> list[Change]:
    """Sales of the few seeds, if any, that each take much of a purse."""
    if not state.purses:
        return []
    rows = _single_sales(state)
    shares = (
        state.prices(rows[:, 0], rows[:, 2]) / np.maximum(list(state.purses.values()), 1e-300)
    ).sum(axis=1)
    dearest = np.argsort(-shares, kind="stable")[:_DEAR_TRIALS]
    return [Change(*row) for row in rows[dearest[shares[dearest] >= _DEAR]].tolist()]
