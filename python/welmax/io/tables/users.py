"""Finds the graph's nodes that a table's cells name.

A label may have been respelled on its way through other programs. For example, 17 may have become
17.0 or '17, or an accent may be encoded differently. Those spellings are tried if a cell is not
found as it stands.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from ... import _core
from ...base import checks
from ...base.run import Run
from ...errors import InputError
from ...frames import Cells
from ...graph.arrays import IndexedGraph
from ...graph.labels import Label, as_label, find, from_cell

# The node number of a label that is not in the graph.
ABSENT = 2**32 - 1
# A spreadsheet shows, and saves, only the first digits of a long number.
ROUNDED_ID = re.compile(r"\d[.,]\d{1,5}E\+(1[1-9]|[2-9]\d)")


def rounded_id(label: str) -> str:
    """Return the message for an id that has lost digits."""
    return (
        f"{label!r} is a long id that a spreadsheet has rounded, or a float, so different ones "
        "may look alike; export the ids as text"
    )


def _other_spellings(cell: str) -> Iterator[str]:
    """Yield the labels that the cell may have been before another program rewrote it."""
    if cell.startswith("'"):  # an apostrophe keeps a label as text in a spreadsheet
        yield cell[1:]
    if not cell.isascii():  # `find` also tries its other Unicode forms
        yield cell
    elif cell[-1:].isdigit() and not cell.isdigit():
        yield str(from_cell(cell))


class Users:
    """Tests whether cells are the graph's labels, as evidence of which column holds users.

    If there is no graph, `are_known` is False and no cell counts as a user.
    """

    def __init__(self, has_label: Callable[[str], bool] | None = None) -> None:
        self._has_label, self.are_known = has_label, has_label is not None
        self._seen: dict[str, bool] = {}

    @classmethod
    def of(cls, graph: IndexedGraph | None) -> Users:
        return cls(None if graph is None else lambda cell: _node(graph, cell) != ABSENT)

    def holds(self, cell: str) -> bool:
        """Return whether the cell is a user's label, in any spelling."""
        if cell not in self._seen and self._has_label is not None and cell.isprintable():
            self._seen[cell] = any(map(self._has_label, (cell, *_other_spellings(cell))))
        return bool(cell) and self._seen.get(cell, False)

    def share_of(self, cells: Sequence[str]) -> float:
        """Return the share of the non-empty cells that are users' labels."""
        filled = [cell for cell in cells if cell]
        return sum(map(self.holds, filled)) / len(filled) if filled else 0


def _node(graph: IndexedGraph, label: Label) -> int:
    try:
        return find(graph.labels, label)
    except InputError:
        return ABSENT


def label_at(cells: Cells, row: int) -> Any:
    """Return one cell as a plain Python value."""
    cell: Any = cells[row]
    return cell.item() if isinstance(cell, np.generic) else cell


def labels_in(cells: np.ndarray, error: Callable[[int, str], Exception], noun: str) -> Cells:
    """Check that typed cells, none of them missing, are labels, and return them as such.

    The result is an array of 64-bit integers or a column of text if all are of that kind, and
    otherwise an array of objects.
    """
    if cells.dtype.kind == "i":
        return cells.astype(np.int64, copy=False)
    labels = cells.tolist() if cells.dtype.kind in "OUu" else list(cells)
    for row, cell in enumerate(labels):
        try:
            labels[row] = cell if type(cell) is str and cell.isascii() else as_label(cell)
        except InputError:
            message = f"the {noun} must be an int or a str, not {checks.shown(cell)}"
            raise error(row, message) from None
    kinds = set(map(type, labels))
    if kinds <= {str}:
        return _core.TextColumn(labels)
    return np.array(labels, np.int64 if kinds == {int} else object)


def nodes_or_absent(graph: IndexedGraph, cells: Cells, run: Run) -> np.ndarray:
    """Return each cell's node, or `ABSENT`. The cells are text, or come from `labels_in`."""
    if isinstance(cells, np.ndarray):
        integers = graph.labels.integers
        if cells.dtype.kind == "i" and len(integers) == graph.num_nodes:
            nodes = np.searchsorted(integers[:-1], cells).astype(np.uint32)
            nodes[integers[nodes] != cells] = ABSENT
            return nodes
        labels = cells.tolist()
        by_label = {label: _node(graph, label) for label in set(labels)}
        return np.array([by_label[label] for label in labels], np.uint32)
    nodes = cells.nodes(graph.labels, run.context)
    if len(absent := np.flatnonzero(nodes == ABSENT)):
        # Other spellings are tried once for each distinct cell. Plain integers come first among
        # those, and have no other spelling.
        unknown, integers_among_them, places = cells.take(absent).distinct(run.context)
        found = np.full(len(unknown), ABSENT, np.uint32)
        for place in range(integers_among_them, len(unknown)):
            for spelling in _other_spellings(unknown[place]):
                found[place] = min(found[place], _node(graph, spelling))
        nodes[absent] = found[places]
    return nodes
