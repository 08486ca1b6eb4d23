"""The options on how users behave: whether seeds take part, and how often users must be told."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..catalog import Catalog
from ..errors import InputError, about
from ..io.user_tables import CHANCES, CONTACTS
from ..results.campaign import ByUser
from . import kinds
from .by_item import numbers_for_items, numbers_for_users
from .option import Demand, Keyword, Option, Scope, Setting

_ALWAYS = np.array(1.0)


@contextmanager
def _naming(option: str) -> Iterator[None]:
    """Put the option's name before an error that names only a file."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(option):
            raise
        with about(option):
            raise


def _stored(values: np.ndarray, unlisted: int, setting: Setting) -> ByUser | float:
    return (
        ByUser(setting.graph.label_array, values, None, unlisted) if values.ndim else values.item()
    )


def _in_words(values: np.ndarray) -> str:
    return f"from {values.min():g} to {values.max():g} by user" if values.ndim else f"{values:g}"


@dataclass(frozen=True)
class Acceptance(Option):
    """float or dict or Series or array or table, optional

    The chance that a new seed takes part: one number, values by user as in `node_weights`, or
    either by item name. A user who is not listed has 0, and an item that is not named has 1. A seed
    who declines still uses up its budget and its cost.
    """

    name = "acceptance"
    keyword = Keyword(
        None, kinds.NUMBER_OR_TABLE, "the chance that a new seed takes part", Scope.BOTH
    )
    demand = Demand.BEHAVIOUR

    # Items with the same chances share a column, which has one for each node, or a single one for
    # all. These are the columns, and each item's.
    columns: tuple[np.ndarray, ...] = ()
    column_of: tuple[int, ...] = ()

    @classmethod
    def checked(cls, given: Any, setting: Setting) -> Acceptance:
        with _naming(cls.name):
            by_item = numbers_for_items(given, CHANCES, setting)
        columns: list[np.ndarray] = []
        column_of = []
        for item in range(len(setting.catalog.items)):
            own = by_item.get(item, _ALWAYS)
            same = (at for at, known in enumerate(columns) if np.array_equal(known, own))
            column_of.append(next(same, len(columns)))
            columns += [own] * (column_of[-1] == len(columns))
        is_certain = all(column.min() == 1 for column in columns)
        return cls() if is_certain else cls(tuple(columns), tuple(column_of))

    def stored(self, setting: Setting) -> Any:
        values = [_stored(column, 0, setting) for column in self.columns]
        by_item = zip(setting.catalog.names, self.column_of, strict=True)
        return values[0] if len(values) == 1 else {name: values[at] for name, at in by_item}

    def in_words(self, catalog: Catalog) -> str:
        words = [_in_words(column) for column in self.columns]
        by_item = zip(catalog.names, self.column_of, strict=True)
        return (
            words[0]
            if len(words) == 1
            else ", ".join(f"{words[at]} for {name}" for name, at in by_item)
        )

    @classmethod
    def assumptions(cls, given: Any, catalog: Catalog) -> list[str]:
        if given is None:
            return ["It is assumed that every seed agrees to take part."]
        return ["The chances that seeds take part are as they were given."]

    def of(self, item: int) -> np.ndarray:
        """Return the item's chances: one for each node, or a single one for all."""
        return self.columns[self.column_of[item]] if self else _ALWAYS


@dataclass(frozen=True)
class Contacts(Option):
    """int or dict or Series or array or table, optional

    How many users must tell of an item before it is desired: one whole number, or values by user as
    in `node_weights`. A user who is not listed has 1. With any above 1 there is no certificate.
    """

    name = "contacts"
    keyword = Keyword(
        None, kinds.NUMBER_OR_TABLE, "how many users must tell of an item", Scope.CAMPAIGN
    )
    demand = Demand.BEHAVIOUR

    # The most that any user needs, or None if that is 1; and each node's, unless all are the same.
    most: int | None = None
    by_node: np.ndarray | None = None

    @classmethod
    def checked(cls, given: Any, setting: Setting) -> Contacts:
        with _naming(cls.name):
            needed = numbers_for_users(given, CONTACTS, setting).astype(np.uint32)
        if needed.max() == 1:
            return cls()
        if any(own for own in setting.options if own.name == "model"):
            raise InputError(
                "contacts above 1 cannot be met under model='lt', where a user listens to one "
                "neighbour at most; use model='ic'"
            )
        return cls(int(needed.max()), needed if needed.ndim else None)

    @property
    def _needed(self) -> np.ndarray:
        return np.array(self.most) if self.by_node is None else self.by_node

    def stored(self, setting: Setting) -> ByUser | float:
        return _stored(self._needed, 1, setting)

    def at(self, nodes: np.ndarray) -> np.ndarray:
        """Return how many users must tell each of these nodes."""
        return np.full(len(nodes), self.most or 1) if self.by_node is None else self.by_node[nodes]

    def in_words(self, catalog: Catalog) -> str:
        return _in_words(self._needed)

    @classmethod
    def assumptions(cls, given: Any, catalog: Catalog) -> list[str]:
        if given is None:
            return ["It is assumed that hearing of an item from one user is enough."]
        return ["How many others a user must hear from is as it was given."]
