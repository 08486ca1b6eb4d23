"""The priority queue of lazy greedy, for objectives under which a gain can also grow.

A gain is *stale* if it was counted before the last choice. Under a submodular objective a stale
gain is an upper bound, and lazy greedy is exact; the engine does that for coverage. Here a stale
gain is only a guess at what to count again first.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

Key = TypeVar("Key", int, tuple[int, int])


class LazyQueue(Generic[Key]):
    """Keys ordered by their gains, which are counted again only when they come to the top."""

    def __init__(
        self,
        gains: Iterable[tuple[Key, float]],
        recount: Callable[[list[Key]], Iterable[tuple[Key, float]]],
        batch: int,
        fill_batch: bool = False,
    ) -> None:
        """Start with these gains, all fresh.

        `recount` returns the present gains of up to `batch` keys, and may drop some of the keys. A
        batch ends at the first fresh gain in the queue, or with `fill_batch` goes on past it.
        """
        self._recount: Callable[[list[Key]], Iterable[tuple[Key, float]]] = recount
        self._batch, self._fill_batch = batch, fill_batch
        self._step = 0
        self.last_gain = 0.0
        # Each entry is the negated gain, the key, and the step at which the gain was counted.
        self._heap: list[tuple[float, Key, int]] = [(-gain, key, 0) for key, gain in gains]
        heapq.heapify(self._heap)

    def add(self, gains: Iterable[tuple[Key, float]], fresh: bool = True) -> None:
        for key, gain in gains:
            heapq.heappush(self._heap, (-gain, key, self._step if fresh else -1))

    def clear(self) -> None:
        self._heap.clear()

    def pop_best(self) -> Key | None:
        """Remove and return a key whose fresh gain is the highest in the queue, or None if empty.

        The caller is taken to choose that key, so all the other gains become stale.
        """
        while self._heap and self._heap[0][2] != self._step:
            self.add(self._recount(self._pop_stale()))
        self._step += 1
        if not self._heap:
            return None
        negated_gain, key, _ = heapq.heappop(self._heap)
        self.last_gain = -negated_gain
        return key

    def _pop_stale(self) -> list[Key]:
        """Remove and return the next batch of keys whose gains are stale."""
        stale: list[Key] = []
        passed = []
        while self._heap and len(stale) < self._batch:
            if self._heap[0][2] != self._step:
                stale.append(heapq.heappop(self._heap)[1])
            elif self._fill_batch:
                passed.append(heapq.heappop(self._heap))
            else:
                break
        for entry in passed:
            heapq.heappush(self._heap, entry)
        return stale
