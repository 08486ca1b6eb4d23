"""Preferences: what each user adds to each item's value, stored in four bytes a user and item.

An item's distinct values are its *levels*. If they are few, a cell holds an index into them, which
keeps the values exact. Otherwise it holds the bits of a single-precision float.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..catalog import Catalog, compiled
from ..catalog.tables import PreferenceSpread
from ..io.user_tables import PREFERENCES
from ..io.user_values import numbers_by_item
from ..results.campaign import ByUser
from . import kinds
from .audience import NodeWeights
from .option import Demand, Keyword, Option, Scope, Setting

# An item with more distinct values than this is stored in single precision.
_MOST_LEVELS = 2**16
# The distribution of an item with more than 512 levels is summarised by 512 evenly spaced
# quantiles, and some more near the top. They are estimated from at most this many users.
_STEPS, _SAMPLED_USERS = 512, 2**17
# Users are counted in slices of this size, to keep temporary arrays small.
_USERS_AT_ONCE = 2**22


@dataclass(frozen=True)
class Preferences(Option):
    """dict or table, optional

    What each user adds to each item's value. A dict maps item names to values by user, given as in
    `node_weights`. A table has a column for each item, or the columns node, item and value.
    """

    name = "preferences"
    keyword = Keyword(
        None,
        kinds.TABLE,
        "what each user adds to each item's value: a column an item, or node, item and value",
        Scope.BOTH,
    )
    demand = Demand.OWN_UTILITIES

    # A row for each user, and a column for each item whose preferences are not all 0. A cell is an
    # index into its column's levels, or a float's bits if the column has no levels.
    cells: np.ndarray = field(default_factory=lambda: np.zeros((0, 0), np.uint32))
    levels: list[list[float]] = field(default_factory=list)
    # By item that has a column: how its preferences are distributed over the audience.
    spreads: dict[int, PreferenceSpread] = field(default_factory=dict)

    @classmethod
    def checked(cls, given: Any, setting: Setting) -> Preferences:
        graph, catalog, run = setting.graph, setting.catalog, setting.run
        columns: list[np.ndarray] = []
        levels, spreads = [], {}
        for name, values in numbers_by_item(graph, catalog.names, given, PREFERENCES, run):
            if not values.any():
                continue
            run.context.require_memory(
                4 * len(values) * (len(columns) + 1), "the preferences", "give max_memory more"
            )
            codes, item_levels = _encoded(values)
            stored = codes if item_levels else codes.view(np.float32)
            spreads[compiled(catalog).position(name)] = _spread(
                len(columns), stored, item_levels, setting.option(NodeWeights).by_node
            )
            columns.append(codes)
            levels.append(item_levels)
        return cls(np.stack(columns, axis=1), levels, spreads) if columns else cls()

    def stored(self, setting: Setting) -> dict[str, ByUser]:
        labels, names = setting.graph.label_array, setting.catalog.names
        return {names[item]: ByUser(labels, *self.column_of(item)) for item in self.spreads}

    @classmethod
    def assumptions(cls, given: Any, catalog: Catalog) -> list[str]:
        are_alike = given is None and not compiled(catalog).personal_noises
        return ["It is assumed that all users value the items alike."] if are_alike else []

    def column_of(self, item: int) -> tuple[np.ndarray, list[float] | None]:
        """Return the item's indices and its levels, or its values and None if it has no levels."""
        column = self.spreads[item].column
        cells, levels = self.cells[:, column], self.levels[column]
        return (cells, levels) if levels else (cells.view(np.float32), None)


def _encoded(values: np.ndarray) -> tuple[np.ndarray, list[float]]:
    """Return one column's cells and its levels, which are empty if there are too many."""
    levels = np.zeros(0)
    for first in range(0, len(values), _SAMPLED_USERS):
        some = values[first : first + _SAMPLED_USERS]
        levels = np.union1d(levels, some[~np.isin(some, levels)])
        if len(levels) > _MOST_LEVELS:
            return values.astype(np.float32).view(np.uint32), []
    return np.searchsorted(levels, values).astype(np.uint32), levels.tolist()


def _spread(
    column: int, values: np.ndarray, levels: list[float], weights: np.ndarray | None
) -> PreferenceSpread:
    """Return the distribution of the values, with each rounded up to one of a few hundred.

    If there are `levels`, the values are indices into those. Rounding up keeps an upper bound on
    welfare valid.
    """
    known = np.array(levels)
    lowest, highest = (levels[0], levels[-1]) if levels else (values.min(), values.max())
    bin_tops = known
    if not 0 < len(levels) <= _STEPS:
        shares = np.append(np.linspace(0, 1, _STEPS), 1 - 2 ** -np.arange(9, 17, 0.25))
        sampled = values[:: 1 + len(values) // _SAMPLED_USERS]
        tops = np.quantile(known[sampled] if levels else sampled, shares, method="higher")
        bin_tops = np.union1d(tops, [highest])
    masses, bin_of_level = np.zeros(len(bin_tops)), np.searchsorted(bin_tops, known)
    for first in range(0, len(values), _USERS_AT_ONCE):
        some = slice(first, first + _USERS_AT_ONCE)
        bins = bin_of_level[values[some]] if levels else np.searchsorted(bin_tops, values[some])
        masses += np.bincount(bins, None if weights is None else weights[some], len(bin_tops))
    used = masses > 0
    return PreferenceSpread(
        column,
        bin_tops[used].tolist(),
        (masses[used] / masses.sum()).tolist(),
        float(lowest),
        float(highest),
    )
