"""Turns the user's lists of nodes, and values by user, into arrays.

Values such as costs or groups may come in three forms: by label, as in a dict or a pandas Series;
as a list in the order of `graph.labels`, here called node order; or as a table, which `user_tables`
reads. In these functions, `name` is the argument and `noun` is one of its values, as error messages
call them.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from ..base import checks
from ..base.run import Run
from ..errors import InputError, InputTypeError, MissingFileError, about, warn
from ..graph.arrays import IndexedGraph, InNodeOrder
from ..graph.labels import refuse_mask
from .tables import Column, Reading, is_table
from .tables.users import Users
from .user_tables import Quantity, Values, group_table, number_table, user_list


def is_by_label(given: Any) -> bool:
    """Return whether the values come with their labels, as in a dict or a pandas Series."""
    # A pandas Series is no Mapping, but its index says whose each value is.
    return isinstance(given, Mapping) or (
        hasattr(given, "items") and getattr(given, "ndim", 0) == 1
    )


def listed_nodes(graph: IndexedGraph, given: Any, name: str, run: Run) -> np.ndarray:
    """Return the nodes in a list of labels or a table of users."""
    if not is_table(given):
        refuse_mask(given, name, graph.num_nodes)
        return graph.find(given, name)
    try:
        with user_list(given, name, run, Users.of(graph)) as (reading, users):
            return reading.nodes(graph, users)
    except MissingFileError:
        # A string is taken as a path, but this one was probably meant as a single label.
        if isinstance(given, str) and Users.of(graph).holds(given):
            raise InputTypeError(f"{name} must be a list of node labels, not {given!r}") from None
        raise


def nodes_and_values(
    graph: IndexedGraph, given: Any, name: str, noun: str
) -> tuple[np.ndarray | None, Any]:
    """Return the nodes and their values, from anything but a table.

    The nodes are None if there is a value for every node, in node order.
    """
    if isinstance(given, set | frozenset):
        raise InputTypeError(f"{name} is a set; write dict.fromkeys(labels, 1)")
    if is_by_label(given) and hasattr(given, "to_numpy"):
        return _each_once(graph, given.index.to_numpy(), name, noun), given.to_numpy()
    if is_by_label(given):
        return _each_once(graph, list(given), name, noun), list(given.values())
    kind = "name" if noun == "group" else "number"
    is_array = isinstance(given, np.ndarray) and given.ndim
    values = given if is_array else checks.listed(given, name, f"{kind}s", graph.most_listed)
    if len(values) and isinstance(values[0], list | tuple | np.ndarray):
        # These are (label, value) pairs, as networkx gives for degrees and for node data.
        if not all(isinstance(pair, tuple) and len(pair) == 2 for pair in values):
            raise InputTypeError(
                f"{name} must hold one {kind} for a node, not {checks.shown(given)}"
            )
        return _each_once(graph, [pair[0] for pair in values], name, noun), [
            pair[1] for pair in values
        ]
    if len(values) != graph.num_nodes:
        raise InputError(
            f"{name} holds {checks.counted(len(values), kind)}, but the graph has "
            f"{checks.counted(graph.num_nodes, 'node')}; give one for each of graph.labels, "
            f"or a mapping from labels to {noun}s"
        )
    may_follow_source = graph.reordered_from and not isinstance(given, InNodeOrder)
    if may_follow_source and len(set(map(str, values))) > 1:
        warn(
            f"{name} is taken in the order of graph.labels, which is not the order that the nodes "
            f"have in {graph.reordered_from}; dict(zip(labels, values)) says whose each value is"
        )
    return None, values


def _each_once(graph: IndexedGraph, labels: Any, name: str, noun: str) -> np.ndarray:
    """Return the nodes with these labels, and raise an error if one is unknown or repeated."""
    try:
        nodes = graph.find(labels, name)
    except InputError as error:
        if str(error).endswith("is not in the graph"):
            raise InputError(f"{error}; a user in no edge joins it through nodes=") from None
        raise
    if (repeat := _first_repeat(nodes)) is not None:
        raise InputError(f"{name} gives node {graph.labels_of(nodes[[repeat]])[0]!r} two {noun}s")
    return nodes


def numbers_by_node(graph: IndexedGraph, given: Any, quantity: Quantity, run: Run) -> np.ndarray:
    """Return one number for each node, in node order, from values in any form."""
    name, noun = quantity.option, quantity.role.noun
    if is_table(given):
        with number_table(given, quantity, (), run, Users.of(graph)) as (reading, (values,)):
            return _from_table(graph, reading, values, quantity)
    nodes, cells = nodes_and_values(graph, given, name, noun)
    if quantity.needs_users and not len(cells):
        raise InputError(f"{name} lists no user")
    try:
        numbers = np.asarray(cells)
        if numbers.ndim != 1 or numbers.dtype.kind not in "biufO":
            raise TypeError
        numbers = checks.as_doubles(numbers)
    except (TypeError, ValueError, OverflowError):
        raise InputTypeError(
            f"{name} must hold one number for a node, not {checks.shown(cells)}"
        ) from None
    if (bad := quantity.first_beyond(numbers)) is not None:
        (label,) = graph.labels_of([bad if nodes is None else int(nodes[bad])])
        raise InputError(f"{name}: the {noun} of node {label!r} {quantity.limits(numbers[bad])}")
    return numbers if nodes is None else _for_everyone(graph, nodes, numbers, quantity)


def numbers_by_item(
    graph: IndexedGraph, items: Collection[str], given: Any, quantity: Quantity, run: Run
) -> Iterator[tuple[str | None, np.ndarray]]:
    """Yield each given item with its numbers in node order.

    The item is None if a table has one number for each user, which applies to all items.
    """
    if is_table(given):
        with number_table(given, quantity, items, run, Users.of(graph)) as (reading, by_item):
            for values in by_item:
                yield values.item, _from_table(graph, reading, values, quantity)
        return
    named = checks.mapping(given, quantity.option, "item names to values by user")
    for item, item_values in named.items():
        with about(quantity.option):
            checks.one_of(item, items, "item")
        option = f"{quantity.option}[{item!r}]"
        yield item, numbers_by_node(graph, item_values, quantity._replace(option=option), run)


def nodes_and_groups(graph: IndexedGraph, given: Any, run: Run) -> tuple[np.ndarray | None, Any]:
    """Return the nodes and their groups, as `nodes_and_values` does, but also from a table."""
    if not is_table(given):
        return nodes_and_values(graph, given, "groups", "group")
    with group_table(given, run, Users.of(graph)) as (reading, users, groups):
        nodes = _distinct_nodes(graph, reading, users, "")
        return nodes, groups if isinstance(groups, np.ndarray) else groups.tolist()


def _from_table(
    graph: IndexedGraph, reading: Reading, values: Values, quantity: Quantity
) -> np.ndarray:
    whose = "" if values.item is None else f" for {values.item!r}"
    nodes = _distinct_nodes(graph, reading, values.users, whose)
    return _for_everyone(graph, nodes, values.numbers, quantity)


def _distinct_nodes(graph: IndexedGraph, reading: Reading, users: Column, whose: str) -> np.ndarray:
    """Return a column's nodes, and raise an error with both lines if one is listed twice."""
    nodes = reading.nodes(graph, users)
    if (repeat := _first_repeat(nodes)) is not None:
        first = users.place(int(np.argmax(nodes == nodes[repeat])))
        label = checks.shown(users.cells[repeat])
        raise users.error(repeat, f"node {label} is listed twice{whose}, first in {first}")
    return nodes


def _first_repeat(nodes: np.ndarray) -> int | None:
    """Return the first position whose node has occurred before, or None."""
    if (nodes[1:] > nodes[:-1]).all():
        return None
    repeats = np.delete(np.arange(len(nodes)), np.unique(nodes, return_index=True)[1])
    return int(repeats[0]) if repeats.size else None


def _for_everyone(
    graph: IndexedGraph, nodes: np.ndarray, numbers: np.ndarray, quantity: Quantity
) -> np.ndarray:
    """Return an array over all nodes, with the quantity's default for those not listed."""
    everyone = np.full(graph.num_nodes, float(quantity.unlisted))
    everyone[nodes] = numbers
    return everyone
