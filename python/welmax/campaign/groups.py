"""Groups of users, whose figures are reported separately. They do not affect the diffusion."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .. import _core
from ..base import checks
from ..errors import InputError, InputTypeError
from ..frames import is_missing
from ..graph.labels import Label, as_label
from ..io.user_values import nodes_and_groups
from ..results.campaign import ByUser
from . import kinds
from .audience import NodeWeights
from .option import Keyword, Option, Scope, Setting

# The number of groups is limited because every block of samples keeps tallies for each.
MOST_GROUPS = 10_000


@dataclass(frozen=True)
class Groups(Option):
    """dict or Series or array or table, optional

    Each user's group. The result then gives each group's figures in `by_group`.
    """

    name = "groups"
    keyword = Keyword(None, kinds.TABLE, "a label and its group on each line", Scope.CAMPAIGN)
    shapes_seeds = False

    # The names are sorted, and a group's number is its name's index.
    names: list[Label] = field(default_factory=list)
    # By node: the number of its group, or NO_GROUP if it has None or no entry.
    members: np.ndarray = field(default_factory=lambda: np.zeros(0, np.uint16))
    # By group: the total weight of its members.
    sizes: list[float] = field(default_factory=list)

    @classmethod
    def checked(cls, given: Any, setting: Setting) -> Groups:
        graph, weights = setting.graph, setting.option(NodeWeights).by_node
        nodes, values = nodes_and_groups(graph, given, setting.run)
        distinct, places = _distinct(values)
        named = {}
        for place, value in enumerate(distinct):
            try:
                if value is not None:
                    named[place] = _as_name(value)
            except InputError:
                first = int(np.argmax(places == place))
                (label,) = graph.labels_of([first if nodes is None else int(nodes[first])])
                raise InputTypeError(
                    f"groups: the group of node {label!r} must be a str or an int, not "
                    f"{checks.shown(value)}; leave out a user who is in none"
                ) from None
        names = sorted(set(named.values()), key=lambda name: (isinstance(name, str), name))
        if not 0 < len(names) <= MOST_GROUPS:
            raise InputError(f"groups must name 1 to {MOST_GROUPS:,} groups, not {len(names):,}")
        numbers = {name: number for number, name in enumerate(names)}
        codes = np.full(len(distinct), _core.NO_GROUP, np.uint16)
        codes[list(named)] = [numbers[name] for name in named.values()]
        members = np.full(graph.num_nodes, _core.NO_GROUP, np.uint16)
        members[slice(None) if nodes is None else nodes] = codes[places]
        return cls(names, members, np.bincount(members, weights)[: len(names)].tolist())

    def stored(self, setting: Setting) -> ByUser:
        return ByUser(setting.graph.label_array, self.members, self.names, None)

    def number(self, name: Any) -> int:
        """Return the number of the named group.

        The text "17" also finds the group 17, since files and flags can only give text.
        """
        if isinstance(name, Label) and name in self._numbers:
            return self._numbers[name]
        return self._numbers_by_text[checks.one_of(str(name), self._numbers_by_text, "group")]

    @cached_property
    def _numbers(self) -> dict[Label, int]:
        return {name: number for number, name in enumerate(self.names)}

    @cached_property
    def _numbers_by_text(self) -> dict[str, int]:
        return {str(name): number for name, number in self._numbers.items()}


def _distinct(values: Any) -> tuple[list[Any], np.ndarray]:
    """Return the distinct values, and each value's index among them."""
    if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "biufU":
        distinct, places = np.unique(values, return_inverse=True)
        return distinct.tolist(), places
    seen: dict[Any, int] = {}
    try:
        places = np.array([seen.setdefault(value, len(seen)) for value in values], np.int64)
    except TypeError:
        raise InputTypeError(
            "groups must give each user one group's name; from lists of members, write "
            "{user: name for name, users in lists.items() for user in users}"
        ) from None
    return list(seen), places


def _as_name(value: Any) -> Label:
    if is_missing(value):
        raise InputError("it is missing")
    return bool(value) if isinstance(value, bool | np.bool_) else as_label(value)
