"""What the search needs of its samples: an allocation's score, and the gain of a change at a node.

Candidates go by their index in `nodes`, and sets of items are bit masks. A score is a row of
*figures*: the objective, and then each quantity that has a floor. Figures are sums over the samples
in the engine's whole units, so that shards add up exactly.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Protocol

import numpy as np

from ....campaign.floors import Floor
from ....campaign.placements import Placement
from ...problem import Problem

# Whatever the samples are, Python's own handling of a request for gains, and of each move in it,
# takes about as long as this many visits.
_VISITS_PER_REQUEST, _VISITS_PER_MOVE = 3000, 30


class Samples(Protocol):
    """An allocation on some samples. `SearchSamples` documents the members.

    The other implementation is `ScenarioSamples`, for several scenarios together.
    """

    nodes: np.ndarray
    items: np.ndarray
    objectives: int
    sees_everyone: bool

    @property
    def work(self) -> int: ...
    @property
    def totals(self) -> np.ndarray: ...
    @property
    def floor_scales(self) -> np.ndarray: ...
    def value(self, figures: np.ndarray) -> np.ndarray: ...
    def slopes(self) -> np.ndarray: ...
    def gains(self, candidates: np.ndarray, items: np.ndarray) -> np.ndarray: ...
    def assign(self, candidates: np.ndarray, items: np.ndarray) -> None: ...
    def items_of(self, placement: Placement) -> np.ndarray: ...
    def placement_of(self, items: np.ndarray) -> Placement: ...


class SearchSamples(ABC):
    """One problem's samples from one source, with an allocation that can be changed."""

    # The number of leading figures that are objectives. The rest have floors.
    objectives = 1
    # The source's name, for the history.
    name: str
    # Whether every user's own adoption is in the samples. If not, a seed may seem to add nothing
    # only because no sample has it.
    sees_everyone: bool
    # The number of roots that the samples stand for.
    roots: int
    # For each figure, how much of its expectation one unit stands for.
    _scales: np.ndarray

    def __init__(self, problem: Problem, nodes: Iterable[int], floors: Sequence[Floor]) -> None:
        """Take `nodes` and the fixed seeds as candidates. The `floors` must be in sorted order."""
        self._problem = problem
        self.nodes = np.array(sorted({*nodes, *problem.fixed_nodes}), np.int64)
        # By candidate: its new items.
        self.items = np.zeros(len(self.nodes), np.uint64)
        self._counted_items = sum(1 << floor.number for floor in floors if not floor.is_welfare)
        self._counted_groups = [floor.number for floor in floors if floor.is_welfare]
        # The engine's visits so far, and what Python's part has cost in the same unit. Neither
        # depends on the machine. Only the first grows with the samples.
        self.visits = self.overhead = 0
        self._totals: np.ndarray | None = None

    @property
    def work(self) -> int:
        return self.visits + self.overhead

    @property
    def totals(self) -> np.ndarray:
        """The figures of the present allocation, fixed seeds included."""
        if self._totals is None:
            self._totals = self._fetch_totals()
        return self._totals

    @property
    def scale(self) -> float:
        """How much of the expected objective one unit stands for."""
        return float(self._scales[0])

    @property
    def floor_scales(self) -> np.ndarray:
        """The same for each figure with a floor."""
        return self._scales[1:]

    def value(self, figures: np.ndarray) -> np.ndarray:
        """Return the one number that the search raises, for each row of figures."""
        return figures[..., 0]

    def slopes(self) -> np.ndarray:
        """Return how fast `value` rises with each objective, at the present allocation."""
        return np.ones(1)

    def gains(self, candidates: np.ndarray, items: np.ndarray) -> np.ndarray:
        """Return a row of gains for each candidate, if it alone had these new items instead.

        It is faster if the changes at one candidate are next to each other.
        """
        if not len(candidates):
            return np.zeros((0, len(self._scales)), np.int64)
        self.overhead += _VISITS_PER_REQUEST + _VISITS_PER_MOVE * len(candidates)
        return self._fetch_gains(candidates, items).reshape(len(candidates), -1)

    def assign(self, candidates: np.ndarray, items: np.ndarray) -> None:
        """Give the candidates these new items in place of those that they had."""
        if len(candidates):
            self.items[candidates] = items
            self._apply(candidates, items)
            self._totals = None

    def items_of(self, placement: Placement) -> np.ndarray:
        """Convert a placement, whose seeds must all be candidates, to each candidate's items."""
        offered = placement.by_node
        items = np.zeros(len(self.nodes), np.uint64)
        places = np.searchsorted(self.nodes, list(offered))
        items[places] = np.array(list(offered.values()), np.uint64)
        return items

    def placement_of(self, items: np.ndarray) -> Placement:
        """Convert each candidate's items back to a placement."""
        return Placement(
            {
                item: self.nodes[items & np.uint64(1 << item) != 0].tolist()
                for item in self._problem.open_budgets
            }
        )

    # A source implements these three, and adds what they cost to `visits`.

    @abstractmethod
    def _fetch_totals(self) -> np.ndarray: ...
    @abstractmethod
    def _fetch_gains(self, candidates: np.ndarray, items: np.ndarray) -> np.ndarray: ...
    @abstractmethod
    def _apply(self, candidates: np.ndarray, items: np.ndarray) -> None: ...
