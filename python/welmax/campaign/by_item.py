"""Reads an option that is one number, a value for each user, or either of those by item."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..base import checks
from ..errors import InputTypeError, about
from ..io.tables import is_table
from ..io.user_tables import Quantity
from ..io.user_values import is_by_label, numbers_by_item, numbers_by_node
from .option import Setting


def numbers_for_users(given: Any, quantity: Quantity, setting: Setting) -> np.ndarray:
    """Return each node's number, or an array without dimensions if all nodes have the same."""
    if isinstance(given, numbers.Number):
        return np.array(quantity.checked(given))
    return _flat_if_equal(numbers_by_node(setting.graph, given, quantity, setting.run))


def numbers_for_items(given: Any, quantity: Quantity, setting: Setting) -> dict[int, np.ndarray]:
    """Return the same for each item that has any. Items given theirs together share it."""
    names = setting.catalog.names
    named: dict[str | None, np.ndarray]
    if is_table(given):
        read = numbers_by_item(setting.graph, names, given, quantity, setting.run)
        named = {name: _flat_if_equal(own) for name, own in read}
    elif _is_by_item(given, quantity.option, setting):
        with about(quantity.option):
            own_names = [checks.one_of(name, names, "item") for name in given]
        named = {
            name: numbers_for_users(
                given[name], quantity._replace(option=f"{quantity.option}[{name!r}]"), setting
            )
            for name in own_names
        }
    else:
        named = {None: numbers_for_users(given, quantity, setting)}
    return {
        item: own
        for item, name in enumerate(names)
        if (own := named.get(name, named.get(None))) is not None
    }


def _flat_if_equal(values: np.ndarray) -> np.ndarray:
    """Equal values become one number, so that they are treated exactly as if it had been given."""
    return np.array(values.min()) if values.min() == values.max() < math.inf else values


def _is_by_item(given: Any, option: str, setting: Setting) -> bool:
    """Return whether the keys of `given` are item names, and not users' labels."""
    names = setting.catalog.names
    if not isinstance(given, Mapping) or not given:
        return False
    if any(
        is_by_label(value) or isinstance(value, Iterable) or is_table(value)
        for value in given.values()
    ):
        if any(name in names for name in given) or not any(
            isinstance(value, str) for value in given.values()
        ):
            return True
        raise InputTypeError(f"{option} must hold one number for a node")
    # The values are single numbers. The keys are items unless they also name users.
    find = setting.graph.labels.find_text
    return any(name in names for name in given) and all(
        isinstance(name, str) and find(name) is None for name in given
    )
