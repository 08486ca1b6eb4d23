"""Small tables in text: logs of selections, and lists of names, labels or weights."""

from __future__ import annotations

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..errors import InputError

_NO_ROW = re.compile(r"[\s,;]*$|\s*#+(\s|$)|sep=.$")
_QUOTED = re.compile(r'"[^"]*"')
_LINES_FOR_DELIMITER = 10_000


class Row(NamedTuple):
    # Where it first stands.
    line: int
    cells: list[str]
    times: int
    delimiter: str | None

    @property
    def fields(self) -> list[str]:
        """The cells that are not empty."""
        return [cell for cell in self.cells if cell]


def distinct_rows(text: str, pairs: bool = False) -> Iterator[Row]:
    """In `pairs`, what follows the first spaces is one field."""
    lines = text.split("\n")
    numbers = dict(zip(reversed(lines), range(len(lines), 0, -1), strict=True))
    counts = {line: times for line, times in Counter(lines).items() if not _NO_ROW.match(line)}
    delimiter = _delimiter(counts, pairs)
    for line, times in counts.items():
        if any(cells := _cells(line, numbers[line], delimiter, pairs)):
            yield Row(numbers[line], cells, times, delimiter)


def all_rows(text: str) -> Iterator[Row]:
    lines = {at: line for at, line in enumerate(text.split("\n"), 1) if not _NO_ROW.match(line)}
    delimiter = _delimiter(itertools.islice(lines.values(), _LINES_FOR_DELIMITER), False)
    for number, line in lines.items():
        if any(cells := _cells(line, number, delimiter, False)):
            yield Row(number, cells, 1, delimiter)


def _cells(line: str, number: int, delimiter: str | None, pairs: bool) -> list[str]:
    if '"' not in line:
        if delimiter is None:
            return line.strip().split(None, 1 if pairs else -1)
        return [cell.strip() for cell in line.split(delimiter)]
    reader = csv.reader([line.strip(" ")], delimiter=delimiter or " ", skipinitialspace=True)
    try:
        return [cell.strip() for cell in next(reader)]
    except csv.Error as error:
        raise InputError(f"line {number}: {error}") from None


def _delimiter(lines: Iterable[str], pairs: bool) -> str | None:
    """The mark that the lines of several fields have between them; None for spaces."""
    unquoted = [(_QUOTED.sub("x", line) if '"' in line else line).strip() for line in lines]
    with_mark = {mark: sum(mark in line for line in unquoted) for mark in "\t;|,"}
    best = max(with_mark, key=with_mark.__getitem__)
    without = sum(" " in line and best not in line for line in unquoted)
    # In a log, a line without the mark may be one name with a space in it.
    is_used = with_mark[best] > 0 and (without == 0 if pairs else without <= 10 * with_mark[best])
    return best if is_used else None
