"""Finds what comes before the edges in an edge list: titles, a header, or a line of counts."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass

from ....base import limits
from ....errors import InputError
from ....frames.first_cells import is_integer, is_number, says_missing
from ....graph import column_names, columns
from ....graph.builder import GraphBuilder
from ....graph.nominations import is_numbered_nominee
from ...tables.head import Head, Row
from ...tables.header import (
    commented_header,
    find_header,
    has_row_names,
    is_figure,
    numeric_columns,
    rows_of,
)
from ..options import ReadOptions


@dataclass
class Layout:
    """The first rows of an edge list, sorted into the header, the counts and the edges (`body`)."""

    body: list[Row]
    width: int
    names: list[str] | None = None
    header: Row | None = None
    # A first row of integers that may be an edge, or the numbers of nodes and edges. That is
    # decided once the whole file has been read.
    counts: Row | None = None


def find_layout(head: Head, options: ReadOptions, builder: GraphBuilder) -> Layout:
    """Return the layout of the first rows, and note any titles and header."""
    if not head.rows:
        raise InputError("the graph is empty: the file has no edges")
    if not head.width:
        first = head.rows[0]
        raise InputError(
            f"line {first.line}: expected a source and a target, found {first.text[:60]!r}; "
            + (
                "is a quote not closed?"
                if '"' in first.text
                else "delimiter= names an unusual separator"
            )
        )
    limits.check_columns(head.width)
    rows = rows_of(head)
    if options.header is False:
        return Layout(rows, head.width)

    header_at, first_edge = find_header(rows, head.width, _Evidence(rows, head.width, options))
    for row in rows[: first_edge if header_at is None else header_at]:
        builder.note(f"line {row.line} is taken as a title: {row.text[:60]!r}")
    layout = Layout(rows[first_edge:], head.width)
    if header_at is not None:
        layout.header = rows[header_at]
        builder.note(f"line {layout.header.line} is taken as the header")
        _name_columns(layout, layout.header.fields)
    elif _could_be_counts(layout.body[0]) and (len(layout.body) > 1 or options.header):
        layout.counts, *layout.body = layout.body
    elif len(rows[0].fields) == 1 and is_integer(rows[0].text):
        raise InputError(
            f"line {rows[0].line}: expected {head.width} fields, found 1 in {rows[0].text!r}; "
            "if it is a count, header=True skips it"
        )
    elif first_edge == 0:
        _doubt_first_row(rows, builder)
    if layout.names is None:
        layout.names = commented_header(head, head.width, lambda names: _are_known(names, options))
    return layout


def _are_known(names: list[str], options: ReadOptions) -> bool:
    """Return whether the names say which columns hold users."""
    has_users = bool(column_names.pairs_of_users(names)) or any(map(is_numbered_nominee, names))
    return has_users or columns.is_header(names, options.wanted)


def _could_be_counts(row: Row) -> bool:
    """Return whether the row reads "n m", or "n n m" as in a sparse matrix's file."""
    numbers = re.split(r"[ \t,;|]+", row.text.rstrip(",;|"))
    plain = numbers[0] != "0" and all(re.fullmatch(r"0|[1-9][0-9]{0,18}", n) for n in numbers)
    return plain and (len(numbers) == 2 or (len(numbers) == 3 and numbers[0] == numbers[1]))


class _Evidence:
    """The `header.Evidence` for an edge list.

    An edge's ends recur in other edges, and it has numbers in the columns where the other rows do.
    """

    def __init__(self, rows: list[Row], width: int, options: ReadOptions) -> None:
        self._width, self._options, self._numeric = width, options, numeric_columns(rows, width)

    def names_roles(self, index: int, rows: list[Row]) -> bool:
        names_ends = columns.is_header(rows[index].fields, self._options.wanted)
        return names_ends and _can_be_header(index, rows, self._width)

    def is_no_data(self, rows: list[Row]) -> bool:
        return _cannot_be_edge(rows, self._numeric)

    def is_header_anyway(self, first: Row, body: list[Row], has_titles: bool) -> bool:
        was_a_title = has_titles and all(self._numeric[:2])
        if self._options.header and not (_could_be_counts(first) or was_a_title):
            return True
        cells = [field for row in body for field in row.fields]
        return bool(body) and column_names.sounds_like_header(first.fields, cells)


def _recur(fields: list[str], rows: list[Row]) -> bool:
    """Return whether either of the first two fields is a label in another row.

    The names of columns do not recur in that way.
    """
    labels = {field for row in rows if row.fields != fields for field in row.fields[:2]}
    return any(field in labels for field in fields[:2] if field)


def _can_be_header(index: int, rows: list[Row], width: int) -> bool:
    """Return whether a row with the usual column names really is a header.

    Nodes can be called "from" and "to", or "u" and "v", too.
    """
    names, body = rows[index].fields, rows[index + 1 :]
    filled = [row.fields for row in rows[:index] if sum(map(bool, row.fields)) == width]
    if len(filled) > 3 or len(names) < 2 or any(map(is_number, names)):
        return False
    if {name.lower() for name in names} == {"u", "v"}:
        labels = [field for row in rows if row.fields != names for field in row.fields]
        return not any(len(label) == 1 and label.isalpha() for label in labels) and not _recur(
            names, body
        )
    return not any(_recur(fields, body) for fields in [names, *filled])


def _cannot_be_edge(rows: list[Row], numeric: list[bool]) -> bool:
    """Return whether the first row cannot be an edge, and does not look like a damaged one."""
    fields, width = rows[0].fields, len(numeric)
    if all(numeric[:2]):
        return not any(map(is_figure, fields[:2] if len(fields) == width else fields[:1]))
    if sum(map(bool, fields)) == 1:
        return len(fields) == width > 2 or " " in rows[0].text
    above_numbers = [field for field, number in zip(fields, numeric, strict=False) if number]
    named = any(not says_missing(field) for field in above_numbers) or (
        numeric[0] and not fields[0]
    )
    return (
        len(fields) == width
        and named
        and not any(map(is_figure, fields))
        and not _recur(fields, rows[1:])
    )


def _name_columns(layout: Layout, names: list[str]) -> None:
    """Set the layout's names and width from the header's fields."""
    if len(names) > 1:
        layout.names = ["", *names] if has_row_names(names, layout.body) else names
        narrowest = min((len(row.fields) for row in layout.body), default=0)
        # A last column of numbers may lack a name. An extra field of words is more likely part of a
        # label that holds the delimiter, which the parser should refuse.
        if all(is_number(row.fields[-1]) for row in layout.body):
            layout.names = layout.names + [""] * (narrowest - len(layout.names))
        layout.width = len(layout.names)


def _doubt_first_row(rows: list[Row], builder: GraphBuilder) -> None:
    """Warn if the first row may be a header: its words never recur, and nearly all others do."""
    seen = Counter(field for row in rows for field in row.fields[:2])
    lonely = [all(seen[field] == 1 for field in row.fields[:2]) for row in rows]
    unique = len(rows) >= 4 and lonely[0] and sum(lonely[1:]) <= len(rows) / 10
    if unique and not any(map(is_integer, rows[0].fields[:2])):
        builder.doubt(
            f"line {rows[0].line} ({rows[0].text[:60]!r}) is read as an edge, but its labels "
            "appear nowhere near it; pass header=True if it names the columns, or header=False"
        )
