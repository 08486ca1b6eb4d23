"""Logs of who adopted what, and when: a table with a row for each event, or lists of them."""

from __future__ import annotations

import bisect
import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..base import checks
from ..errors import InputError, InputTypeError, about, warn
from ..graph.arrays import IndexedGraph
from ..graph.labels import MISSING_WORDS, Label, as_label, find, from_text
from .tables import Table, is_table, table_name, table_of
from .times import times_in

_NAMES = {
    "cascade": ("cascade", "item", "topic", "thread", "post", "hashtag", "product"),
    "node": ("node", "user", "label", "name"),
    "time": ("time", "timestamp", "datetime", "date", "createdat", "round", "t"),
}


class CascadeLog(NamedTuple):
    """The events of the users who are in the graph. Cascades are numbered in their ids' order."""

    cascades: np.ndarray
    nodes: np.ndarray
    times: np.ndarray
    # The users who are not in the graph, and their events.
    strangers: list[Label]
    dropped_events: int


def read_cascades(graph: IndexedGraph, given: Any) -> CascadeLog:
    with about(table_name(given, "cascades")):
        table, (of_cascades, of_nodes, of_times) = (
            _with_columns(table_of(given)) if is_table(given) else (_listed(given), (0, 1, 2))
        )
        ids, cascades = _distinct(table, of_cascades, "the cascade")
        _doubt_missing_id(table, ids, cascades)
        labels, users = _distinct(table, of_nodes, "the node")
        times = times_in(table, of_times)
        nodes = _nodes_or_absent(graph, labels)
        is_kept = nodes[users] >= 0
        strangers = [as_label(labels[user]) for user in np.flatnonzero(nodes < 0).tolist()]
        if not is_kept.any():
            raise InputError(
                f"none of its users is in the graph: not {checks.shown(strangers[0])}, for one"
            )
    ranks = _ranks(ids)[cascades[is_kept]]
    # A cascade of strangers alone leaves no gap in the numbers.
    numbers = np.cumsum(np.bincount(ranks) > 0) - 1
    return CascadeLog(
        numbers[ranks], nodes[users[is_kept]], times[is_kept], strangers, int((~is_kept).sum())
    )


def _with_columns(table: Table) -> tuple[Table, tuple[int, ...]]:
    """By their names, or else the three that there are, in order."""
    header = table.names or [str(cell) for cell in table.first_row()]
    stems = [re.sub(r"[\W_]|(?<=.)id$", "", name.casefold()) for name in header]
    named = {
        role: next((stems.index(word) for word in words if word in stems), -1)
        for role, words in _NAMES.items()
    }
    if -1 not in named.values():
        return table if table.names else table.under_header(), tuple(named.values())
    filled = tuple(column for column, name in enumerate(header) if name or table.names is None)
    has_no_names = (
        [header[column] for column in filled] == ["0", "1", "2"]
        if table.names
        else re.search(r"\d", header[-1]) and not set(_NAMES) & set(stems)
    )
    if len(filled) == 3 and has_no_names:
        return table, filled
    missing = next(role for role, column in named.items() if column < 0)
    raise InputError(
        f"{table.header_place if table.names else table.place(0)}: no column is named {missing!r}; "
        "expected the columns cascade, node and time, or just those three without a header"
    )


@dataclass(frozen=True)
class _ListedEvents(Table):
    """Its first column numbers the cascades."""

    def place(self, row: int) -> str:
        cascade = self.columns[0][row]
        return f"cascade {cascade}, event {row - bisect.bisect_left(self.columns[0], cascade)}"


def _listed(given: Any) -> Table:
    if isinstance(given, Mapping):
        given = given.values()
    elif hasattr(given, "read") or hasattr(given, "collect"):
        raise InputTypeError(
            f"expected a path, a table or lists of events, not a {type(given).__name__}"
        )
    columns: list[list[Any]] = [[], [], []]
    for number, cascade in enumerate(checks.listed(given, "it", "cascades")):
        events = cascade.items() if hasattr(cascade, "items") else cascade
        for event in checks.listed(events, f"cascade {number}", "(node, time) pairs"):
            if not (isinstance(event, tuple | list | np.ndarray) and len(event) == 2):
                raise InputTypeError(
                    f"cascade {number} must hold (node, time) pairs, not {checks.shown(event)}"
                )
            for column, cell in zip(columns, (number, *event), strict=True):
                column.append(cell)
    if not columns[0]:
        raise InputError("it holds no event")
    return _ListedEvents(columns, range(len(columns[0])), "event", list(_NAMES))


def _distinct(table: Table, column: int, what: str) -> tuple[Any, np.ndarray]:
    """The column's distinct labels, and each row's place among them."""
    cells = table.filled(column, what)
    if isinstance(cells, np.ndarray) and cells.dtype.kind == "i":
        return np.unique(cells, return_inverse=True)
    known: dict[Label, int] = {}
    places = np.empty(len(cells), np.int64)
    for row, cell in enumerate(cells):
        try:
            label = cell if type(cell) is str else as_label(cell)
        except (InputError, InputTypeError):
            message = f"{what} must be an int or a str, not {checks.shown(cell)}"
            raise table.error(row, message) from None
        places[row] = known.setdefault(label, len(known))
    return list(known), places


def _doubt_missing_id(table: Table, ids: Any, cascades: np.ndarray) -> None:
    for place, word in enumerate(ids if isinstance(ids, list) else ()):
        if word in MISSING_WORDS:
            warn(
                f"{table.place(int(np.argmax(cascades == place)))} of the log: {word!r} is read as "
                "one cascade; if it stands for a missing value, drop those rows"
            )


def _ranks(ids: Any) -> np.ndarray:
    """The same whether the ids come as numbers or as text, and in any order."""
    if isinstance(ids, np.ndarray):
        return np.arange(len(ids))
    spelled = [from_text(str(label)) for label in ids]
    ordered = sorted(set(spelled), key=lambda label: (isinstance(label, str), label))
    ranks = {label: rank for rank, label in enumerate(ordered)}
    return np.array([ranks[label] for label in spelled])


def _other_spellings(label: str) -> list[str]:
    return [unicodedata.normalize("NFD", label), unicodedata.normalize("NFC", label)]


def _nodes_or_absent(graph: IndexedGraph, labels: Any) -> np.ndarray:
    """-1 for a label that is not in the graph."""
    integers = graph.labels.integers
    if isinstance(labels, np.ndarray) and len(integers) == graph.num_nodes:
        nodes = np.searchsorted(integers[:-1], labels)
        return np.where(integers[nodes] == labels, nodes, -1)
    nodes = np.full(len(labels), -1)
    for place, label in enumerate(labels):
        # Systems differ in whether an accent is a character of its own.
        others = [] if str(label).isascii() else _other_spellings(label)
        for spelling in (*others, label):
            with suppress(InputError):
                nodes[place] = find(graph.labels, spelling)
    return nodes
