"""Lazy greedy where a gain can also grow, so that old gains are only a guess at what to try first.

Coverage, whose gains only fall, has the engine's exact one.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

Key = TypeVar("Key", int, tuple[int, int])


class LazyQueue(Generic[Key]):
    def __init__(
        self,
        gains: Iterable[tuple[Key, float]],
        recount: Callable[[list[Key]], Iterable[tuple[Key, float]]],
        batch: int,
        fill_batch: bool = False,
    ) -> None:
        """`recount` gives the present gains of up to `batch` keys, and may drop some.

        A batch ends at the first gain that is fresh, or with `fill_batch` goes on past it.
        """
        self._recount: Callable[[list[Key]], Iterable[tuple[Key, float]]] = recount
        self._batch, self._fill_batch = batch, fill_batch
        self._step = 0
        self.last_gain = 0.0
        # Minus the gain, the key, and the step at which it was counted.
        self._heap: list[tuple[float, Key, int]] = []
        self.add(gains)

    def add(self, gains: Iterable[tuple[Key, float]], fresh: bool = True) -> None:
        for key, gain in gains:
            heapq.heappush(self._heap, (-gain, key, self._step if fresh else -1))

    def clear(self) -> None:
        self._heap.clear()

    def pop_best(self) -> Key | None:
        """The key whose fresh gain beats all others' old ones. All gains are old after it."""
        while self._heap and self._heap[0][2] != self._step:
            self.add(self._recount(self._pop_stale()))
        self._step += 1
        if not self._heap:
            return None
        loss, key, _ = heapq.heappop(self._heap)
        self.last_gain = -loss
        return key

    def _pop_stale(self) -> list[Key]:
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
