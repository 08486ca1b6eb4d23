"""The state of the local search: an allocation to the candidates, and the moves that change it.

Candidates go by their index in the samples' `nodes`, and sets of items are bit masks. *Rows* and
*columns* of the constraints are as in `problem.constraints`, and *figures* are as in `samples`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....catalog.relations import members
from ...problem import Problem
from ..tuning import Tuning
from .offers import offers_of
from .samples import Samples


class Moves(NamedTuple):
    """A table of moves. Each adds some items at one candidate, and removes others there."""

    at: np.ndarray
    added: np.ndarray
    removed: np.ndarray
    # What each move uses in each column of the constraints, which is negative where it frees room;
    # and the rows that those columns stand for.
    usage: np.ndarray
    rows: np.ndarray

    def take(self, which: np.ndarray | list[int]) -> Moves:
        at, added, removed, usage, rows = self
        places = np.asarray(which)
        places = places.nonzero()[0] if places.dtype == bool else places
        return Moves(
            at[places], added[places], removed[places], usage.take(places, 0), rows.take(places, 0)
        )

    def undone(self) -> Moves:
        """Return the moves that reverse these."""
        return Moves(self.at, self.removed, self.added, -self.usage, self.rows)


class Penalty(NamedTuple):
    """What the search is charged for figures that fall short of their floors' targets."""

    targets: np.ndarray
    # By figure: roughly the objective that it costs to raise the figure by one unit.
    prices: np.ndarray
    # The penalty for each missing unit is this multiple of its price.
    steepness: float = 1


class SearchState:
    """An allocation on some samples. The search raises its *merit*: objective less penalty."""

    def __init__(
        self, problem: Problem, samples: Samples, tuning: Tuning, indifference: float = 0
    ) -> None:
        """Start with no new seeds, and remove any that the samples still have."""
        self.samples, self.tuning, self._indifference = samples, tuning, indifference
        seeded = np.flatnonzero(samples.items)
        samples.assign(seeded, np.zeros(len(seeded), np.uint64))
        self.penalty: Penalty | None = None
        self._constraints, self.sizes = problem.constraints, problem.constraints.sizes
        self.capacities, self.common = self._constraints.capacities, self._constraints.common
        self._takes_one_item = not problem.fit_one_user(problem.in_play)
        # The capacity that is left in each row.
        self.slack = self.capacities.copy()
        nodes = samples.nodes
        self._rows = problem.constraints.rows(nodes)
        self._barred = problem.barred_items(nodes)
        self._offers = [offer for offer in offers_of(problem) if problem.fit_one_user(offer)]
        at = np.repeat(np.arange(len(nodes)), len(self._offers))
        added = np.tile(np.array(self._offers, np.uint64), len(nodes))
        # Every offer at every candidate, in the candidates' order.
        self.additions = self._allowed(at, added, np.zeros_like(added))

    @property
    def items(self) -> np.ndarray:
        """Each candidate's new items."""
        return self.samples.items

    @property
    def seeds(self) -> int:
        """The number of new (node, item) pairs."""
        return sum(items.bit_count() for items in self.items[self.items != 0].tolist())

    @property
    def merit(self) -> float:
        return float(self._merits(self.samples.totals))

    @property
    def value(self) -> float:
        return float(self.samples.value(self.samples.totals))

    @property
    def floor_figures(self) -> np.ndarray:
        return self.samples.totals[self.samples.objectives :]

    @property
    def negligible(self) -> float:
        """The gain in merit below which a pass of the search is the last."""
        return self.tuning.negligible_pass * self._indifference * abs(self.value)

    def figure_gains(self, moves: Moves) -> np.ndarray:
        """Return what each move alone would add to each figure."""
        return self.samples.gains(moves.at, self.items[moves.at] & ~moves.removed | moves.added)

    def merit_gains(self, gains: np.ndarray, planned: np.ndarray | int = 0) -> np.ndarray:
        """Return what each row of `gains` would add to the merit, on top of the `planned` gains."""
        if self.penalty is None and self.samples.objectives == 1:
            return gains[..., 0]
        totals = self.samples.totals + planned
        return np.asarray(self._merits(totals + gains) - self._merits(totals))

    def figure_prices(self) -> np.ndarray:
        """Return what one unit of each figure is worth. A floor has its price even if it is met."""
        prices = np.zeros(len(self.floor_figures)) if self.penalty is None else self.penalty.prices
        return np.concatenate([self.samples.slopes(), prices])

    def _merits(self, totals: np.ndarray) -> np.ndarray:
        values = self.samples.value(totals)
        if self.penalty is None:
            return values
        targets, prices, steepness = self.penalty
        shortfalls = np.maximum(0, targets - totals[..., self.samples.objectives :])
        return np.asarray(values - (shortfalls * prices).sum(-1) * steepness)

    def applies(self, moves: Moves) -> np.ndarray:
        """Return whether each move's candidate has the items to remove, and lacks those to add.

        If a user may get one item only, it must have nothing but the items to remove.
        """
        if self._takes_one_item:
            return np.asarray(self.items[moves.at] == moves.removed)
        return np.asarray(self.items[moves.at] & (moves.added | moves.removed) == moves.removed)

    def fits(self, moves: Moves) -> np.ndarray:
        """Return whether each move applies, and alone keeps within the constraints."""
        return np.asarray(self.applies(moves) & (moves.usage <= self.slack[moves.rows]).all(axis=1))

    def make(self, moves: Moves) -> None:
        """Make the moves, which must all be at different candidates."""
        self.samples.assign(moves.at, self.items[moves.at] & ~moves.removed | moves.added)
        np.subtract.at(self.slack, moves.rows, moves.usage)

    def reset(self, items: np.ndarray) -> None:
        """Change the allocation to `items`, which has each candidate's new items."""
        if not len(at := np.flatnonzero(items != self.items)):
            return
        self.make(self._table(at, items[at] & ~self.items[at], self.items[at] & ~items[at]))

    def moves_at_seeds(self) -> Moves:
        """Return the moves that take items from a seed, and may give it others in their place.

        A seed may swap all its items for an offer or for nothing, or one item for another or for
        nothing.
        """
        rows = [np.zeros((3, 0), np.uint64)]
        singles = [offer for offer in self._offers if offer.bit_count() == 1]
        for held in np.unique(self.items[self.items != 0]).tolist():
            kinds = {(offer & ~held, held & ~offer) for offer in (0, *self._offers)}
            kinds |= {(new & ~held, 1 << item) for item in members(held) for new in (0, *singles)}
            added, removed = np.array(sorted(kind for kind in kinds if kind[1]), np.uint64).T
            at = np.flatnonzero(self.items == np.uint64(held)).astype(np.uint64)
            tiled = np.tile(added, len(at)), np.tile(removed, len(at))
            rows.append(np.array([np.repeat(at, len(added)), *tiled]))
        at, added, removed = np.concatenate(rows, axis=1)
        return self._allowed(at.astype(np.int64), added, removed)

    def removals(self) -> Moves:
        """Return the moves that take one item, or all of them, from a seed."""
        moves = self.moves_at_seeds()
        return moves.take(moves.added == 0)

    def additions_of(self, items: np.ndarray) -> Moves:
        """Return the moves that give each candidate these items, without any that are barred."""
        at = np.flatnonzero(items)
        return self._allowed(at, items[at], np.zeros(len(at), np.uint64))

    def merits_of(self, moves: Moves) -> np.ndarray:
        """Return what each move alone would add to the merit."""
        return self.merit_gains(self.figure_gains(moves))

    def _allowed(self, at: np.ndarray, added: np.ndarray, removed: np.ndarray) -> Moves:
        """Return the table of those moves that add no barred item."""
        kept = self._barred[at] & added == 0
        return self._table(at[kept], added[kept], removed[kept])

    def _table(self, at: np.ndarray, added: np.ndarray, removed: np.ndarray) -> Moves:
        """Return the moves as a table, with what each uses of the constraints."""
        usage_of, nodes = self._constraints.usage_of, self.samples.nodes[at]
        usage = usage_of(added, nodes) - usage_of(removed, nodes)
        return Moves(at, added, removed, usage, self._rows[at])
