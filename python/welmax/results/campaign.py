"""What a result remembers of its campaign, so that later questions mean the same one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..graph.arrays import InNodeOrder
from ..graph.labels import Label


@dataclass(frozen=True, eq=False)
class ByUser:
    """A value for each user of the graph that a result was found on."""

    labels: np.ndarray
    # The values themselves; or places among the `levels`, where any other number stands for none.
    cells: np.ndarray
    levels: list[Any] | None = None
    # The value of a user who was not listed.
    unlisted: Any = 0

    @property
    def values(self) -> np.ndarray:
        if self.levels is None:
            return np.broadcast_to(self.cells, self.labels.shape)
        levels = np.array([*self.levels, self.unlisted], object if self.unlisted is None else float)
        return np.asarray(levels.take(self.cells, mode="clip"))

    def for_users(self, labels: np.ndarray) -> Any:
        """Return the values as a call takes them, for a graph whose users may be others."""
        values = self.values
        is_listed = values != self.unlisted
        if np.array_equal(labels, self.labels) and (self.unlisted != np.inf or is_listed.all()):
            return values.view(InNodeOrder)
        return dict(zip(self.labels[is_listed].tolist(), values[is_listed].tolist(), strict=True))


class AllSeeds(dict[str, list[Label]]):
    """Each item's new and fixed seeds together, and which of them are `fixed`."""

    def __init__(
        self, seeds: Mapping[str, list[Label]], fixed: Mapping[str, list[Label]] | None = None
    ) -> None:
        super().__init__(seeds)
        self.fixed = dict(fixed or {})


@dataclass(frozen=True, eq=False)
class CampaignRecord:
    """The options of a call, by keyword.

    They are checked copies, so a later change to a file or to the caller's objects does not alter
    them.
    """

    # All that were scored, fixed and new.
    seeds: dict[str, list[Label]]
    # The objective, and the options of the diffusion.
    diffusion: dict[str, Any]
    # The budgets and whatever else limited the seeds; none if the seeds were given.
    limits: dict[str, Any]


def for_users(options: Mapping[str, Any], labels: np.ndarray) -> dict[str, Any]:
    """Return remembered options as a call takes them, on a graph with these users."""

    def converted(value: Any) -> Any:
        if isinstance(value, ByUser):
            return value.for_users(labels)
        if isinstance(value, dict):
            return {key: converted(own) for key, own in value.items()}
        return value

    return {name: converted(value) for name, value in options.items()}


def are_same(first: Any, second: Any) -> bool:
    """Compare two values that may be arrays, or dicts that hold arrays."""
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(are_same(first[k], second[k]) for k in first)
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return np.array_equal(first, second)
    return bool(first == second)
