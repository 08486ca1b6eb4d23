"""Looks for signs that an edge list parses, but does not mean what it seems to.

Examples are long ids that a spreadsheet has rounded to the like of 1.23457E+17, labels with
unquoted spaces, and rows that could be either comments or edges.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

from .... import _core
from ....base.checks import counted
from ....errors import InputError
from ....frames.first_cells import is_date, is_integer, is_number, says_missing
from ....graph.builder import GraphBuilder
from ....graph.review import ROUNDED_FLOAT, rounded
from ...tables.users import ROUNDED_ID
from ..options import ReadOptions
from .layout import Layout

# Rounded ids are looked for in about this many bytes, as a spreadsheet has a million rows at most.
_SHEET_BYTES = 1 << 26


def watched_for_rounded_ids(
    chunks: Iterable[bytes], dialect: _core.Dialect, first_line: int, builder: GraphBuilder
) -> Iterator[bytes]:
    """Yield the chunks unchanged, and warn if the first of them hold a rounded id.

    For an ordinary file this costs only a search for the letter E.
    """
    rest, kept, size = iter(chunks), [], 0
    while size < _SHEET_BYTES and (chunk := next(rest, None)) is not None:
        kept.append(chunk)
        size += len(chunk)
        yield chunk
    if any(b"E" in chunk for chunk in kept) and b"E+" in (text := b"".join(kept)):
        _doubt_rounded_id(text, dialect, first_line, builder)
    kept.clear()
    yield from rest


def _doubt_rounded_id(
    text: bytes, dialect: _core.Dialect, first_line: int, builder: GraphBuilder
) -> None:
    """Warn of the first source or target in the text that is a rounded id."""
    if not re.search(rb"E\+(1[1-9]|[2-9]\d)", text):
        return
    for line, row in enumerate(text.splitlines(), first_line):
        with suppress(InputError, IndexError):
            fields = dialect.split(row.decode(errors="replace")) if b"E+" in row else []
            for label in (fields[dialect.source], fields[dialect.target]) if fields else ():
                if ROUNDED_ID.fullmatch(label):
                    builder.doubt(f"line {line}: {rounded(label)}")
                    return


def review_first_rows(
    layout: Layout, dialect: _core.Dialect, options: ReadOptions, builder: GraphBuilder
) -> None:
    """Raise an error if the first rows have rounded ids, or unclear weights or labels."""
    used = (dialect.source, dialect.target, dialect.weight)
    full = [row for row in layout.body if len(row.fields) >= layout.width]
    for row in full:
        for label in (row.fields[dialect.source], row.fields[dialect.target]):
            if ROUNDED_ID.fullmatch(label) or ROUNDED_FLOAT.fullmatch(label):
                raise InputError(f"line {row.line}: {rounded(label)}")
    if dialect.weight is not None and builder.rule == "proportional":
        _refuse_grouped_digits([(row.line, row.fields[dialect.weight]) for row in full])
    if layout.names is None and options.source is None and dialect.delimiter == " ":
        for row in full:
            words = not all(is_number(row.fields[end]) for end in (dialect.source, dialect.target))
            spare = [
                cell
                for column, cell in enumerate(row.fields)
                if column not in used and cell[:1] != "{"
            ]
            if words and not all(
                is_number(cell) or says_missing(cell) or is_date(cell) for cell in spare
            ):
                raise InputError(
                    f"line {row.line}: it is unclear which words of {row.text[:60]!r} are the "
                    "labels; quote labels that hold spaces, or name the columns with source= "
                    "and target="
                )


def _refuse_grouped_digits(weights: list[tuple[int, str]]) -> None:
    """Raise an error for weights such as 1,234 beside 987, whose comma could mean two things.

    It may be a thousands separator or a decimal mark. Each weight comes with its line number.
    """
    marked = [(line, cell) for line, cell in weights if not is_integer(cell)]
    grouped = all(re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell) for _, cell in marked)
    if grouped and 0 < len(marked) < len(weights):
        raise InputError(
            f"line {marked[0][0]}: the weight {marked[0][1]!r} may have a decimal comma or a "
            "thousands separator; save the file without separators, or with decimal points"
        )


def review_all_rows(
    summary: _core.TextSummary, options: ReadOptions, builder: GraphBuilder
) -> None:
    """Note or warn of what the parser saw: doubtful comments, and text among integer labels."""
    if summary.comments:
        builder.note(f"skipped {counted(summary.comments, 'comment line')} among the edges")
    if summary.marked_rows and options.comment is None:
        builder.doubt(
            f"{counted(summary.marked_rows, 'row')} starting with # or % could be comments, and "
            "are read as edges; comment='#%' skips them, and comment='' confirms them"
        )
    if summary.edge_like_comments and options.comment is None:
        builder.doubt(
            f"{counted(summary.edge_like_comments, 'line')} starting with # or % could be edges, "
            "and are skipped as comments; comment='' reads them, and comment='#%' confirms them"
        )
    builder.drop_missing()
    census = builder.collector.census()
    if census.texts and census.integers:
        mixture = (
            f"all labels are text, as {census.texts:,} of them are not plain integers "
            f"(the first is on line {summary.first_text_label_line})"
        )
        if census.integers >= 3 * census.texts:
            builder.doubt(f"{mixture}; is that line damaged?")
        else:
            builder.note(mixture)
