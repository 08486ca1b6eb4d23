"""Recognises and reads adjacency matrices in text. Entry (i, j) is the arc i → j.

The nodes' names may stand above the columns, before the rows, in both places or in neither. The
corner is the top left cell of a matrix that has names in both places.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ... import _core
from ...base import checks, limits
from ...errors import Guess, InputError
from ...frames.first_cells import is_number
from ...graph import adapters, columns
from ...graph.arrays import IndexedGraph
from ...graph.builder import GraphBuilder
from ...graph.labels import from_text
from ..streams import Stream
from ..tables.head import Head, Row, candidate_heads, likeliest
from ..tables.header import rows_of
from ..tables.text import frame_from_rows
from .options import ReadOptions

OPTIONS = ("directed", "weight", "delimiter", "comment", "encoding")
_ZERO, _ZERO_OR_ONE = re.compile(r"(0([.,]0+(e\+00)?)?)?"), re.compile(r"([01]([.,]0+(e\+00)?)?)?")


class _Shape(NamedTuple):
    """Where a matrix has its names, and its first rows of entries."""

    # The nodes' names above the columns, if there are any.
    names: list[str] | None
    has_row_names: bool
    body: list[Row]

    @property
    def entries(self) -> list[list[str]]:
        return [row.fields[self.has_row_names :] for row in self.body]


def _rows(head: Head) -> list[Row]:
    """Return the rows without titles, and without an empty column from trailing delimiters."""
    rows = rows_of(head)
    while rows and head.width > 2 and not (any(rows[0].fields[1:]) or is_number(rows[0].fields[0])):
        del rows[0]
    has_words = any(cell and not is_number(cell) for row in rows[:1] for cell in row.fields)
    if has_words and not any(row.fields[-1] for row in rows):
        return [row._replace(fields=row.fields[:-1]) for row in rows]
    return rows


def _as_in_rows(above: list[str], first_cells: list[str]) -> list[str]:
    """Return the names above the columns, respelled to match the names before the rows.

    They may differ in case or in how accents are encoded, and R puts an X before a column name that
    starts with a digit.
    """

    def folded(name: str) -> str:
        return unicodedata.normalize("NFC", name).casefold()

    if set(first_cells) <= set(above):
        return above
    spellings = {folded(cell): cell for cell in first_cells}
    bare = [name if folded(name) in spellings else name.removeprefix("X") for name in above]
    return [spellings.get(folded(name), name) for name in bare]


def _match(names: list[str], first_cells: list[str]) -> bool:
    """Return whether the rows start with the columns' names.

    If the names are words, most of them will do, so that an error can point to the odd one.
    """
    words = {cell for cell in set(first_cells) & set(names) if not is_number(cell)}
    return set(first_cells) <= set(names) or len(words) > max(1, len(first_cells) / 2)


def _shape(head: Head) -> _Shape | None:
    """Return the layout that the rows would have as a matrix, or None if they cannot be one."""
    rows = _rows(head)
    if len(rows) < 2 or any(len(row.fields) != len(rows[1].fields) for row in rows[1:]):
        return None
    top, width = rows[0].fields, len(rows[1].fields)
    first_cells = [row.fields[0] for row in rows[1:]]
    has_word = any(cell and not is_number(cell) for cell in first_cells)
    # R leaves out the corner.
    above = top[1:] if len(top) == width else top
    # A symmetric matrix's first row repeats its first column too, just as names would. So a number
    # in the corner is taken for an entry, unless only zeros and ones follow the names.
    inner = (cell for row in rows[1:] for cell in row.fields[1:])
    has_corner = len(top) == width and is_number(top[0])
    may_be_names = not has_corner or (width > 3 and all(map(_ZERO_OR_ONE.fullmatch, inner)))
    if may_be_names and len(above) == width - 1 and len(set(first_cells)) == len(first_cells):
        names = _as_in_rows(above, first_cells)
        if _match(names, first_cells) and len(set(names)) == len(names):
            return _Shape(names, True, rows[1:])
    if len(top) != width:
        return None
    is_counted = top in ([str(at + start) for at in range(width)] for start in (0, 1)) and width > 2
    if not has_word and (is_counted or any(cell and not is_number(cell) for cell in top)):
        return _Shape(top, False, rows[1:])
    return _Shape(None, has_word, rows)


def is_matrix(head: Head, builder: GraphBuilder) -> bool:
    """Return whether the first rows are an adjacency matrix and not an edge list.

    It must be square as far as can be seen. It must also have names on both sides, only zeros and
    ones, or a diagonal of zeros. Three rows of three can be either, which may give a warning.
    """
    if (shape := _shape(head)) is None or (size := len(shape.entries[0])) < 2:
        return False
    entries = shape.entries
    cells = {cell for row in entries for cell in row}
    # With names on both sides it is a matrix even if an entry is bad or it has a row too many, such
    # as a total. The error then says so.
    is_named = bool(shape.names and shape.has_row_names)
    is_square = size <= len(entries) <= size + is_named or 20 <= len(entries) < size
    words = [cell for row in entries for cell in row if cell and not is_number(cell)]
    if not is_square or len(words) > (size // 2 if is_named else 0):
        return False
    is_binary = all(map(_ZERO_OR_ONE.fullmatch, cells))
    if is_named:
        return size >= 3 or is_binary or not _rows(head)[0].fields[0]
    has_no_loops = all(_ZERO.fullmatch(row[at]) for at, row in enumerate(entries))
    if size < 3 or (shape.names and columns.is_header(shape.names)):
        return False
    if size > 3 or is_binary:
        return is_binary or has_no_loops
    if has_no_loops and any(not row[at].isdecimal() for row in entries for at in (0, 1)):
        return True
    if has_no_loops and not (shape.names or shape.has_row_names):
        builder.guess_of_ends = Guess(
            "its rows are read as three edges, but could be a matrix, which format='matrix' reads: "
            "in the first row, {!r} influences {!r}".format(*builder.in_order(*entries[0][:2])),
            {"source": 0, "target": 1},
        )
    return False


def read_matrix(text: Stream, options: ReadOptions, builder: GraphBuilder) -> IndexedGraph:
    """Read a matrix a column at a time. Without names, its nodes are numbered from 0."""
    options.allow_only(OPTIONS, "matrix")
    heads = candidate_heads(text, options.delimiter or text.delimiter, options.comment)
    head = likeliest(heads, builder.doubt)
    if (shape := _shape(head)) is None:
        raise InputError("a matrix needs two rows or more, all of one length")
    head.dialect.columns = width = len(shape.body[0].fields)
    limits.check_columns(width)
    frame = frame_from_rows(text, head.dialect, None, shape.body, builder.run)
    batch = frame.read(range(width))
    cells: list[Any] = batch.columns
    place = batch.place
    row_names = cells.pop(0).tolist() if shape.has_row_names else shape.names
    row_names = row_names or list(map(str, range(len(cells))))
    column_names = shape.names or row_names
    known = set(column_names)
    for row, name in enumerate(row_names):
        if name not in known:
            raise InputError(
                f"{place(row)}: it is read as a matrix, but no column is named {name!r}, as this "
                "row is"
            )
    if len(cells[0]) != len(cells):
        raise InputError(
            f"it is read as a matrix, but has {len(cells[0]):,} rows of {len(cells):,} entries; it "
            "is truncated, or it holds edges, and source= and target= name their columns"
        )
    labels = list(map(from_text, row_names))
    adapters.add_distinct_nodes(builder, labels, "its rows")
    found = [_entries(column, place, head.dialect.delimiter != ",", builder) for column in cells]
    rows, values = (np.concatenate(part) for part in zip(*found, strict=True))
    targets = np.repeat(np.arange(len(cells)), [len(column_rows) for column_rows, _ in found])
    numbering = "" if shape.names or shape.has_row_names else ", and nodes are numbered from 0"
    way = "arcs run from each entry's {} to its {}".format(*builder.in_order("row", "column"))
    builder.note(f"read as a matrix: {way}{numbering}")
    # A matrix of only ones marks where the edges are, and its entries are not meant as weights.
    if builder.needs_weights or options.weight is not None or np.any(values != 1):
        columns.take_own_weights(options.weight, builder)
    column_labels = np.array(list(map(from_text, column_names)), object)
    sources = np.array(labels, object)[rows]
    builder.add_edges(sources, column_labels[targets], values, lambda at: place(rows[at]))
    return builder.finish(options.is_directed(None), one_kind=True)


def _entries(
    column: _core.TextColumn,
    place: Callable[[int], str],
    may_have_comma: bool,
    builder: GraphBuilder,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows and the values of a column's entries that are neither 0 nor blank."""
    values = column.reals(False, builder.run.context)
    for row in np.flatnonzero(np.isnan(values)).tolist():
        cell = column[row] or "0"
        if not is_number(cell) or ("," in cell and not may_have_comma):
            raise InputError(f"{place(row)}: an entry must be a number, not {checks.shown(cell)}")
        values[row] = float(cell.replace(",", "."))
    rows = np.flatnonzero(values)
    return rows, values[rows]
