"""A value for each user, as people give it: by label, in node order, or in a table."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..base import checks
from ..errors import InputError, InputTypeError, about
from ..graph.arrays import IndexedGraph
from ..graph.labels import find, find_all
from .node_files import LABEL_COLUMNS
from .tables import Table, is_number, is_table, table_name, table_of

_LABELS = (*LABEL_COLUMNS, "node_id", "user_id")
_ITEMS = ("item", "product")


class Quantity(NamedTuple):
    """What the values are, and what they may be."""

    option: str
    noun: str
    lowest: float
    # What the unlisted get.
    unlisted: float = 0
    # Whether one value for each user may serve all items.
    is_shared: bool = False


def is_by_label(given: Any) -> bool:
    # A pandas Series is no Mapping, but its index says whose each value is.
    return isinstance(given, Mapping) or (
        hasattr(given, "items") and getattr(given, "ndim", 0) == 1
    )


def nodes_and_values(
    graph: IndexedGraph, given: Any, name: str, noun: str
) -> tuple[np.ndarray | None, Any]:
    """The nodes are None where the values are everyone's, in node order."""
    if is_by_label(given):
        is_series = hasattr(given, "to_numpy")
        nodes = graph.find(given.index.to_numpy() if is_series else list(given), name)
        if (repeat := _first_repeat(nodes)) is not None:
            raise InputError(
                f"{name} gives node {graph.labels_of(nodes[[repeat]])[0]!r} two {noun}s"
            )
        return nodes, given.to_numpy() if is_series else list(given.values())
    if isinstance(given, set | frozenset):
        raise InputTypeError(f"{name} is a set; write dict.fromkeys(labels, 1)")
    kind = "name" if noun == "group" else "number"
    is_array = isinstance(given, np.ndarray) and given.ndim
    values = given if is_array else checks.listed(given, name, f"{kind}s")
    if len(values) and isinstance(values[0], list | tuple | np.ndarray):
        raise InputTypeError(f"{name} must hold one {kind} for a node, not {checks.shown(given)}")
    if len(values) != graph.num_nodes:
        raise InputError(
            f"{name} holds {checks.counted(len(values), kind)}, but the graph has "
            f"{checks.counted(graph.num_nodes, 'node')}; give one for each of graph.labels, "
            f"or a mapping from labels to {noun}s"
        )
    return None, values


def numbers_by_node(graph: IndexedGraph, given: Any, quantity: Quantity) -> np.ndarray:
    name, noun = quantity.option, quantity.noun
    if is_table(given):
        with about(table_name(given, name)):
            return _one_column(graph, _headed(table_of(given), ()), quantity)
    nodes, values = nodes_and_values(graph, given, name, noun)
    try:
        numbers = np.asarray(values)
        if numbers.ndim != 1 or numbers.dtype.kind not in "biufO":
            raise TypeError
        numbers = numbers.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputTypeError(
            f"{name} must hold one number for a node, not {checks.shown(values)}"
        ) from None
    if (bad := _first_beyond(numbers, quantity)) is not None:
        (label,) = graph.labels_of([bad if nodes is None else int(nodes[bad])])
        raise InputError(f"{name}: the {noun} of node {label!r} {_limits(quantity, numbers[bad])}")
    return numbers if nodes is None else _spread(graph, nodes, numbers, quantity)


def numbers_by_item(
    graph: IndexedGraph, items: Collection[str], given: Any, quantity: Quantity
) -> Iterator[tuple[str | None, np.ndarray]]:
    """Each named item's numbers in node order, one item at a time; or under None, all items'."""
    if is_table(given):
        with about(table_name(given, quantity.option)):
            yield from _by_item(graph, items, _headed(table_of(given), items), quantity)
        return
    for item, values in checks.mapping(
        given, quantity.option, "item names to values by user"
    ).items():
        with about(quantity.option):
            checks.one_of(item, items, "item")
        yield (
            item,
            numbers_by_node(
                graph, values, quantity._replace(option=f"{quantity.option}[{item!r}]")
            ),
        )


def names_in_table(graph: IndexedGraph, given: Any, option: str) -> tuple[np.ndarray, Any]:
    """The nodes, and each one's group."""
    with about(table_name(given, option)):
        table = table_of(given)
        if table.names is None:
            label, *rest = table.first_row()
            is_named = label.lower() in _LABELS or "group" in map(str.lower, rest)
            is_unknown = (
                not _is_node(graph, label) and table.columns[-1].count(table.first_row()[-1]) == 1
            )
            table = (
                table.under_header() if is_named or (is_unknown and not is_number(label)) else table
            )
        labels, column = _labels_and_column(table, "group")
        return _nodes(graph, table, labels), table.filled(column, "the group")


def _headed(table: Table, items: Collection[str]) -> Table:
    """A text's first row is its header unless it ends in a number that is no item's name."""
    if table.names is not None:
        return table
    first = table.first_row()
    is_data = any(is_number(cell) and cell not in items for cell in first[1:]) or not first[-1]
    return table if is_data or first[-1].lower() in ("nan", "inf", "na") else table.under_header()


def _by_item(
    graph: IndexedGraph, items: Collection[str], table: Table, quantity: Quantity
) -> Iterator[tuple[str | None, np.ndarray]]:
    labels, others = _labels_and_others(table, items)
    names = [(table.names or [""] * len(table.columns))[column] for column in others]
    if any(name in items for name in names):
        nodes = _nodes(graph, table, labels)
        for column, name in zip(others, names, strict=True):
            with about(table.header_place):
                if names.count(checks.one_of(name, items, "item")) > 1:
                    raise InputError(f"the item {name!r} has two columns")
            yield name, _column(graph, table, nodes, column, quantity, f" for {name!r}")
    elif (of_items := _column_of_items(table, others, items)) is not None:
        yield from _long_form(
            graph, items, table, (labels, of_items, sum(others) - of_items), quantity
        )
    elif quantity.is_shared:
        yield None, _one_column(graph, table, quantity)
    else:
        raise InputError(
            f"{table.header_place if table.names else table.place(0)}: no item is named; expected "
            f"a column for each of {', '.join(items)}, or the columns node, item and value"
        )


def _column_of_items(table: Table, others: list[int], items: Collection[str]) -> int | None:
    if len(others) != 2:
        return None
    with_items = (
        at for at in others if any(str(cell) in items for cell in table.columns[at][:1000])
    )
    return named if (named := table.named(*_ITEMS)) in others else next(with_items, None)


def _long_form(
    graph: IndexedGraph,
    items: Collection[str],
    table: Table,
    roles: tuple[int, int, int],
    quantity: Quantity,
) -> Iterator[tuple[str, np.ndarray]]:
    labels, of_items, values = roles
    names = np.asarray(table.filled(of_items, "the item")).astype(str)
    for first in np.sort(np.unique(names, return_index=True)[1]).tolist():
        with about(table.place(first)):
            item = checks.one_of(names[first], items, "item")
        own = table.only(np.flatnonzero(names == item))
        nodes = _nodes(graph, own, labels, f" for {item!r}")
        yield item, _column(graph, own, nodes, values, quantity, f" for {item!r}")


def _labels_and_others(table: Table, items: Collection[str] = ()) -> tuple[int, list[int]]:
    """The labels' column is the one so named, or else the first that is no mere count of rows."""
    names, width = table.names or [], len(table.columns)
    labels = table.named(*(word for word in _LABELS if word not in items))
    if labels is None:
        is_counted = (
            width > 2
            and names[:1] == [""]
            and names[1] not in items
            and _counts_rows(table.columns[0])
        )
        labels = int(is_counted and (table.unit == "row" or len(names) > 3 or not items))
    is_index = labels != 0 and names[:1] == [""]
    return labels, [column for column in range(is_index, width) if column != labels]


def _counts_rows(cells: Any) -> bool:
    return [str(cell) for cell in cells[:1000]] == [
        str(row) for row in range(min(1000, len(cells)))
    ]


def _labels_and_column(table: Table, noun: str) -> tuple[int, int]:
    labels, others = _labels_and_others(table)
    if (named := table.named(noun, "value")) in others:
        return labels, named
    if len(others) != 1:
        raise InputError(
            f"expected a label and a {noun} in each row, or columns named 'node' and {noun!r}"
        )
    return labels, others[0]


def _one_column(graph: IndexedGraph, table: Table, quantity: Quantity) -> np.ndarray:
    labels, column = _labels_and_column(table, quantity.noun)
    return _column(graph, table, _nodes(graph, table, labels), column, quantity)


def _column(
    graph: IndexedGraph,
    table: Table,
    nodes: np.ndarray,
    column: int,
    quantity: Quantity,
    whose: str = "",
) -> np.ndarray:
    numbers = table.numbers(column, what := f"the {quantity.noun}{whose}")
    if (bad := _first_beyond(numbers, quantity)) is not None:
        raise table.error(bad, f"{what} {_limits(quantity, numbers[bad])}")
    return _spread(graph, nodes, numbers, quantity)


def _nodes(graph: IndexedGraph, table: Table, column: int, whose: str = "") -> np.ndarray:
    labels = table.filled(column, "the node")
    try:
        nodes = find_all(graph.labels, labels)
    except InputError:
        for row, label in enumerate(labels):
            with about(table.place(row)):
                find(graph.labels, label)
        raise
    if (repeat := _first_repeat(nodes)) is not None:
        first = table.place(int(np.argmax(nodes == nodes[repeat])))
        raise table.error(
            repeat, f"node {checks.shown(labels[repeat])} is listed twice{whose}, first in {first}"
        )
    return nodes


def _is_node(graph: IndexedGraph, label: str) -> bool:
    try:
        find(graph.labels, label)
    except InputError:
        return False
    return True


def _first_repeat(nodes: np.ndarray) -> int | None:
    if (nodes[1:] > nodes[:-1]).all():
        return None
    repeats = np.delete(np.arange(len(nodes)), np.unique(nodes, return_index=True)[1])
    return int(repeats[0]) if repeats.size else None


def _first_beyond(numbers: np.ndarray, quantity: Quantity) -> int | None:
    is_within = (numbers >= quantity.lowest) & (numbers < 1e30)
    return None if is_within.all() else int(is_within.argmin())


def _limits(quantity: Quantity, value: float) -> str:
    return f"must be from {quantity.lowest:g} to 1e30, not {value}"


def _spread(
    graph: IndexedGraph, nodes: np.ndarray, numbers: np.ndarray, quantity: Quantity
) -> np.ndarray:
    everyone = np.full(graph.num_nodes, float(quantity.unlisted))
    everyone[nodes] = numbers
    return everyone
