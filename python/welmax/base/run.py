"""The `Run`: one call's random seed, threads, memory limit, progress line and timings.

Every random sample is a pure function of the run's seed, a `Stream` and the sample's number. That
is why results do not depend on the number of threads.
"""

from __future__ import annotations

import copy
import enum
import math
import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from .. import _core
from ..errors import InputError, WelmaxError, warn
from . import checks
from .host import MAX_THREADS, default_threads
from .progress import ProgressLine, is_watched


class Stream(enum.IntEnum):
    """The independent sequences of random worlds, one for each purpose.

    Keeping them apart ensures that the samples which choose seeds are never the ones that score
    them. Changing a number here changes the results for a given random seed.
    """

    SCORE = 0
    SEARCH = 1
    SELECT = 2
    VALIDATE = 3
    COMPARE = 4
    SKETCH = 5
    UPPER_BOUND = 6
    LOWER_BOUND = 7
    SENTINELS = 8
    FLOOR_COST = 9
    PILOT = 10
    SHARED_WORLDS = 11
    COLUMNS = 12
    FLOORS = 13
    CANDIDATES = 14
    FLOOR_SEARCH = 15
    LAST_POOL = 16
    FORECAST = 17
    # The samples that `rr_sets` and `sample_world` return to the user.
    FOR_USERS = 18
    # In place of SCORE, for an algorithm that may have seen those worlds.
    UNSEEN_SCORE = 19
    # The trial samples that decide how a lower bound draws its own.
    LOWER_PILOT = 20
    # The forward worlds that the search runs on, and the samples that price every user.
    FORWARD_SEARCH = 21
    PRICES = 22

    def nth(self, number: int) -> int:
        """Return a further independent stream for this purpose, such as one for each round."""
        return self + (number + 1 << 16)

    @classmethod
    def has_even_roots(cls, stream: int) -> bool:
        """Return whether users take turns as the stream's roots, in place of being drawn.

        That lessens the variance, but the samples are then not independent. So it is only for the
        default solver's search, from whose samples nothing is claimed.
        """
        purposes = cls.SKETCH, cls.CANDIDATES, cls.FLOOR_SEARCH, cls.LAST_POOL, cls.PRICES
        return stream % (1 << 16) in purposes


class OutOfTimeError(WelmaxError):
    """Raised to abandon the current work when a time limit passes.

    The code that set the `Alarm` catches it, so users never see it.
    """


class Alarm:
    """A time limit. The engine checks it many times a second, so any step can be cut short."""

    def __init__(self) -> None:
        self._rings_at = math.inf

    @property
    def seconds_left(self) -> float:
        return self._rings_at - time.perf_counter()

    def check(self) -> None:
        """Raise `OutOfTimeError` if the time limit has passed."""
        if self.seconds_left <= 0:
            raise OutOfTimeError("the time limit has passed")

    @contextmanager
    def set_for(self, seconds: float) -> Iterator[None]:
        """Apply a time limit inside the block, and restore the previous one afterwards."""
        outer, self._rings_at = self._rings_at, time.perf_counter() + seconds
        try:
            yield
        finally:
            self._rings_at = outer


def _watch(alarm: Alarm, line: ProgressLine | None, share: float, samples: int) -> None:
    """Check the time limit and update the progress line. The engine calls this as it works."""
    alarm.check()
    if line is not None:
        line.on_engine(share, samples)


def _seed_from(given: Any) -> int:
    """Return an integer seed from the user's `seed` argument, or a fresh one for None.

    Seeds that are drawn here have 48 bits, so they stay exact where JSON is read into doubles.
    """
    if given is None:
        return int.from_bytes(os.urandom(6), "little")
    if not isinstance(given, int) and isinstance(
        given, np.random.SeedSequence | np.random.Generator
    ):
        return int(np.random.default_rng(given).integers(2**48))
    return checks.whole(given, "seed", 0, 2**64 - 1)


def memory_bytes(size: int | float | str) -> int:
    """Return a number of bytes, given a number or a text such as "8GiB" or "500 MB"."""
    if not isinstance(size, str):
        return max(1, min(int(checks.positive(size, "max_memory")), 2**62))
    match = re.fullmatch(r"\s*(\d+\.?\d*)\s*(?:([kmgt])(b|ib)?|b)?\s*", size.lower())
    if not match:
        raise InputError(f"max_memory must be a number of bytes or like '8GiB', not {size!r}")
    power = " kmgt".index(match[2] or " ")
    return memory_bytes(float(match[1]) * (1000 if match[3] == "b" else 1024) ** power)


class Run:
    """The resources and the bookkeeping of one public call.

    Its `context` is passed to the engine with all parallel work. It carries the number of threads,
    the memory limit, and the callback that reports progress and checks the time limit.
    """

    def __init__(
        self,
        seed: Any = None,
        threads: int | None = None,
        progress: bool | None = None,
        max_memory: int | float | str | None = None,
    ) -> None:
        self.seed = _seed_from(seed)
        # The `given_` values are the user's own, or None. On a cluster they apply to each worker.
        self.given_threads = (
            None if threads is None else checks.whole(threads, "threads", 1, MAX_THREADS)
        )
        self.given_memory = None if max_memory is None else memory_bytes(max_memory)
        self.threads = self.given_threads or default_threads()
        if self.threads > 1 and not _core.HAS_OPENMP:
            warn("this build of welmax has no OpenMP, so it runs on one thread")
        shown = is_watched() if progress is None else checks.flag(progress, "progress")
        self.line = ProgressLine(0 if progress else 1) if shown else None
        self._phase = ""
        # One note for each table that the call has read, which says how it was read.
        self.notes: dict[str, list[str]] = {}
        self.alarm = Alarm()
        # The callback must not refer to the run. The garbage collector cannot see a cycle that
        # passes through the engine, so the run would never be freed.
        self.context = _core.Context(self.threads, partial(_watch, self.alarm, self.line))
        if self.given_memory is not None:
            self.context.memory_limit = self.given_memory
        self.restart_clock()

    def repeated(self, number: int) -> Run:
        """Return a copy for the numbered repetition, with a derived seed and a fresh clock."""
        other = copy.copy(self)
        other.seed = _seed_from(np.random.SeedSequence([self.seed, number]))
        other.restart_clock()
        return other

    def restart_clock(self) -> None:
        self.timings: dict[str, float] = {}
        self._started = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def headline(self, text: str) -> None:
        """Show a summary of the whole call on the progress line, before the phase's name."""
        if self.line is not None:
            self.line.headline = text

    def worlds(self, stream: int) -> _core.Worlds:
        """Return the sequence of random worlds for this run's seed and the given stream."""
        return _core.Worlds(self.seed, stream)

    def expect(self, samples: float) -> None:
        """Announce how many samples the next step draws, so that its time can be estimated."""
        if self.line is not None:
            self.line.expect(samples)

    def count(self, done: float, unit: str) -> None:
        """Report how many units of work the current phase has done."""
        if self.line is not None:
            self.line.count(done, unit)

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Name the block on the progress line, and add its duration to `timings`.

        The time of a nested phase is counted under the outermost one.
        """
        outer, started = self._phase, time.perf_counter()
        try:
            self._enter(name)
            yield
        finally:
            self._enter(outer)
            if not outer:
                self.timings[name] = self.timings.get(name, 0.0) + time.perf_counter() - started

    def _enter(self, name: str) -> None:
        if self.line is not None and name != self._phase:
            self.line.enter(name)
        self._phase = name
