"""Finds the header, and any titles above it, among the first rows of a text.

Edge lists and all other tables share this search. They differ only in their `Evidence` of what a
row of data looks like. A title is a line above the table that is neither its header nor data.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Protocol

from ...errors import InputError
from ...frames.first_cells import is_date, is_number
from .head import Head, Row

_MOST_TITLE_ROWS = 20


class Evidence(Protocol):
    """The three questions about rows that each kind of table answers in its own way."""

    def names_roles(self, index: int, rows: list[Row]) -> bool:
        """Return whether `rows[index]` has the usual names of the columns that are needed."""

    def is_no_data(self, rows: list[Row]) -> bool:
        """Return whether the first of these rows cannot be data, not even damaged data."""

    def is_header_anyway(self, first: Row, body: list[Row], has_titles: bool) -> bool:
        """Return whether a first row that could be data is the header all the same."""


def find_header(rows: list[Row], width: int, evidence: Evidence) -> tuple[int | None, int]:
    """Return the index of the header, or None, and the index of the first row of data."""
    leading = min(len(rows), _MOST_TITLE_ROWS)
    for index in range(leading):
        if evidence.names_roles(index, rows):
            return index, index + 1
    # Rows that are no data are titles, and the last of them may be a header.
    start = 0
    while start < leading - 1 and evidence.is_no_data(rows[start:]):
        start += 1
    above = rows[start - 1].fields if start else []
    if sum(map(bool, above)) >= min(2, width) and (
        len(above) == width or has_row_names(above, rows[start:])
    ):
        return start - 1, start
    first, *body = rows[start:]
    # pandas numbers the columns that have no names, and leaves the index's name empty.
    by_pandas = first.fields == ["", *map(str, range(width - 1))]
    by_r = first.text.startswith('"') and has_row_names(first.fields, body)
    if (body and (by_pandas or by_r)) or evidence.is_header_anyway(first, body, start > 0):
        return start, start + 1
    return None, start


def commented_header(
    head: Head, width: int, are_known: Callable[[list[str]], bool]
) -> list[str] | None:
    """Return the columns' names from a comment above the rows, as SNAP and NumPy write it, or None.

    Prose splits at blanks too, so there the names must be known. Under another delimiter, a last
    comment that has a word for each column is enough. "From x to y" is always prose.
    """
    for comment in reversed(head.preamble):
        text = comment.text.lstrip(head.dialect.comment_marks + " \t")
        text = re.sub(r"(?i)^(columns?|fields|format): +|.*\bfrom \S+ to \S.*", "", text)
        names = head.split(text)
        if len(names) != width:  # NumPy does not make the header's delimiter match the rows'
            names = re.split(r"[\s,;]+", text)
        is_listed = head.dialect.delimiter != " " and " " not in text and width > 1
        if len(names) == width and (
            are_known(names)
            or (is_listed and comment is head.preamble[-1] and not any(map(is_figure, names)))
        ):
            return names
    return None


def rows_of(head: Head) -> list[Row]:
    """Return the head's rows, without the "sep=" line in which Excel names the delimiter."""
    return [row for row in head.rows if not (row.line == 1 and row.text.strip('"')[:4] == "sep=")]


def is_figure(field: str) -> bool:
    """Return whether the field is a number or a date."""
    return is_number(field) or is_date(field)


def numeric_columns(
    rows: list[Row], width: int, is_numeric: Callable[[str], bool] = is_figure
) -> list[bool]:
    """Return for each column whether over 90% of its cells pass `is_numeric`.

    Rows before the first one with any such cell are left out, since they may be titles or a header.
    """
    usual = [row.fields for row in rows if len(row.fields) == width]
    start = next((index for index, fields in enumerate(usual) if any(map(is_numeric, fields))), 0)
    body = usual[start:]
    return [
        sum(is_numeric(fields[index]) for fields in body) > 0.9 * len(body)
        for index in range(width)
    ]


def has_row_names(names: list[str], body: list[Row]) -> bool:
    """Return whether the rows have one more field than the header, in the way that R writes.

    R puts a name before each row, either quoted or counting from 1, and has no heading for them.
    """
    first = [row.fields[0] for row in body]
    counting = first == [str(index + 1) for index in range(len(first))]
    quoted = len(set(first)) == len(first) and all(row.text.startswith('"') for row in body)
    return (
        len(names) > 1
        and {len(row.fields) for row in body} == {len(names) + 1}
        and (counting or quoted)
    )


def check_part_headers(head: Head, header: Row | None, first_lines: Mapping[str, str]) -> None:
    """Raise an error if a folder's part files have different headers.

    The parser skips an exact repeat of the first header, but would read any other header as data.
    `first_lines` maps each part's name to its first line.
    """
    if header is None:
        return
    words = {name.casefold() for name in header.fields if re.search(r"[^\W\d]", name)}
    for part, line in first_lines.items():
        part_words = {name.casefold() for name in head.split(line)}
        if line.strip() != header.text and words & part_words:
            raise InputError(
                f"{part}: its header is {line[:60]!r}, and the first part's {header.text[:60]!r}; "
                "give all parts the same columns, in the same order"
            )
