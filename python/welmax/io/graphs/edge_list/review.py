"""Looks for signs that an edge list parses, but does not mean what it seems to.

Examples are long ids that a spreadsheet has rounded to the like of 1.23457E+17, labels with
unquoted spaces, and rows that could be either comments or edges.
"""

from __future__ import annotations

import re

from .... import _core
from ....base.checks import counted
from ....errors import InputError
from ....frames.first_cells import is_integer, is_number, says_missing
from ....graph.builder import GraphBuilder
from ...tables.header import is_figure
from ...tables.users import rounded_id
from ..options import ReadOptions
from .layout import Layout


def review_first_rows(
    layout: Layout, dialect: _core.Dialect, options: ReadOptions, builder: GraphBuilder
) -> None:
    """Raise an error if the first rows have unclear weights or labels."""
    used = (dialect.source, dialect.target, dialect.weight)
    full = [row for row in layout.body if len(row.fields) >= layout.width]
    if dialect.weight is not None and builder.rule == "proportional":
        _refuse_grouped_digits([(row.line, row.fields[dialect.weight]) for row in full])
    if layout.names is None and options.source is None and dialect.delimiter == " ":
        for row in full:
            words = not all(is_number(row.fields[end]) for end in (dialect.source, dialect.target))
            spare = [cell for at, cell in enumerate(row.fields) if at not in used]
            if words and not all(is_figure(c) or says_missing(c) or c[0] == "{" for c in spare):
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
    summary: _core.TextSummary, layout: Layout, options: ReadOptions, builder: GraphBuilder
) -> None:
    """Note or warn of what the parser saw: rounded ids, doubtful comments, text among integers."""
    if line := summary.first_rounded_line:
        message = f"line {line}: the label {rounded_id(summary.first_rounded_label)}"
        # A stray one far down is only a warning, if it still has a number's value to go by.
        if (
            line <= layout.body[-1].line
            or float(summary.first_rounded_label.replace(",", ".")) >= 2**53
        ):
            raise InputError(message)
        builder.doubt(message)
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
