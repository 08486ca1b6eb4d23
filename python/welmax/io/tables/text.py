"""Makes a `Frame` from a text table.

Start with `frame_from_text`. The delimiter, the titles and the header are settled here from the
first rows, and the engine parses the rest. The graph's labels are the best evidence: the right
delimiter gives a column full of users, and a header is a row that names no user.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ... import _core
from ...base import limits
from ...base.run import Run
from ...errors import InputError
from ...frames import Batch, Frame
from ...frames.first_cells import Sample, is_integer, is_number, says_missing
from ...frames.roles import USER, Role
from ..other_formats import refuse_other_format
from ..streams import Stream
from .head import Head, Row, candidate_heads, likeliest
from .header import (
    check_part_headers,
    commented_header,
    find_header,
    has_row_names,
    numeric_columns,
    rows_of,
)
from .users import Users


class Clues(NamedTuple):
    """What is known of a table before it is read."""

    roles: Sequence[Role]
    # The fewest columns that the table can have.
    least_width: int
    users: Users
    # Further names that a header may have: the items' names, and the column names that the user
    # gave.
    items: Collection[str] = ()
    asked: Collection[str] = ()


def parsed(
    chunks: Iterable[bytes], layout: _core.TableLayout, lines_before: int, run: Run
) -> tuple[Batch, np.ndarray]:
    """Parse the text in the engine, and return the wanted columns and where each run starts.

    A run is a stretch of rows on consecutive lines. In a log with a cascade on each line, it is the
    rows that come from one line. Only each run's first row and line are stored, and `place` works
    out the line of any other row from those.
    """
    parser = _core.TableParser(layout, lines_before)
    for chunk in chunks:
        parser.feed(chunk, run.context)
    columns, first_rows, first_lines = parser.finish(run.context)
    step = 1 if layout.cascade_lines is None else 0

    def place(row: int) -> str:
        at = int(np.searchsorted(first_rows, np.uint64(row), side="right")) - 1
        return f"line {int(first_lines[at]) + step * (int(row) - int(first_rows[at]))}"

    return Batch(list(columns), place), first_rows


def frame_from_rows(
    text: Stream,
    dialect: _core.Dialect,
    names: list[str] | None,
    body: list[Row],
    run: Run,
    joins_words: bool = False,
) -> Frame:
    """Return a frame that parses the stream on demand, once its layout is known.

    `body` holds the first rows of data, and `dialect` must have the header and the width set. With
    `joins_words`, a row's surplus fields are further words of its first cell.
    """
    width = dialect.columns
    limits.check_columns(width)
    layout = _core.TableLayout()
    layout.dialect, layout.joins_words, layout.most_row_bytes = (
        dialect,
        joins_words,
        limits.ROW_BYTES,
    )

    def batches(used: Sequence[int]) -> list[Batch]:
        layout.wanted = list(used)
        if not body:
            return [parsed([], layout, 0, run)[0]]
        text.skip(body[0].start)
        return [parsed(text, layout, body[0].line - 1, run)[0]]

    rows = [row.fields + [""] * width for row in body if row.text != dialect.header]
    by_column = ([fields[column] for fields in rows] for column in range(width))
    samples = [Sample(cells, _holds_weights(cells, names is not None)) for cells in by_column]
    return Frame(names, samples, batches, delimiter=dialect.delimiter)


def _holds_weights(cells: list[str], has_header: bool) -> bool:
    """Judge leniently, so that a bad weight leads to an error and not to dropping all weights."""
    numbers = sum(map(is_number, cells))
    return numbers > 0 and not (
        has_header and 2 * numbers + sum(map(says_missing, cells)) < len(cells)
    )


def frame_from_text(
    text: Stream, clues: Clues, run: Run, note: Callable[[str], None], doubt: Callable[[str], None]
) -> Frame:
    """Work out the layout of a text table, and return it as a frame."""
    refuse_other_format(text.peek(1 << 14))
    head, rows, joins_words = _split(text, clues)
    if not rows:
        raise InputError("it holds no row")
    width = _usual_width(rows, clues.least_width)
    evidence = _Evidence(rows, width, clues)
    header_at, start = find_header(rows, width, evidence)
    for row in rows[: start if header_at is None else header_at]:
        note(f"line {row.line} is taken as a title")
    header, body, names = None if header_at is None else rows[header_at], rows[start:], None
    if header is not None:
        note(f"line {header.line} is the header")
        evidence.doubt_header(header, body, doubt)
        names = ["", *header.fields] if evidence.has_row_names(header, body) else header.fields
        head.dialect.header = header.text
    elif names := commented_header(head, width, evidence.are_known):
        note("a comment names the columns")
    check_part_headers(head, header, text.first_lines)
    head.dialect.columns = len(names) if names else max(clues.least_width, len(body[0].fields))
    head.dialect.literal_after_apostrophe = True
    # The first name of several words may come long after the rows that were looked at.
    joins_words |= head.dialect.delimiter == " " and head.dialect.columns == clues.least_width == 1
    return frame_from_rows(text, head.dialect, names, body, run, joins_words)


def _split(text: Stream, clues: Clues) -> tuple[Head, list[Row], bool]:
    """Choose how to split the rows. Return the head, its rows, and whether words are joined.

    The likeliest delimiter is used, unless another finds far more of the graph's users. Where
    blanks are the delimiter, a name such as Ann Lee may be several fields that have to be joined.
    """
    heads = candidate_heads(text, text.delimiter, None, is_table=True)
    usual = likeliest(heads, lambda _: None)
    # Dates and names hold spaces, so tabs come first wherever they give enough columns.
    tabs = heads.get("\t", usual)
    is_regular = tabs.width >= clues.least_width and tabs.agreement >= usual.agreement
    if usual.dialect.delimiter == " " and is_regular:
        usual = tabs
    ways = [(head, rows_of(head), False) for head in (usual, *heads.values())]
    if " " in heads and clues.least_width <= 2:
        rows = [_joined(row, clues.least_width) for row in rows_of(heads[" "])]
        ways.append((heads[" "], rows, True))
        is_uneven = len({len(row.fields) for row in ways[0][1]}) > 1
        if usual is heads[" "] and is_uneven and not clues.users.are_known:
            return ways[-1]
    shares = [max(_user_shares(rows[-50:], clues.users), default=0) for _, rows, _ in ways]
    if usual.dialect.delimiter == " " and ways[-1][2] and shares[-1] > shares[0]:
        return ways[-1]
    best = max(range(len(ways)), key=shares.__getitem__)
    return ways[best if shares[0] < shares[best] / 2 and shares[best] >= 0.5 else 0]


def _joined(row: Row, width: int) -> Row:
    """Return the row with its first fields joined into one, so that it has `width` at most."""
    words = max(1, len(row.fields) - width + 1)
    return row._replace(fields=[" ".join(row.fields[:words]), *row.fields[words:]])


def _user_shares(rows: list[Row], users: Users) -> list[float]:
    """Return for each of the first 20 columns the share of its cells that are users."""
    width = min(20, max((len(row.fields) for row in rows), default=0))
    columns = [["".join(row.fields[at : at + 1]) for row in rows] for at in range(width)]
    return [users.share_of(cells) for cells in columns]


def _usual_width(rows: list[Row], least: int) -> int:
    """Return the most common number of fields among the rows that have at least `least`."""
    # The first row may be a title, so in a tie the second decides.
    widths = Counter(len(row.fields) for row in rows[1:] + rows[:1] if len(row.fields) >= least)
    return widths.most_common(1)[0][0] if widths else least


def _starts_like_number(cell: str) -> bool:
    """Return whether the cell starts as an amount or a date does. A name such as q1 does not."""
    return re.match(r"[^\w\s]{0,3} ?\d|[A-Z]{1,3}[$ ]\d", cell) is not None


class _Evidence:
    """The `header.Evidence` for a table about users.

    A row of data names a user, and has numbers in the columns where the other rows do.
    """

    def __init__(self, rows: list[Row], width: int, clues: Clues) -> None:
        self._width, self._clues = width, clues
        self._numeric = numeric_columns(rows, width, _starts_like_number)
        shares = _user_shares(rows[1:][-50:] or rows, clues.users)
        likely = [at for at, share in enumerate(shares) if share >= max(0.5, max(shares))]
        self._user_column = likely[0] if likely else None
        if not clues.users.are_known and self._numeric[:1] == [True]:
            self._user_column = 0

    def _user_in(self, row: Row) -> str | None:
        """Return the row's cell in the users' column if it is a label of the graph, or None."""
        column = self._user_column
        cell = "" if column is None else "".join(row.fields[column : column + 1])
        return cell if self._clues.users.holds(cell) else None

    def _role_names(self, row: Row) -> int:
        """Count the row's fields that name a role or an item, or return 0 if it looks like data.

        A row that has all the column names that the user gave scores more than its number of
        fields.
        """
        clues, names = self._clues, row.fields
        folded = {name.casefold() for name in names}
        if clues.asked and all(name.strip().casefold() in folded for name in clues.asked):
            return len(names) + 1
        user = self._user_in(row)
        if (user and not USER.fits(user)) or any(
            _starts_like_number(name) and name not in clues.items for name in names
        ):
            return 0
        if sum(map(bool, names)) < min(2, self._width) and names[:1] != [""]:
            return 0
        roles = sum(any(role.fits(name) for role in clues.roles) for name in names)
        return roles + len(folded & {item.casefold() for item in clues.items})

    def are_known(self, names: list[str]) -> bool:
        """Return whether most of a comment's words name a role or an item."""
        return 2 * self._role_names(Row(0, 0, 0, "", names)) > len(names)

    def names_roles(self, index: int, rows: list[Row]) -> bool:
        # A title may hold such a name too, and a row of data above rules a header out.
        later = max(map(self._role_names, rows[index + 1 : index + 4]), default=0)
        fits = abs(len(rows[index].fields) - self._width) <= 1 or self._role_names(rows[index]) > 1
        return (
            fits
            and self._role_names(rows[index]) >= max(1, later)
            and not any(self._is_data(row) for row in rows[:index])
        )

    def _is_data(self, row: Row) -> bool:
        """Return whether the row has the usual width, and has a user or a number in its place."""
        is_full = sum(map(bool, row.fields)) >= min(2, self._width)
        has_numbers = any(
            is_numeric and _starts_like_number(cell)
            for cell, is_numeric in zip(row.fields, self._numeric, strict=False)
        )
        is_shaped = len(row.fields) == self._width and is_full
        return is_shaped and (self._user_in(row) is not None or has_numbers)

    def is_no_data(self, rows: list[Row]) -> bool:
        row = rows[0]
        if self._user_in(row) is not None or self._is_data(row):
            return False
        if len(row.fields) != self._width or sum(map(bool, row.fields)) < min(2, self._width):
            return not _starts_like_number(row.text) and (self._width > 1 or any(self._numeric))
        above_numbers = [
            cell for cell, is_numeric in zip(row.fields, self._numeric, strict=True) if is_numeric
        ]
        return not all(says_missing(cell) or is_number(cell) for cell in above_numbers)

    def is_header_anyway(self, first: Row, body: list[Row], has_titles: bool) -> bool:
        """Return whether the row has no user, no number, and no word that recurs below it."""
        if self._user_column is None or self._user_in(first) or any(map(is_number, first.fields)):
            return False
        later = {cell for row in body for cell in row.fields}
        return bool(body) and later.isdisjoint(filter(None, first.fields))

    def has_row_names(self, header: Row, body: list[Row]) -> bool:
        """Return whether the rows start with R's row names, which shift the header by a column.

        They do not if that shift would put the users' heading above a column without any user.
        """
        shares = [*_user_shares(body, self._clues.users), 0]
        return has_row_names(header.fields, body) and not any(
            USER.fits(name) and share > following == 0
            for name, share, following in zip(header.fields, shares, shares[1:], strict=False)
        )

    def doubt_header(self, header: Row, body: list[Row], doubt: Callable[[str], None]) -> None:
        """Warn if the row that was taken as the header could be a row of data."""
        if self._role_names(header) > len(header.fields):
            return
        settle = "Table's node= confirms it by naming the column, and a header above it keeps it"
        if (
            (user := self._user_in(header))
            and not is_integer(user)
            and self._role_names(header) < 2
        ):
            doubt(f"line {header.line} is taken as a header, though {user!r} is a node; {settle}")
        elif not (self._role_names(header) or any(self._numeric) or "" in header.fields):
            doubt(
                f"line {header.line} ({header.text[:60]!r}) is taken as the header, but could be a "
                f"user who is not in the graph; {settle}"
            )
