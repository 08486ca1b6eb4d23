"""The audience: how much each user counts."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base import checks
from ..errors import InputError
from ..io.user_tables import WEIGHTS
from ..io.user_values import numbers_by_node
from ..results.campaign import ByUser
from . import kinds
from .option import Keyword, Option, Scope, Setting


@dataclass(frozen=True)
class NodeWeights(Option):
    """dict or Series or array or table, optional

    How much each user counts in welfare, adopters and reach. Users who are not listed count 0. An
    array follows the order of `graph.labels`. By default everyone counts 1.
    """

    name = "node_weights"
    keyword = Keyword(None, kinds.NODE_VALUES, "a label and a weight on each line", Scope.CAMPAIGN)

    by_node: np.ndarray | None = None

    @classmethod
    def checked(cls, given: Any, setting: Setting) -> NodeWeights:
        weights = numbers_by_node(setting.graph, given, WEIGHTS, setting.run)
        if weights.max() < 1e-30:
            raise InputError("node_weights gives nobody a weight above 0")
        return cls(weights)

    def stored(self, setting: Setting) -> ByUser:
        return ByUser(setting.graph.label_array, np.asarray(self.by_node))

    @classmethod
    def facts(cls, stored: ByUser) -> list[str]:
        users = checks.counted(int(np.count_nonzero(stored.values)), "user")
        return [f"an audience of {users}, of weight {stored.values.sum():,.10g} in all"]

    def at(self, nodes: np.ndarray) -> np.ndarray:
        return np.ones(len(nodes)) if self.by_node is None else self.by_node[nodes]
