"""Splits the first rows of a text file, and guesses the delimiter from them.

A `Head` is the start of the file as split by one delimiter. One is made for each candidate, and
`likeliest` picks among them. Rows are split by the engine's own splitter, so the guess rests on
exactly what the parser will see.

The delimiter " " stands for any run of spaces and tabs, here called blanks. The other delimiters
are called explicit. A row's width is its number of fields.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from ... import _core
from ...base import limits
from ...errors import InputError
from ...frames.first_cells import SAMPLE_ROWS, is_integer, is_number
from ..streams import Stream

# After this many comments and blank lines, further ones are skipped in bulk and not recorded.
_MOST_LINES_SEEN = 2000
_EXPLICIT_DELIMITERS = "\t;|,"
_BLANKS = " \t\x1a\xa0\ufeff"


class Row(NamedTuple):
    """One row of the text, with its line number and its byte offsets."""

    line: int
    start: int
    end: int  # just past the line end
    text: str
    fields: list[str]


class Head:
    """The first rows as one delimiter splits them, and the comment lines among them.

    `width` is the most common number of fields, or 0 if no row has two. `agreement` is the share of
    the rows that have that width, and `split_share` the share that are split at all.
    """

    def __init__(
        self,
        data: bytes,
        complete: bool,
        delimiter: str,
        marks: str,
        marked_labels: bool = False,
        is_table: bool = False,
    ) -> None:
        """Split the start of a file. `complete` says whether `data` is all of it.

        `marks` are the characters that start a comment. With `marked_labels`, a line such as "#tag"
        is a row, and a comment needs a blank or another mark after the first. `is_table` means that
        the text is no edge list, and so has no networkx dictionaries.
        """
        self.dialect = _core.Dialect()
        self.dialect.delimiter = delimiter
        self.dialect.comment_marks = marks
        # networkx ends each row with its attributes, as in: 1 2 {'weight': 0.5}
        if not is_table and re.search(
            rb"(?m)(^|\r)[^#%{\r\n]+[ \t,;|]\{(\}|['\"][^\r\n]*\})[ \t]*(\r|$)", data[:8192]
        ):
            self.dialect.dictionary_key = "weight"
        self.rows: list[Row] = []
        self.comments: list[Row] = []
        start, line = 0, 1
        while start < len(data) and len(self.rows) < SAMPLE_ROWS:
            if line > _MOST_LINES_SEEN + len(self.rows):
                skipped = _end_of_filler(data, start, marks, delimiter)
                line += _line_ends(data, start, skipped)
                start = skipped
            stop = start + self.dialect.row_length(data, start)
            if stop - start > limits.ROW_BYTES:
                size = limits.ROW_BYTES >> 20
                raise InputError(f"line {line}: the row is longer than the limit of {size} MiB")
            if stop >= len(data) - 1 and not complete:
                break
            end = stop + (2 if data[stop : stop + 2] == b"\r\n" else 1)
            raw = data[start:stop].decode()
            row = Row(line, start, end, raw.strip(_BLANKS), self.split(raw))
            spaced = row.text[1:2] in f" \t{marks}"
            # A spreadsheet's error, such as #N/A or #REF!, is a damaged row and not a comment.
            error_cell = re.match(r"#(N/A|[A-Z/0]+[!?])", row.text)
            if (
                row.text
                and row.text[0] in marks
                and (spaced or not marked_labels)
                and not error_cell
            ):
                self.comments.append(row)
            elif row.fields:
                self.rows.append(row)
            line += _line_ends(data, start, end)
            start = end
        self.width, self.agreement = _usual_width(self.rows)
        self.split_share = sum(len(row.fields) > 1 for row in self.rows) / max(1, len(self.rows))

    def split(self, text: str) -> list[str]:
        """Return the fields of a row, or the whole row as one field if it is malformed."""
        try:
            return self.dialect.split(text)
        except InputError:
            return [text]  # the parser will refuse it, with its line

    @property
    def preamble(self) -> list[Row]:
        """The comments before the first row."""
        return [row for row in self.comments if not self.rows or row.line < self.rows[0].line]

    @property
    def usual_rows(self) -> list[list[str]]:
        """The fields of those rows that have the most common width."""
        return [row.fields for row in self.rows if len(row.fields) == self.width]


def _line_ends(data: bytes, start: int, end: int) -> int:
    """Count the line ends in a range of bytes, with CRLF as one."""
    both = data.count(b"\r\n", start, end)
    return data.count(b"\n", start, end) + data.count(b"\r", start, end) - both


def _end_of_filler(data: bytes, start: int, marks: str, delimiter: str) -> int:
    """Return the offset of the next line that is neither blank nor plainly a comment.

    If the data hold no such line, only the blank lines at `start` are skipped.
    """
    blank, comment = re.escape(f" \t{delimiter}").encode(), re.escape(marks or "\0").encode()
    filled = re.compile(rb"[^\r\n%s]" % blank)
    further = re.compile(rb"[\r\n](?![%s]*[\r\n]|[%s][\s%s])" % (blank, comment, comment))
    found = filled.search(data, start)
    end = found.start() if found else len(data)
    line_start = max(start - 1, data.rfind(b"\n", start, end), data.rfind(b"\r", start, end))
    found = further.search(data, line_start)
    return found.end() if found else line_start + 1


def _usual_width(rows: Sequence[Row]) -> tuple[int, float]:
    """Return the most common width of two or more, and the share of the rows that have it."""
    widths = [len(row.fields) for row in rows]
    # The first row may be a title or a line of counts, so in a tie the second decides.
    counts = Counter(width for width in widths[1:] + widths[:1] if width >= 2)
    width, times = (counts.most_common(1) or [(0, 0)])[0]
    return width, times / max(1, len(rows))


def mostly(test: Callable[[list[str]], bool], rows: Sequence[list[str]]) -> bool:
    """Return whether more than half of the rows pass. The first may be a header, and is skipped."""
    body = rows[1:] or rows
    return sum(map(test, body)) > len(body) / 2


def _has_integer_ends(head: Head) -> bool:
    """Return whether most rows start with two integers, as most edge lists do."""
    return mostly(lambda row: is_integer(row[0]) and is_integer(row[1]), head.usual_rows)


def _blanks_win(blanks: Head, explicit: Head) -> bool:
    """Return whether blanks are a likelier delimiter than the best explicit one.

    They are for rows such as "1 2 0,5" and "1 2<tab>0.5", but not for "Node 1,Node 2".
    """
    delimiter = explicit.dialect.delimiter
    unquoted = (re.sub(r'(?<!\S)"[^"]*"(?!\S)', "", row.text) for row in blanks.rows)
    if blanks.width and delimiter != "\t" and not any(delimiter in text for text in unquoted):
        return True
    if not blanks.width or (
        blanks.width == explicit.width and explicit.agreement >= blanks.agreement
    ):
        return False
    if _has_integer_ends(blanks):
        # Columns that are aligned by runs of tabs leave empty fields if each tab is a delimiter.
        aligned = not _has_integer_ends(explicit)
        return (
            delimiter != "\t"
            or aligned
            or blanks.width > explicit.width
            or blanks.agreement > explicit.agreement
        )

    def two_labels_then_values(row: list[str]) -> bool:
        values = all(is_number(field) or field.startswith("{") for field in row[2:])
        return len(row) > 2 and values and delimiter not in row[0] + row[1]

    if delimiter != "\t" and mostly(two_labels_then_values, blanks.usual_rows):
        return True
    if all(re.search(r" \{.*\}$", row.text) and row.text[0] == "(" for row in blanks.rows):
        return True  # networkx's rows, with tuples for labels
    # A few labels that hold a comma do not make it the delimiter.
    return explicit.split_share < 0.5 and blanks.agreement > 0.8


def likeliest(heads: Mapping[str, Head], doubt: Callable[[str], None]) -> Head:
    """Return the head with the likeliest delimiter, and warn if another fits as well."""
    if len(heads) == 1:
        return next(iter(heads.values()))
    blanks = heads[" "]
    # A long title must not hide the delimiter of a short table, so the last rows count too.
    fitting = [
        head
        for head in heads.values()
        if head.width
        and head is not blanks
        and (head.split_share >= 0.5 or all(len(r.fields) > 1 for r in head.rows[-2:]))
    ]
    if not fitting:
        return blanks
    fitting.sort(key=lambda head: (-head.split_share, not _has_integer_ends(head)))
    best, *others = fitting
    if _blanks_win(blanks, best):
        return blanks
    for other in others:
        rival = other.dialect.delimiter
        inside = all(rival in row[0] + row[1] for row in best.usual_rows)
        if other.agreement >= best.agreement and inside:
            doubt(
                f"both {best.dialect.delimiter!r} and {rival!r} split every row; the first is "
                "taken as the delimiter, and delimiter= settles it"
            )
    return best


def candidate_heads(
    text: Stream, delimiter: str | None, comment: str | None, is_table: bool = False
) -> dict[str, Head]:
    """Return a `Head` for each possible delimiter, without consuming the stream.

    A `delimiter` or `comment` of None is worked out. A label may start with # or % in any table
    that is no edge list (`is_table`), and in an edge list whose labels are not integers.
    """
    marks = "#%" if comment is None else comment
    size = 1 << 16
    while True:
        data = text.peek(size)
        complete = len(data) < size
        if delimiter is None and (hint := re.match(rb'"?sep=([\t;|,])"?[\r\n]', data)):
            delimiter = hint[1].decode()  # Excel names the delimiter in a line such as "sep=;"
        candidates = delimiter or f"{_EXPLICIT_DELIMITERS} "
        present = [c for c in candidates if c == candidates[-1] or c.encode() in data]
        heads = {c: Head(data, complete, c, marks, is_table, is_table) for c in present}
        has_integer_ends = any(head.width and _has_integer_ends(head) for head in heads.values())
        if comment is None and not (is_table or has_integer_ends):
            heads = {c: Head(data, complete, c, marks, marked_labels=True) for c in present}
        rows = max(len(head.rows) for head in heads.values())
        if complete or rows >= 20 or (rows and size >= limits.PREAMBLE_BYTES):
            return heads
        if size >= limits.PREAMBLE_BYTES:
            raise InputError(f"it has no row in its first {size >> 20} MiB, which is the limit")
        size = min(16 * size, limits.PREAMBLE_BYTES)


def delimiter_of_lists(lines: Iterable[str], are_pairs: bool = False) -> str:
    """Return the delimiter of lines that list any number of values.

    The rows' widths are no evidence here, so the explicit delimiter on the most lines is taken,
    unless too many lines have only spaces. With `are_pairs`, one such line is too many.
    """
    unquoted = [(re.sub('"[^"]*"', "x", line) if '"' in line else line).strip() for line in lines]
    with_mark = {mark: sum(mark in line for line in unquoted) for mark in _EXPLICIT_DELIMITERS}
    best = max(with_mark, key=with_mark.__getitem__)
    without = sum(" " in line and best not in line for line in unquoted)
    # A line without the mark may be one name with a space in it.
    return (
        best if with_mark[best] and without <= (0 if are_pairs else 10 * with_mark[best]) else " "
    )
