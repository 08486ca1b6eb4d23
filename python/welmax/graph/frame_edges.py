"""Adds the edges in a `Frame` to a graph: one in each row, or several in a survey's row."""

from __future__ import annotations

from typing import Any

from ..errors import InputError
from ..frames import Cells, Frame, first_gap, is_missing
from ..frames.first_cells import MISSING_WORDS
from ..frames.frame import as_objects
from . import columns, labels
from .builder import GraphBuilder
from .nominations import Nominations, find_nominations
from .review import CODE, out_of_range


def add_frame(
    frame: Frame, wanted: columns.Wanted, builder: GraphBuilder, directed: bool | None
) -> bool:
    """Choose the frame's columns, add its edges a batch at a time, and return `is_directed`."""
    if nominations := find_nominations(frame, wanted, builder):
        add_nominations(frame, nominations, builder)
        return is_directed(frame, builder, directed)
    chosen = columns.choose(frame, wanted, builder)
    frame = frame.with_value_labels(chosen[:2])
    used, rows = [at for at in chosen if at is not None], 0
    for cells, place in frame.batches(used):
        for column, column_cells in zip(used, cells, strict=True):
            if (gap := first_gap(column_cells, takes_empty_text=True)) is not None:
                raise InputError(f"{frame.describe(column)} has no value in {place(gap)}")
        sources, targets = _in_one_spelling(cells[0], cells[1])
        builder.add_edges(sources, targets, cells[2] if len(cells) > 2 else None, place)
        rows += len(cells[0])
        builder.run.count(rows, "rows")
    return is_directed(frame, builder, directed)


def is_directed(frame: Frame, builder: GraphBuilder, given: bool | None) -> bool:
    """Return what the user says, or else all rows of a Type column, or else True."""
    if given is not None or (found := columns.direction_column(frame, builder)) is None:
        return given is not False
    for (cells,), place in frame.batches(found[:1]):
        kinds = cells.tolist()
        for kind in set(kinds):
            if str(kind).lower() == ("undirected" if found[1] else "directed"):
                raise InputError(
                    f"{place(kinds.index(kind))}: the table mixes directed and undirected edges; "
                    "directed= says how to read them all"
                )
    return found[1]


def add_nominations(frame: Frame, nominations: Nominations, builder: GraphBuilder) -> None:
    """Add an edge from each respondent to each user that they name.

    A respondent who names nobody becomes a node too. A cell that is empty, or holds a word such as
    NA, names nobody.
    """
    own, nominees, weight, _ = nominations
    frame = frame.with_value_labels([own[-1], *nominees])
    cells, place = frame.read([*own, *nominees, *([] if weight is None else [weight])])
    for column, column_cells in zip(own, cells, strict=False):
        if (gap := first_gap(column_cells)) is not None:
            raise InputError(f"{frame.describe(column)} has no value in {place(gap)}")
    *scopes, ids = map(_labels_or_none, cells[: len(own)])
    prefixes = [
        "".join(f"{part}/" for part in parts[1:]) for parts in zip(ids, *scopes, strict=True)
    ]

    def user(row: int, label: labels.Label) -> labels.Label:
        return f"{prefixes[row]}{label}" if scopes else label

    codes, known = set(builder.missing or ()), set(ids)
    rows = [row for row, label in enumerate(ids) if str(label) not in codes]
    named = [
        (row, column[row])
        for column in map(_labels_or_none, cells[len(own) :][: len(nominees)])
        for row in rows
        if column[row] is not None and str(column[row]) not in codes
        if column[row] in known or column[row] not in MISSING_WORDS
    ]
    if not nominations.is_given and len(known) < len(ids):
        builder.doubt(
            f"{frame.describe(own[0])} repeats, so {len(ids):,} rows are read as {len(known):,} "
            "respondents; if ids hold only within a place, give both columns, as in "
            "source=['village', 'id'], and otherwise source= confirms it"
        )
    words = [row for row in rows if isinstance(ids[row], str)]
    if 0 < 4 * len(words) <= len(rows):
        builder.doubt(
            f"{place(words[0])}: {ids[words[0]]!r} is read as a user, among numbered ones"
        )
    if len(nominees) > 1:
        _doubt_codes(known, {label for _, label in named} - known, builder)
    builder.add_nodes([user(row, ids[row]) for row in rows])
    weights = None if weight is None else cells[-1].tolist()
    builder.add_edges(
        [user(row, ids[row]) for row, _ in named],
        [user(row, label) for row, label in named],
        weights and [weights[row] for row, _ in named],
        lambda edge: place(named[edge][0]),
    )


def _doubt_codes(respondents: set[Any], others: set[Any], builder: GraphBuilder) -> None:
    """Warn of nominees who have no row, and look like a survey's code for no answer."""
    numbers = sorted(label for label in respondents | others if isinstance(label, int))
    far = {numbers[at] for at in out_of_range(numbers)}
    for label in numbers:
        if label in others and (label in far or CODE.fullmatch(str(label))):
            builder.doubt_nobody(label, "is named but has no row")


def _labels_or_none(cells: Cells) -> list[Any]:
    """Return each cell's label, or None for a missing cell.

    A column with missing cells is often stored as floats, so 2, 2.0 and "2.0" are the same user.
    """

    def label(cell: Any) -> Any:
        if is_missing(cell):
            return None
        return labels.from_cell(cell) if isinstance(cell, str) else labels.as_label(cell)

    return list(map(label, cells.tolist()))


def _in_one_spelling(sources: Any, targets: Any) -> list[Any]:
    """Return both columns with "2" turned into 2, if they mix numbers and text."""
    types = [
        set(map(type, end)) if end.dtype == object else {str if end.dtype.kind == "U" else int}
        for end in (sources, targets)
    ]
    if str not in types[0] | types[1] or types[0] | types[1] == {str}:
        return [sources, targets]
    return [
        as_objects(
            [labels.from_text(cell) if isinstance(cell, str) else cell for cell in end.tolist()]
        )
        for end in (sources, targets)
    ]
