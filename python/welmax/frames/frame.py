"""The `Frame`, and functions on a column's cells that work for any type of column.

A gap is a missing cell: an empty text, None, NaN or NaT. A place is a row's location as an error
message gives it, such as "line 7" or "row 3".
"""

from __future__ import annotations

import bisect
import itertools
import numbers
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from ..base import checks
from ..errors import InputError
from .first_cells import SAMPLE_ROWS, Sample

# One column: a NumPy array if the source has types, or the engine's column if it is text.
Cells = np.ndarray | _core.TextColumn
# A function from a row's position to its place.
Place = Callable[[int], str]


def numbered(noun: str, first: int = 0) -> Place:
    """Return a `Place` that counts from `first`, as in "row 0" and "row 1"."""
    return lambda position: f"{noun} {first + position}"


class Batch(NamedTuple):
    """Some consecutive rows of the columns that were asked for."""

    columns: list[Cells]
    place: Place


@dataclass(frozen=True)
class Frame:
    """A table whose names and first cells are known, and whose columns are read on demand."""

    # The columns' names, or None if there is no header.
    names: list[str] | None
    samples: list[Sample]
    # Reads the columns at the given positions. A text file can be read only once, and comes as a
    # single batch.
    batches: Callable[[Sequence[int]], Iterable[Batch]] = lambda _: ()
    # How many of the last columns are the levels of a pandas index.
    indexes: int = 0
    # The delimiter, if the source is text. It is a hint of which decimal mark the numbers use.
    delimiter: str = ""
    # For each column whose codes all have words, as Stata's value labels give them, those words.
    value_labels: Mapping[int, Mapping[Any, str]] = field(default_factory=dict)

    @property
    def columns(self) -> list[int]:
        """The columns' positions in the order that the user sees them: any index first."""
        width = len(self.samples)
        return [column % width for column in range(-self.indexes, width - self.indexes)]

    def is_index(self, column: int) -> bool:
        return column >= len(self.samples) - self.indexes

    def name_of(self, column: int) -> str:
        return self.names[column] if self.names else ""

    def first_cell(self, column: int) -> str:
        return checks.shown("".join(self.samples[column].cells[:1]))

    def describe(self, column: int) -> str:
        """Return the words for a column in a message, such as "column 'cost'" or "the index"."""
        if name := self.name_of(column):
            return f"column {name!r}"
        if self.is_index(column):
            return "the index"
        ordinals = ("first", "second", "third", "fourth", "fifth")
        return f"the {ordinals[column]} column" if column < 5 else f"column {column} (from 0)"

    def not_used(self, unused: Sequence[int]) -> str:
        """Return the note that lists the unused columns."""
        first = ", ".join(map(self.describe, unused[:8]))
        return f"not used: {first}{' and more' if len(unused) > 8 else ''}"

    def position(self, choice: Any, argument: str) -> int:
        """Return the column that the user chose in an argument, by its name or its position.

        A name is matched exactly if it can be, and otherwise without regard to case or spaces.
        """
        if not isinstance(choice, str):
            subject = f"{argument} (a column's name, or its position from 0)"
            return checks.whole(choice, subject, 0, len(self.samples) - 1)
        if self.names is None:
            raise InputError(
                f"{argument}={choice!r} names a column, but no header was found; give the "
                "column's position from 0"
                + (", or header=True" if argument in ("source", "target", "weight") else "")
            )
        for spell in (str, lambda name: name.strip().casefold()):
            matches = [at for at, name in enumerate(self.names) if spell(name) == spell(choice)]
            if len(matches) > 1:
                raise InputError(
                    f"several columns are named {choice!r}; give {argument}= a position"
                )
            if matches:
                return matches[0]
        return self.names.index(checks.one_of(choice, self.names, f"{argument} column"))

    def choice_of(self, column: int) -> str | int:
        """Return what the user would give to choose the column: its name if that is its own."""
        name = self.name_of(column)
        return (
            name
            if name and not name.isdecimal() and (self.names or []).count(name) == 1
            else column
        )

    def read(self, used: Sequence[int]) -> Batch:
        """Read all rows of the columns at the given positions, as one batch."""
        batches = list(self.batches(used))
        if len(batches) == 1:
            return batches[0]
        starts = [0, *itertools.accumulate(len(batch.columns[0]) for batch in batches)]

        def place(row: int) -> str:
            at = bisect.bisect_right(starts, row) - 1
            return batches[at].place(row - starts[at])

        parts = [[batch.columns[at] for batch in batches] for at in range(len(used))]
        return Batch(list(map(_joined, parts)), place)

    def with_value_labels(self, columns: Sequence[int]) -> Frame:
        """Return the frame with words for these columns' codes, if all use the same words."""
        known = [self.value_labels.get(column, {}) for column in columns]
        words = {code: word for own in known for code, word in own.items()}
        agree = all(own and own.items() <= words.items() for own in known)
        if not agree or len(set(words.values())) < len(words):
            return self

        def spelled(codes: Any) -> np.ndarray:
            return as_objects([words.get(code) for code in codes.tolist()])

        def batches(used: Sequence[int]) -> Iterable[Batch]:
            for cells, place in self.batches(used):
                pairs = zip(used, cells, strict=True)
                yield Batch([spelled(own) if at in columns else own for at, own in pairs], place)

        samples = list(self.samples)
        for column in columns:
            samples[column] = sample_of(spelled(self.read([column]).columns[0]))
        return replace(self, samples=samples, batches=batches)

    def with_constants(self, constants: Mapping[str, Any]) -> Frame:
        """Return the frame with added columns, each of which has one value in every row.

        The new columns stand before any index. They come from folders with names such as year=2026.
        A key that the file itself keeps, as those of Polars do, is not added again.
        """
        constants = {key: constants[key] for key in constants if key not in (self.names or ())}
        if not constants or self.names is None:
            return self
        first, values = len(self.names) - self.indexes, list(constants.values())
        added = range(first, first + len(values))

        def batches(used: Sequence[int]) -> Iterable[Batch]:
            original_positions = [
                at if at < first else at - len(values) for at in used if at not in added
            ]
            for stored, place in self.batches(original_positions or [0]):
                rows, columns = len(stored[0]), iter(stored)
                yield Batch(
                    [
                        np.full(rows, values[at - first]) if at in added else next(columns)
                        for at in used
                    ],
                    place,
                )

        rows = len(self.samples[0].cells)
        samples = [sample_of(np.full(rows, value)) for value in values]
        return replace(
            self,
            names=[*self.names[:first], *constants, *self.names[first:]],
            samples=[*self.samples[:first], *samples, *self.samples[first:]],
            batches=batches,
        )


def level_name(name: Any, level: int, levels: int) -> str:
    """Return the column name for a level of a pandas index. A lone unnamed level gets ""."""
    if name is not None:
        return str(name)
    return f"index level {level}" if levels > 1 else ""


def _joined(parts: list[Any]) -> np.ndarray:
    """Concatenate the batches of one column without changing any cell's type."""
    # NumPy would turn integers beside floats into floats, and numbers beside text into text.
    if len({part.dtype.kind for part in parts}) > 1:
        parts = [part.astype(object) for part in parts]
    return np.concatenate(parts) if parts else np.zeros(0, object)


def as_objects(values: Sequence[Any]) -> np.ndarray:
    """Return a one-dimensional array of objects, with every value left as it is.

    `np.array` would add a dimension for lists, and turn numbers into text if any value is text.
    """
    return np.fromiter(values, object, len(values))


def is_missing(cell: Any) -> bool:
    if isinstance(cell, str):
        return not cell
    if isinstance(cell, float | np.generic | Decimal):
        return cell.is_nan() if isinstance(cell, Decimal) else bool(cell != cell)
    return cell is None or type(cell).__name__ in ("NAType", "NaTType")


def first_gap(cells: Cells, takes_empty_text: bool = False) -> int | None:
    """Return the first row whose cell is missing, or None if there is none.

    With `takes_empty_text`, an empty string in a NumPy array counts as a value.
    """
    if not isinstance(cells, np.ndarray):
        return cells.first_empty()
    if cells.dtype.kind not in "OU":
        is_gap = cells != cells
        return int(is_gap.argmax()) if is_gap.any() else None
    values = cells.tolist()
    if set(map(type, values)) <= {str, int} and (takes_empty_text or "" not in values):
        return None
    gaps = (row for row, cell in enumerate(values) if is_missing(cell))
    return next((row for row in gaps if not (takes_empty_text and values[row] == "")), None)


def sample_of(cells: np.ndarray) -> Sample:
    """Return the `Sample` of a typed column."""
    first = cells[:SAMPLE_ROWS]
    filled = [cell for cell in first if not is_missing(cell)]
    # Digits that are stored as text are ids or codes, even if they are all "0" and "1".
    are_codes = all(isinstance(cell, str) and cell.isdigit() for cell in filled)
    numeric = first.dtype.kind in "iuf" or (not are_codes and all(map(_could_be_weight, filled)))
    return Sample(["" if is_missing(cell) else str(cell) for cell in first], numeric)


def _could_be_weight(cell: Any) -> bool:
    """Return whether the cell is a number, or a text that looks like a probability."""
    if isinstance(cell, str):
        return re.fullmatch(r"[01]?\.\d+([eE]-\d+)?|\d(\.\d+)?[eE]-\d+|[01]", cell) is not None
    return isinstance(cell, numbers.Real | Decimal) and not isinstance(cell, bool | np.timedelta64)
