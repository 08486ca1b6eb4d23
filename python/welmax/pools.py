"""RR sets as the algorithms see them: a pool that grows, and a greedy choice on it.

Values are in nodes: n times the mean weight of the sets concerned.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from . import _core
from .errors import MemoryLimitError
from .graph import Graph
from .run import Run


class Order(NamedTuple):
    """Seeds in greedy order."""

    seeds: list[int]
    # What each prefix adds to the fixed seeds, from the empty one on.
    gains: list[float]
    # No set of as many nodes adds more on these samples. Only tight if it was asked for.
    upper_bound: float
    samples: int


class Sets:
    """A kind of RR set on a graph, with the nodes that may not be chosen."""

    def __init__(
        self,
        graph: Graph,
        run: Run,
        fixed: Sequence[int],
        rule: _core.SetRule | None = None,
        barred: Sequence[int] | None = None,
    ) -> None:
        """By default the sets are marginal to the `fixed` nodes, and those are barred."""
        self.network = graph._verified(run).network
        self.num_nodes = graph.num_nodes
        self.run = run
        self.fixed = list(fixed)
        self.rule = rule or _core.MarginalSets(self.num_nodes, self.fixed)
        self.barred = self.fixed if barred is None else barred

    def count_reached(self, seeds: Sequence[int], samples: int, stream: int) -> int:
        """How many plain RR sets the seeds meet."""
        return _core.count_reached(
            self.network, list(seeds), self.run.worlds(stream), samples, self.run.context
        )

    def is_futile(self, samples: float, epsilon: float) -> bool:
        """Whether to spare this many samples because any free nodes are within ε of the best.

        That holds if no node tells more than ε others on average. It is just where RR sets are
        weakest: nodes differ so little that telling them apart takes billions.
        """
        return samples > 2**20 and self._max_out_strength <= epsilon

    @cached_property
    def _max_out_strength(self) -> float:
        return self.network.max_out_strength(self.run.context)


class Pool:
    def __init__(self, sets: Sets, stream: int) -> None:
        self.sets = sets
        self._engine = _core.RRPool(sets.network, sets.rule, sets.run.worlds(stream))
        self._last: Order | None = None

    def grow(self, samples: float) -> None:
        if samples > 2**48:
            raise MemoryLimitError(f"{samples:.1e} samples would be needed; use a larger epsilon")
        self._engine.grow(math.ceil(samples), self.sets.run.context)

    @property
    def size(self) -> int:
        return self._engine.size

    @property
    def settled(self) -> float:
        """What the fixed seeds achieve alone."""
        return self._in_nodes(self._engine.settled)

    def select(self, k: int, barred: Sequence[int] = (), with_bound: bool = False) -> Order:
        cover = self._engine.greedy(
            k, [*self.sets.barred, *barred], with_bound, self.sets.run.context
        )
        gains = [self._in_nodes(weight) for weight in cover.covered]
        return Order(cover.seeds, gains, self._in_nodes(cover.upper_bound), self.size)

    def best_alone(self, k: int) -> list[int]:
        return self._engine.best_alone(k, self.sets.run.context)

    def gain(self, k: int) -> float:
        """What greedy's first k seeds add. Greedy's prefixes are greedy, so an order is reused."""
        if self._last is None or self._last.samples != self.size or len(self._last.seeds) < k:
            self._last = self.select(k)
        return self._last.gains[: k + 1][-1]

    def _in_nodes(self, weight: int) -> float:
        return weight * self.sets.num_nodes / (self._engine.unit * self.size)
