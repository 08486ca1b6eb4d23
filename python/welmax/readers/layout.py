"""What comes before the edges in an edge list: titles, a header, or perhaps a line of counts."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass

from .. import columns
from ..assembly import Assembly
from ..errors import InputError
from .head import Head, Row, is_integer, is_number
from .options import Options

_MAX_TITLE_ROWS = 20


@dataclass
class Layout:
    body: list[Row]
    width: int
    names: list[str] | None = None
    header: Row | None = None
    # Two integers that may be an edge or the numbers of nodes and edges. Only the end will tell.
    counts: Row | None = None


def find_layout(head: Head, options: Options, assembly: Assembly) -> Layout:
    if not head.rows:
        raise InputError("the graph is empty: the file has no edges")
    if not head.width:
        first = head.rows[0]
        raise InputError(
            f"line {first.line}: expected a source and a target, found {first.text[:60]!r}; "
            "if the fields are separated by something unusual, name it with delimiter="
        )
    rows = [row for row in head.rows if not (row.line == 1 and row.text.strip('"')[:4] == "sep=")]
    if options.header is False:
        return Layout(rows, head.width)

    header_at, first_edge = _find_header(head, rows, options)
    for row in rows[: first_edge if header_at is None else header_at]:
        assembly.note(f"line {row.line} is taken as a title: {row.text[:60]!r}")
    layout = Layout(rows[first_edge:], head.width)
    if header_at is not None:
        layout.header = rows[header_at]
        assembly.note(f"line {layout.header.line} is taken as the header")
        _name_columns(layout, layout.header.fields)
    elif layout.body and _counts_in(layout.body[0]) and (len(layout.body) > 1 or options.header):
        layout.counts, *layout.body = layout.body
    elif first_edge == 0:
        _question_first_row(rows, assembly)
    if layout.names is None:
        layout.names = _names_in_comments(head, options)
    return layout


def _counts_in(row: Row) -> bool:
    """Whether it reads "n m", or "n n m" as in a matrix."""
    numbers = re.split(r"[ \t,;|]+", row.text.rstrip(",;|"))
    plain = all(re.fullmatch(r"0|[1-9][0-9]{0,18}", number) for number in numbers)
    return plain and (len(numbers) == 2 or (len(numbers) == 3 and numbers[0] == numbers[1]))


def _find_header(head: Head, rows: list[Row], options: Options) -> tuple[int | None, int]:
    """The header's place among the rows, if there is one, and the first edge's."""
    leading = rows[:_MAX_TITLE_ROWS]
    numeric = _numeric_columns(rows, head.width)
    for at, row in enumerate(leading):
        if columns.is_header(row.fields, options.wanted) and _can_be_header(at, rows, head.width):
            return at, at + 1
    # Words above columns of numbers are titles, and the last may be a header.
    first_edge = 0
    while first_edge < len(leading) - 1 and _is_wordy(rows[first_edge], numeric, head.width):
        first_edge += 1
    above = rows[first_edge - 1].fields if first_edge else []
    if len(above) == head.width and sum(map(bool, above)) >= 2:
        return first_edge - 1, first_edge
    if (
        options.header
        and not _counts_in(rows[first_edge])
        and not (first_edge and all(numeric[:2]))
    ):
        return first_edge, first_edge + 1
    if first_edge + 1 < len(rows) and _are_twin_names(rows[first_edge:]):
        return first_edge, first_edge + 1
    return None, first_edge


def _can_be_header(at: int, rows: list[Row], width: int) -> bool:
    """Nodes can be called "from" and "to", or "u" and "v", too."""
    names = rows[at].fields
    filled = [row for row in rows[:at] if sum(map(bool, row.fields)) == width]
    if len(filled) > 2 or len(names) < 2 or any(map(is_number, names)):
        return False
    labels = {field for row in rows[at + 1 :] if row.fields != names for field in row.fields[:2]}
    if not all(map(is_number, labels)) and (
        filled or {name.lower() for name in names} == {"u", "v"}
    ):
        return not filled and all(len(label) > 1 for label in labels) and not labels & set(names)
    return not labels.intersection(filter(None, names[:2]))


def _numeric_columns(rows: list[Row], width: int) -> list[bool]:
    usual = [row.fields for row in rows if len(row.fields) == width]
    start = next((at for at, fields in enumerate(usual) if any(map(is_number, fields))), 0)
    body = usual[start:]
    return [sum(is_number(fields[at]) for fields in body) > 0.9 * len(body) for at in range(width)]


def _is_wordy(row: Row, numeric: list[bool], width: int) -> bool:
    """Whether the row cannot be an edge, and does not look like a damaged one either."""
    fields = row.fields
    if all(numeric[:2]):
        ends = fields[:2] if len(fields) == width else fields[:1]
        return not any(map(is_number, ends))
    if sum(map(bool, fields)) == 1:
        return len(fields) == width > 2 or " " in row.text
    words = [not is_number(field) for field, number in zip(fields, numeric, strict=False) if number]
    return len(fields) == width and bool(words) and all(words) and not any(map(is_number, fields))


def _are_twin_names(rows: list[Row]) -> bool:
    """Like "person1,person2" or "gene_a,gene_b", above labels that are spelled otherwise."""
    twins = re.fullmatch(r"(.{3,}?)[1a]\n\1[2b]", "\n".join(rows[0].fields[:2]).lower())
    later = (field.lower() for row in rows[1:] for field in row.fields[:2])
    return twins is not None and not any(field.startswith(twins[1]) for field in later)


def _name_columns(layout: Layout, names: list[str]) -> None:
    widths = Counter(len(row.fields) for row in layout.body)
    row_numbers = [row.fields[0] for row in layout.body]
    if set(widths) == {len(names) + 1} and row_numbers == [
        str(at + 1) for at in range(len(row_numbers))
    ]:
        names = ["", *names]  # R writes no name above its row numbers
    layout.names, layout.width = names, len(names)
    if (
        layout.body
        and min(widths) > len(names)
        and all(is_number(row.fields[-1]) for row in layout.body)
    ):
        layout.width = min(widths)
        layout.names = names + [""] * (layout.width - len(names))


def _names_in_comments(head: Head, options: Options) -> list[str] | None:
    """As in SNAP's "# FromNodeId ToNodeId"."""
    for comment in reversed([row for row in head.comments if row.line < head.rows[0].line]):
        names = head.split(comment.text.lstrip(head.dialect.comment_marks + " \t"))
        if len(names) == head.width and columns.is_header(names, options.wanted):
            return names
    return None


def _question_first_row(rows: list[Row], assembly: Assembly) -> None:
    """Words above words may be a header, if they are the only ones that never come back."""
    first = rows[0].fields[:2]
    seen = Counter(field for row in rows for field in row.fields[:2])
    lonely = [all(seen[field] == 1 for field in row.fields[:2]) for row in rows]
    if (
        len(rows) >= 4
        and lonely[0]
        and sum(lonely[1:]) <= len(rows) / 10
        and not any(map(is_integer, first))
    ):
        assembly.doubt(
            f"line {rows[0].line} ({rows[0].text[:60]!r}) is read as an edge, but its labels "
            "appear nowhere near it; pass header=True if it names the columns, or header=False"
        )
