"""What the first cells of a column reveal about it.

A sample here is a column's first `SAMPLE_ROWS` cells, written as text. All guesses about which
column is which are made from samples, so they work alike for files and for frames.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import cached_property

SAMPLE_ROWS = 300
WHOLE = r"[-+]?[0-9]+"
REAL = r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?"
_DATE = r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d|\d\d?:\d\d)(\D.*)?"
# A Unix time from 1995 to 2039, in seconds or in milliseconds.
UNIX_TIME = r"([89]|1\d|2[01])\d{8}(\d{3}|\.\d+)?"

# The ways in which databases, spreadsheets, R, Stata, pandas and people write a missing value.
MISSING_WORDS = (
    *("\\N", "NULL", "null", "Null", "NA", "N/A", "n/a", "#N/A", "<NA>", "nan", "NaN"),
    *("None", "none", "undefined", "-", "?", ".", ""),
)
_FOLDED_MISSING_WORDS = {word.casefold() for word in MISSING_WORDS}
_NUMBER = re.compile(f"{REAL}|[-+]?(nan|inf(inity)?)", re.IGNORECASE)


def says_missing(cell: str) -> bool:
    """Return whether a cell that should hold a number is empty or says so, in any case.

    Labels are compared with `MISSING_WORDS` exactly, since Nan and Na are also names.
    """
    return cell.casefold() in _FOLDED_MISSING_WORDS


def word_for_nobody(is_there: Callable[[str], bool], some: Sequence[object]) -> str | None:
    """Return the first of `MISSING_WORDS` that is among a set of names, of which `some` are given.

    Among codes of two letters, NA is Namibia or North America.
    """
    are_codes = len(some) > 1 and all(re.fullmatch("[A-Z]{2}", str(name)) for name in some)
    return None if are_codes else next(filter(is_there, MISSING_WORDS), None)


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_integer(cell: str) -> bool:
    return re.fullmatch(WHOLE, cell) is not None


def is_date(cell: str) -> bool:
    return re.fullmatch(_DATE, cell) is not None


class Sample:
    """A column's first cells as text, with "" for a missing one.

    `numeric` says whether the column's type allows it to hold weights.
    """

    def __init__(self, cells: Sequence[str] = (), numeric: bool = True) -> None:
        self.cells, self.numeric = cells, numeric

    @cached_property
    def values(self) -> set[str]:
        """The distinct cells that are not empty, with "3.0" counted as "3"."""
        return {re.sub(r"(?<=\d)\.0+$", "", cell) for cell in self.cells if cell}

    def _all(self, pattern: str) -> bool:
        return bool(self.values) and all(re.fullmatch(pattern, value) for value in self.values)

    @cached_property
    def kind(self) -> str:
        """The first of "integer", "fraction" and "date" that fits every value, or else "text"."""
        kinds = {"integer": WHOLE, "fraction": REAL, "date": _DATE}
        return next((kind for kind, pattern in kinds.items() if self._all(pattern)), "text")

    @cached_property
    def is_unix_time(self) -> bool:
        return self._all(UNIX_TIME)

    @property
    def is_flag(self) -> bool:
        """Whether every cell is 0 or 1, written as an integer."""
        return bool(self.values) and set(self.cells) <= {"0", "1", ""}

    @property
    def can_hold_labels(self) -> bool:
        return bool(self.values) and self.kind in ("integer", "text")

    @property
    def are_chances(self) -> bool:
        """Whether the values are fractions from 0 to 1."""
        values = (float(value.replace(",", ".")) for value in self.values)
        return self.kind == "fraction" and all(0 <= value <= 1 for value in values)

    @property
    def never_repeats(self) -> bool:
        return len(self.values) == len(self.cells) > 1

    @property
    def counts_rows(self) -> bool:
        """Whether the cells are 0, 1, 2 and so on. With ten rows or more they may start at 1."""
        rows = len(self.cells)
        starts = (0, 1) if rows >= 10 else (0,)
        return any(list(self.cells) == list(map(str, range(at, at + rows))) for at in starts)

    def overlap(self, other: Sample) -> float:
        """Return the Jaccard similarity of the two columns' values, from 0 to 1."""
        return len(self.values & other.values) / max(1, len(self.values | other.values))
