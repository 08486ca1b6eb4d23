"""What the first cells of a table's columns say about them."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

SAMPLE_ROWS = 300
# The ends of an edge are looked for among so many columns.
_CONSIDERED = 30
WHOLE = r"[-+]?[0-9]+"
REAL = r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?"
_DATE = r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d|\d\d?:\d\d)(\D.*)?"
# From 1995 to 2039, in seconds or thousandths of them.
_UNIX_TIME = r"([89]|1\d|2[01])\d{8}(\d{3}|\.\d+)?"


def is_date(cell: str) -> bool:
    return re.fullmatch(_DATE, cell) is not None


class Sample:
    """A column's first cells as text, and whether its type lets it hold weights."""

    def __init__(self, cells: Sequence[str] = (), numeric: bool = True) -> None:
        self.cells, self.numeric = cells, numeric

    @cached_property
    def values(self) -> set[str]:
        return {re.sub(r"(?<=\d)\.0+$", "", cell) for cell in self.cells if cell}

    def _all(self, pattern: str) -> bool:
        return bool(self.values) and all(re.fullmatch(pattern, value) for value in self.values)

    @cached_property
    def kind(self) -> str:
        kinds = {"integer": WHOLE, "fraction": REAL, "date": _DATE}
        return next((kind for kind, pattern in kinds.items() if self._all(pattern)), "text")

    @property
    def is_unix_time(self) -> bool:
        return self._all(_UNIX_TIME)

    @property
    def is_flag(self) -> bool:
        return bool(self.cells) and set(self.cells) <= {"0", "1"}

    @property
    def never_repeats(self) -> bool:
        return len(self.values) == len(self.cells) > 1

    @property
    def counts_rows(self) -> bool:
        rows = len(self.cells)
        starts = (0, 1) if rows >= 10 else (0,)
        return any(list(self.cells) == list(map(str, range(at, at + rows))) for at in starts)

    def overlap(self, other: Sample) -> float:
        return len(self.values & other.values) / max(1, len(self.values | other.values))


class Guess(NamedTuple):
    ends: tuple[int, int]
    # Whether another reading is plausible too.
    is_doubtful: bool


def ends_among(columns: Sequence[int], samples: Sequence[Sample]) -> Guess:
    """The first two columns, once those that describe the row are set aside.

    Small numbers, such as ratings, are among the nodes' ids by chance. So overlap alone picks only
    among words, and a column of numbers is passed over only if it looks like an id or a time.
    """
    left, is_doubtful = list(columns[:_CONSIDERED]), False
    while len(left) > 2:
        first, second, third = (samples[column] for column in left[:3])
        shared = first.overlap(second)
        unfit = [
            at
            for at, sample in enumerate((first, second))
            if sample.kind == "date" or (sample.kind == "fraction" and not shared)
        ]
        if unfit and sum(samples[column].kind in ("integer", "text") for column in left) >= 2:
            del left[unfit[0]]
        elif not shared and (pair := _words_in_common(left, samples)):
            return Guess(pair, is_doubtful)
        elif _describes_row(first, second, third):
            is_doubtful |= bool(shared) or not second.overlap(third)
            del left[0]
        elif not shared and first.kind == third.kind != second.kind and first.overlap(third):
            # A relation's name between the ends, or items with ratings after them.
            if len(second.values) > 1:
                return Guess((left[0], left[1]), True)
            del left[1]
        else:
            break
    return Guess((left[0], left[1]), is_doubtful)


def _words_in_common(columns: list[int], samples: Sequence[Sample]) -> tuple[int, int] | None:
    first, second = (samples[column] for column in columns[:2])
    wordy = [column for column in columns if samples[column].kind == "text"]
    for one, other in itertools.combinations(wordy, 2):
        # After two columns that could be the ends, it takes more: these may be the ends' countries.
        if one not in columns[:2] and first.kind == second.kind:
            variety = len(samples[one].values | samples[other].values)
            if not first.never_repeats or variety <= len(second.values):
                continue
        if samples[one].overlap(samples[other]):
            return one, other
    return None


def _describes_row(first: Sample, second: Sample, third: Sample) -> bool:
    """Whether the first is an id, an index or a time before the two ends."""
    if second.kind != third.kind or (third.is_flag and not second.is_flag):
        return False
    shared, later = first.overlap(second), second.overlap(third)
    if first.is_unix_time and not shared and (later or len(first.values) > 1):
        return not any(re.fullmatch(_UNIX_TIME, value) for value in second.values | third.values)
    if not first.never_repeats or third.is_unix_time:
        return False
    if first.counts_rows:
        varied = len(third.values) >= 30 and shared < 0.25
        return later > shared or varied or first.kind != second.kind
    if first.kind == second.kind == "integer" and not shared and later:
        return min(map(len, first.values)) > max(map(len, second.values | third.values))
    return first.kind != second.kind
