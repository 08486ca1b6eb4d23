"""One line on standard error that says what long work is doing, and how fast."""

from __future__ import annotations

import os
import sys
import time
from contextlib import suppress

_INTERVAL = 0.2
# The time that is left is shown from so many seconds on.
_LONG = 10


def is_watched() -> bool:
    """Whether standard error is a terminal or a notebook."""
    with suppress(AttributeError, ValueError):  # there is none, or it is closed
        return type(sys.stderr).__module__.startswith("ipykernel") or sys.stderr.isatty()
    return False


def _short(number: float) -> str:
    for size, letter in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if number >= 0.9995 * size:
            return f"{number / size:.3g}{letter}"
    return f"{number:.3g}" if number < 100 else f"{number:.0f}"


def _left(seconds: float) -> str:
    for size, unit in ((86_400, "days"), (3600, "hours"), (60, "minutes"), (_LONG / 2, "")):
        if seconds >= 2 * size:
            return (
                f", about {seconds / size:,.0f} {unit} left" if unit else f", {seconds:.0f} s left"
            )
    return ""


class ProgressLine:
    def __init__(self, delay: float) -> None:
        self._started = time.monotonic()
        self._next_update = self._started + delay
        self._width = 0
        self.headline = ""
        self._phase, self._phase_started = "", self._started
        # The engine's count of samples: now, and when the phase began.
        self._samples = self._samples_before = 0
        # Where the engine's current loop was when it was first seen, and when that was.
        self._share = 0.0
        self._loop_start = (0.0, self._started)
        # The samples that the current step will draw; and the count and the time at its start.
        self._expected = 0.0
        self._step_start: tuple[int, float] | None = None

    def expect(self, samples: float) -> None:
        """The engine draws them in many short loops, whose own shares say little."""
        self._expected, self._step_start = samples, None

    def enter(self, phase: str) -> None:
        """With no phase, the line is cleared."""
        self._phase, self._phase_started = phase, time.monotonic()
        self._samples_before, self._share = self._samples, 0.0
        self._loop_start = (0.0, self._phase_started)
        self.expect(0)
        if phase:
            self.say("starting")
        elif self._width:
            self._write("")

    def count(self, done: float, unit: str, more: str = "") -> None:
        """So many things have been done in this phase."""
        rate = done / max(1e-6, time.monotonic() - self._phase_started)
        self.say(f"{_short(done)} {unit} ({_short(rate)}/s){more}")

    def on_engine(self, share: float, samples: int) -> None:
        now = time.monotonic()
        if share < self._share:
            self._loop_start = (share, now)
        self._share, self._samples = share, samples
        first, since = self._loop_start
        before, started = self._step_start = self._step_start or (samples, now)
        if 0 < samples - before <= self._expected:
            share, first, since = (samples - before) / self._expected, 0, started
        rate = (share - first) / max(1e-6, now - since)
        left = _left((1 - share) / rate) if rate > 0 else ""
        if samples > self._samples_before:
            self.count(
                samples - self._samples_before, "samples", f", {share:.0%} of this step{left}"
            )
        elif self._phase != "reading":  # its reader counts bytes or rows
            self.say(f"{share:.0%} of this step ({rate:.0%}/s){left}")

    def say(self, detail: str) -> None:
        now = time.monotonic()
        if self._phase and now >= self._next_update:
            self._next_update = now + _INTERVAL
            headline = f"{self.headline}; " if self.headline else ""
            self._write(f"welmax: {headline}{self._phase}, {detail} [{now - self._started:.0f} s]")

    def _write(self, line: str) -> None:
        # A line that wraps could not be written over.
        with suppress(AttributeError, ValueError, OSError):
            line = line[: (os.get_terminal_size(sys.stderr.fileno()).columns or 1000) - 1]
        ending = "" if line else "\r"
        print("\r" + line.ljust(self._width), end=ending, file=sys.stderr, flush=True)
        self._width = len(line)
