"""The local search's exchanges: move a seed, swap two seeds' items, or trade one for several.

A pass computes every move's gain once. A *chain* starts with a promising move, repairs the
constraints that this breaks with the cheapest other moves, and spends any room that is left over.
Chains assume that gains add up, which they need not. So a chain is kept only if the *merit*, the
objective less any penalty for floors, really rises.
"""

from __future__ import annotations

from collections import Counter

import numpy as np

from .moves import Moves, SearchState


def exchange(state: SearchState) -> None:
    """Improve the state by one pass of exchanges."""
    additions = state.additions.take(state.applies(state.additions))
    moves = Moves(*map(np.concatenate, zip(additions, state.moves_at_seeds(), strict=True)))
    if len(moves.at):
        _Pass(state, moves.take(np.argsort(moves.at, kind="stable"))).run()


class _Pass:
    """One pass, over a shortlist of the best moves of each kind."""

    def __init__(self, state: SearchState, moves: Moves) -> None:
        self._state = state
        # If every seed gained only this, the whole pass would be negligible.
        self._least_gain = state.negligible / max(1, state.seeds)
        gains = state.figure_gains(moves)
        values = (gains * state.figure_prices()).sum(axis=1)
        self._row_prices = row_prices(moves, values, len(state.capacities))
        # A move's net gain is its gain less the price of the budgets, money and quotas that it
        # uses.
        net = values - self._price_of(moves.usage, moves.rows)
        kinds = _kinds(moves)
        shortlist = _best_of_each(kinds, net, state.seeds + state.tuning.spare)
        self._moves, self._gains = moves.take(shortlist), gains[shortlist]
        self._kinds, self._net = kinds[shortlist], net[shortlist]
        # A move is closed once a chain has changed its candidate.
        self._is_open = np.ones(len(shortlist), bool)
        self._frees = self._moves.usage < 0
        self._additions = np.flatnonzero((self._moves.removed == 0) & (values[shortlist] > 0))

    def _price_of(self, usage: np.ndarray, rows: np.ndarray) -> np.ndarray:
        return np.asarray((usage * self._row_prices[rows]).sum(axis=-1))

    def run(self) -> None:
        """Try a chain from each promising move, best first."""
        # Every chain that gains contains a move with a net gain, once the unused room is credited.
        promising = self._net + (self._state.slack * self._row_prices).sum() > self._least_gain
        failures: Counter[int] = Counter()
        most, in_a_row = self._state.tuning.failures, 0
        for first in np.flatnonzero(promising).tolist():
            kind = int(self._kinds[first])
            while self._is_open[first] and failures[kind] < most:
                if not self._try(first):
                    failures[kind] += 1
                    in_a_row += 1
                    break
                in_a_row *= bool(self._is_open[first])
            # With many items there are very many kinds, and the later ones promise ever less.
            if in_a_row > 2 * most**2:
                return

    def _try(self, first: int) -> bool:
        """Build a chain from the move `first`, and carry it out if it gains.

        Return True if it was carried out, or if its gains were stale and another chain may
        succeed.
        """
        state = self._state
        gain, chain = max(self._chain(first, priced) for priced in (True, False))
        if gain <= self._least_gain:
            return False
        moves, old = self._moves.take(chain), self._gains[chain]
        self._gains[chain] = fresh = state.figure_gains(moves)
        if state.merit_gains(fresh.sum(axis=0)) < gain / 2:
            return bool((fresh != old).any())
        before = state.merit
        state.make(moves)
        if state.merit <= before:
            state.make(moves.undone())
            return False
        self._is_open &= ~np.isin(self._moves.at, moves.at)
        return True

    def _chain(self, first: int, priced: bool) -> tuple[float, list[int]]:
        """Return the likely gain and the moves of a chain that starts with the move `first`.

        The gain is 0 if the constraints cannot be repaired. If `priced`, a repair is credited for
        what it frees in other rows, and additions go by their gain for the room that they take.
        """
        state, moves = self._state, self._moves
        chain, planned = [first], self._gains[first].copy()
        excess = -state.slack
        excess[moves.rows[first]] += moves.usage[first]
        is_free = self._is_open & (moves.at != moves.at[first])
        while True:
            if (broken := excess > 0).any():
                # Repair: take the move that loses the least for the excess that it removes.
                options = np.flatnonzero(is_free & (self._frees & broken[moves.rows]).any(axis=1))
                usage, rows = moves.usage[options], moves.rows[options]
                mended = np.maximum(excess[rows], 0) - np.maximum(excess[rows] + usage, 0)
                sizes = state.sizes(mended, rows)
                options, sizes = options[sizes > 0], sizes[sizes > 0]
                if not options.size:
                    return 0, chain
                gains = state.merit_gains(self._gains[options], planned)
                if priced:
                    rows = moves.rows[options]
                    in_other_rows = np.where(broken[rows], 0, moves.usage[options])
                    gains = gains - self._price_of(in_other_rows, rows)
            else:
                # Nothing is broken, so spend what is left on an addition that fits.
                options = self._additions[is_free[self._additions]]
                options = options[(excess[moves.rows[options]] + moves.usage[options] <= 0).all(1)]
                gains = state.merit_gains(self._gains[options], planned)
                if not (gains > 0).any():
                    return float(state.merit_gains(planned)), chain
                sizes = np.ones(1)
                if priced:
                    sizes = state.sizes(moves.usage[options], moves.rows[options]) + 1e-12
            best = int(options[np.argmax(gains / sizes)])
            chain.append(best)
            planned += self._gains[best]
            excess[moves.rows[best]] += moves.usage[best]
            is_free &= moves.at != moves.at[best]


def row_prices(moves: Moves, values: np.ndarray, num_rows: int) -> np.ndarray:
    """Return each row's price: the least that it costs to free one unit by removing a seed."""
    removals = moves.added == 0
    freed, losses = -moves.usage[removals], -values[removals, None]
    # A seed that frees several rows has its loss spread evenly over them.
    spread = np.maximum(1, np.count_nonzero(freed, axis=1))[:, None]
    prices = np.where(freed > 0, losses / spread / np.maximum(freed, 1), np.inf)
    least = np.full(num_rows, np.inf)
    np.minimum.at(least, moves.rows[removals], prices)
    return np.where(least < np.inf, np.maximum(least, 0), 0)


def _kinds(moves: Moves) -> np.ndarray:
    """Number the moves, giving equal numbers to those that add and remove the same items."""
    added, removed = (
        np.unique(items, return_inverse=True)[1] for items in (moves.added, moves.removed)
    )
    return np.asarray(added * len(removed) + removed)


def _best_of_each(kinds: np.ndarray, values: np.ndarray, most: int) -> np.ndarray:
    """Return the indices of the `most` highest values of each kind, best first."""
    order = np.lexsort((-values, kinds))
    ranks = np.arange(len(order)) - np.searchsorted(kinds[order], kinds[order])
    kept = order[ranks < most]
    return np.asarray(kept[np.argsort(-values[kept], kind="stable")])
