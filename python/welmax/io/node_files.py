"""Files about nodes: a list of their labels, or a weight for each label."""

from __future__ import annotations

import os
import re
import warnings
from contextlib import suppress

from ..base import checks
from ..errors import InputError, WelmaxWarning, about, warn
from ..graph import Graph, indexed
from .decoding import read_text
from .rows import Row, distinct_rows
from .tables import is_number

LABEL_COLUMNS = ("node", "label", "id", "name", "user")
_MAX_TITLE_LINES = 5


def _named_columns(rows: list[Row], *roles: tuple[str, ...]) -> list[Row] | None:
    """The rows below the header, cut down to a column for each role, if the header names them."""
    header = [cell.lower() for cell in rows[0].cells] if rows else []
    places = [next((header.index(name) for name in role if name in header), -1) for role in roles]
    if -1 in places:
        return None
    if len(header) == len(roles) and rows[0].delimiter is None:
        return rows[1:] if places == sorted(places) else None
    for row in rows:
        if any(row.cells[len(header) :]):
            raise InputError(f"line {row.line}: it has more fields than the header: {row.fields}")
    padded = [(row, row.cells + [""] * len(header)) for row in rows[1:]]
    return [row._replace(cells=[cells[place] for place in places]) for row, cells in padded]


def read_labels(path: str) -> list[str]:
    with about(path):
        rows = list(distinct_rows(read_text(path), pairs=True))
        if (named := _named_columns(rows, LABEL_COLUMNS)) is not None:
            rows = named
        for row in rows:
            if len(row.fields) != 1 and row.delimiter is not None:
                raise InputError(
                    f"line {row.line}: expected one label, found {row.fields}; quote a label that "
                    "holds a separator, or head the labels' column 'node'"
                )
        if not rows:
            raise InputError("it holds no label")
        return [" ".join(row.fields) for row in rows]


def _without_title(text: str) -> str:
    """Blanks what is above a header that names the labels' column, unless it ends in a weight."""
    lines = text.split("\n", _MAX_TITLE_LINES)
    for at, line in enumerate(lines[:_MAX_TITLE_LINES]):
        cells = [cell.strip(' "') for cell in re.split(r"[\t;|,]", line.lower()) if cell.strip()]
        words = cells if len(cells) > 1 else line.lower().split()
        is_named = (len(cells) > 1 or len(words) == 2) and words[0] in LABEL_COLUMNS
        if is_named and not is_number(words[-1]):
            return "\n".join([""] * at + lines[at:])
        if len(words) > 1 and is_number(words[-1]) and not re.fullmatch(r"(19|20)\d\d", words[-1]):
            break
    return text


def read_weights(path: str) -> dict[str, float]:
    with about(path):
        rows = list(distinct_rows(_without_title(read_text(path)), pairs=True))
        if (named := _named_columns(rows, LABEL_COLUMNS, ("weight",))) is not None:
            rows = named
        elif rows and not _has_weight(rows[0]):
            del rows[0]  # some other header
        comma = any(row.delimiter in (";", "\t") and "," in row.cells[-1] for row in rows)
        # After a tab, 1,234 may as well have a thousands separator.
        grouped = [row for row in rows if re.fullmatch(r"[1-9]\d{0,2},\d{3}", row.cells[-1])]
        if 0 < len(grouped) == sum("," in row.cells[-1] for row in rows):
            comma = comma and rows[0].delimiter == ";"
        weights: dict[str, float] = {}
        for row in rows:
            with about(f"line {row.line}"):
                label, weight = _label_and_weight(row, comma)
                if label in weights or row.times > 1:
                    raise InputError(f"{label!r} is listed twice")
                weights[label] = checks.real(weight, "a weight", 0)
        if not weights:
            raise InputError("it holds no weight")
        return weights


def _label_and_weight(row: Row, decimal_comma: bool) -> tuple[str, float]:
    fields = row.fields if row.delimiter else " ".join(row.fields).rsplit(None, 1)
    if len(fields) == 2 and decimal_comma and "." in fields[1]:
        raise InputError(f"{fields[1]} has a point, but other weights have a decimal comma")
    try:
        label, number = fields
        return label, float(number.replace(",", ".") if decimal_comma else number)
    except ValueError:
        raise InputError(f"expected a label and a weight, found {row.fields}") from None


def doubt_header(path: str, graph: Graph) -> None:
    """Warn if a file's first line would be skipped as a header although it names a node."""
    if not os.path.isfile(path):  # a pipe cannot be read again
        return
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", WelmaxWarning)  # they have been given once
        first = next(distinct_rows(read_text(path), pairs=True))
    word = first.fields[0]
    is_header = word.lower() in LABEL_COLUMNS if len(first.fields) == 1 else not _has_weight(first)
    with suppress(InputError):
        if is_header and indexed(graph).nodes_of([word], path):
            warn(f"{path}, line {first.line} is taken as a header, though {word!r} is a node")


def _has_weight(row: Row) -> bool:
    return bool(re.search(r"\d|^(nan|inf)$", row.fields[-1]))
