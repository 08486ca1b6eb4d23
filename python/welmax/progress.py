"""One line on standard error that says what long work is doing."""

from __future__ import annotations

import sys
import time


def is_watched() -> bool:
    """Whether standard error is a terminal or a notebook."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class ProgressLine:
    def __init__(self, delay: float) -> None:
        self._started = time.monotonic()
        self._next_update = self._started + delay
        self._width = 0

    def show(self, text: str) -> None:
        now = time.monotonic()
        if now >= self._next_update:
            self._next_update = now + 0.2
            self._write(f"welmax: {text} [{now - self._started:.0f} s]")

    def clear(self) -> None:
        if self._width:
            self._write("")

    def _write(self, line: str) -> None:
        ending = "" if line else "\r"
        print("\r" + line.ljust(self._width), end=ending, file=sys.stderr, flush=True)
        self._width = len(line)
