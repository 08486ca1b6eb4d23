"""A table in columns, from a text or Parquet file or a DataFrame. Its errors name the row."""

from __future__ import annotations

import io
import numbers
import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..base import checks
from ..errors import InputError, optional_import, warn
from ..graph.column_contents import REAL
from ..graph.frames import stored_index
from .decoding import as_utf8, whole_text
from .rows import Row, all_rows
from .streams import Source, opened

_NUMBER = re.compile(REAL)


@dataclass(frozen=True)
class Table:
    # A list or an array for each.
    columns: list[Any]
    # By row: its number among the "line"s or "row"s.
    places: Sequence[int] | np.ndarray
    unit: str
    # None until the first row of a text is taken as the header.
    names: list[str] | None
    header_place: str = "the header"
    # Whether a comma in a number can be its decimal mark.
    decimal_comma: bool = False

    def first_row(self) -> list[Any]:
        return [column[0] for column in self.columns]

    def under_header(self) -> Table:
        """With the first row as the header, and without any repeat of it."""
        names = self.first_row()
        repeats = [row for row, cell in enumerate(self.columns[0]) if cell == names[0]]
        repeats = [row for row in repeats if [column[row] for column in self.columns] == names]
        rest = self.only(np.delete(np.arange(len(self.places)), repeats))
        if not len(rest.places):
            raise InputError("it holds only a header")
        return replace(rest, names=names, header_place=self.place(0))

    def only(self, rows: np.ndarray) -> Table:
        columns = [
            np.asarray(column, object if isinstance(column, list) else None)[rows]
            for column in self.columns
        ]
        return replace(self, columns=columns, places=np.asarray(self.places)[rows])

    def named(self, *words: str) -> int | None:
        """The first column whose name is one of the words, in any case."""
        names = [name.lower() for name in self.names or ()]
        return next((names.index(word) for word in words if word in names), None)

    def place(self, row: int) -> str:
        return f"{self.unit} {self.places[row]}"

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.place(row)}: {message}")

    def filled(self, column: int, what: str) -> Any:
        """The column, which must have no gap."""
        cells = self.columns[column]
        if isinstance(cells, np.ndarray) and cells.dtype.kind in "biufmM":
            gaps = np.flatnonzero(cells != cells)[:1].tolist()
        else:
            gaps = [row for row, cell in enumerate(cells) if is_missing(cell)]
        if gaps:
            raise self.error(gaps[0], f"{what} is missing")
        return cells

    def numbers(self, column: int, what: str) -> np.ndarray:
        cells = self.filled(column, what)
        if not (isinstance(cells, np.ndarray) and cells.dtype.kind in "biuf"):
            has_comma = self.decimal_comma and any("," in str(cell) for cell in cells)
            cells = [self._number(row, cell, what, has_comma) for row, cell in enumerate(cells)]
        return np.asarray(cells, np.float64)

    def _number(self, row: int, cell: Any, what: str, has_comma: bool) -> float:
        if not isinstance(cell, str):
            if isinstance(cell, numbers.Number | np.bool_) and not isinstance(cell, complex):
                return float(cell)  # type: ignore[arg-type]
        elif has_comma and "." in cell:
            raise self.error(row, f"{cell} has a point, but other numbers have a decimal comma")
        elif is_number(cell) and (has_comma or "," not in cell):
            return float(cell.replace(",", ".").replace("\u2212", "-"))
        raise self.error(row, f"{what} must be a number, not {checks.shown(cell)}")


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.replace("\u2212", "-")))


def is_missing(cell: Any) -> bool:
    if isinstance(cell, str):
        return not cell
    return cell is None or type(cell).__name__ in ("NAType", "NaTType") or cell != cell


def is_table(given: Any) -> bool:
    """A DataFrame, or the path of a file."""
    return isinstance(given, str | os.PathLike) or hasattr(given, "columns")


def table_name(given: Any, option: str) -> str:
    return os.fsdecode(given) if isinstance(given, str | os.PathLike) else option


def table_of(given: Any) -> Table:
    if not isinstance(given, str | os.PathLike):
        table = _from_frame(given)
    else:
        with opened(path := os.fsdecode(given), lambda *_: None) as source:
            if source.stream.peek(4) == b"PAR1":
                table = _from_parquet(source)
            else:
                text = as_utf8(source.stream, None, lambda doubt: warn(f"{path}: {doubt}"))
                table = _from_rows(list(all_rows(whole_text(text))))
    if not len(table.places):
        raise InputError("it holds no row")
    return table


def _from_frame(frame: Any) -> Table:
    """A pandas index comes first."""
    if not hasattr(frame, "iloc"):
        names = getattr(frame, "column_names", frame.columns)
        return Table(
            [np.asarray(frame[name]) for name in names], range(len(frame)), "row", list(names)
        )
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    columns = [*levels, *(frame.iloc[:, at] for at in range(frame.shape[1]))]
    names = ["" if column.name is None else str(column.name) for column in columns]
    return Table([column.to_numpy() for column in columns], range(len(frame)), "row", names)


def _from_parquet(source: Source) -> Table:
    arrow = optional_import("pyarrow", "a Parquet file")
    parquet = optional_import("pyarrow.parquet", "a Parquet file")
    try:
        table = parquet.ParquetFile(source.file or io.BytesIO(b"".join(source.stream))).read()
        levels = stored_index(table.schema)
        others = [at for at in range(table.num_columns) if at not in dict(levels)]
        columns = [
            np.asarray(at if isinstance(at, range) else table.column(at))
            for at in (*dict(levels), *others)
        ]
    except (arrow.ArrowException, OSError, KeyError) as error:
        raise InputError(f"the Parquet file is truncated or corrupt ({error})") from None
    names = [name or "" for _, name in levels] + [table.column_names[at] for at in others]
    return Table(columns, range(table.num_rows), "row", names)


def _from_rows(rows: list[Row]) -> Table:
    if not rows:
        return Table([], [], "line", None)
    widths = [max(at for at, cell in enumerate(row.cells, 1) if cell) for row in rows]
    usual = Counter(widths).most_common(1)[0][0]
    # A title stands alone above a header.
    start = next((at for at, row in enumerate(rows) if len(row.fields) > 1), 0)
    is_titled = start and not any(map(is_number, rows[start].cells[-1:]))
    rows, widths = (rows[start:], widths[start:]) if is_titled else (rows, widths)
    if widths[0] == usual - 1 > 1 and not any(map(is_number, rows[0].cells)):
        # R gives the labels no name.
        rows[0], widths[0] = rows[0]._replace(cells=["", *rows[0].cells]), usual
    width = max(widths[0], min(2, usual))
    for row, own in zip(rows, widths, strict=True):
        if own > width:
            raise InputError(
                f"line {row.line}: it has more fields than line {rows[0].line}: {row.fields}"
            )
    columns = [
        [row.cells[at] if at < len(row.cells) else "" for row in rows] for at in range(width)
    ]
    return Table(
        [column for column in columns if any(column)],
        [row.line for row in rows],
        "line",
        None,
        decimal_comma=rows[0].delimiter != ",",
    )
