"""Quotas: the most new seeds that each group's members may get, of all items together."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import _core
from ..base import checks
from ..errors import InputError, InputTypeError, about
from ..graph.labels import Label
from . import kinds
from .eligibility import Eligible
from .groups import Groups
from .option import Demand, Keyword, Option, Scope, Setting

_NO_QUOTA = _core.NO_GROUP


@dataclass(frozen=True)
class Quotas(Option):
    """int or dict, optional

    The most new seeds among each group's members, counting all items: one number for every group,
    or numbers by group name. It needs `groups`.
    """

    name = "quotas"
    keyword = Keyword(
        None, kinds.QUOTAS, "the most new seeds in each group, or in one", Scope.CAMPAIGN
    )
    demand = Demand.LIMITS
    needs = (Groups.name,)

    # From group names to their quotas.
    given: dict[Label, int] = field(default_factory=dict)
    # The quotas that are above 0, in the groups' order. Each is one row of the constraints.
    sizes: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))
    # By node: the index of its quota in `sizes`, or NO_GROUP if it has none there.
    places: np.ndarray = field(default_factory=lambda: np.zeros(0, np.uint16))
    # By node: whether its group's quota is 0.
    is_barred: np.ndarray = field(default_factory=lambda: np.zeros(0, bool))

    @classmethod
    def checked(cls, given: Any, setting: Setting) -> Quotas:
        if not (groups := setting.option(Groups)):
            raise InputError("quotas needs groups, which say who is in each")
        by_number = _by_number(groups, given)
        # A group without a quota has -1, and so has NO_GROUP itself.
        by_group = np.full(_NO_QUOTA + 1, -1, np.int64)
        by_group[list(by_number)] = list(by_number.values())
        places = np.where(by_group > 0, np.cumsum(by_group > 0) - 1, _NO_QUOTA).astype(np.uint16)
        return cls(
            {groups.names[number]: size for number, size in by_number.items()},
            by_group[by_group > 0],
            places[groups.members],
            (by_group == 0)[groups.members],
        )

    @property
    def names(self) -> list[Label]:
        """The names of the groups whose quotas are above 0, in the order of `sizes`."""
        return [name for name, size in self.given.items() if size]

    def among(self, eligible: Eligible, only_limited: bool) -> Eligible:
        """Return the eligible nodes that no quota of 0 bars.

        With `only_limited`, nodes without a quota are left out too.
        """
        if not self:
            return eligible
        allowed = self.places != _NO_QUOTA if only_limited else ~self.is_barred
        allowed = allowed if eligible is None else allowed[eligible]
        if allowed.all():
            return eligible
        found = np.flatnonzero(allowed).astype(np.uint32)
        return found if eligible is None else eligible[found]

    def limit_all(self, eligible: Eligible) -> bool:
        """Return whether every one of these nodes falls under a quota above 0."""
        return bool(self) and not (self._places_of(eligible) == _NO_QUOTA).any()

    def most_seeds(self, eligible: Eligible, items: int = 1) -> float:
        """Return the most seeds that this many items can have among these nodes."""
        if not self:
            return np.inf
        members = items * np.bincount(self._places_of(eligible), minlength=_NO_QUOTA + 1)
        return int(np.minimum(members[: len(self.sizes)], self.sizes).sum() + members[_NO_QUOTA])

    def _places_of(self, eligible: Eligible) -> np.ndarray:
        return self.places if eligible is None else self.places[eligible]

    def places_left(self, ranked: Sequence[int] | np.ndarray, width: float) -> np.ndarray:
        """Return, for each ranked node, the seeds that its group could still take after it.

        The nodes are taken in order, and each quota is taken to be `width` times as large. The
        number is negative for a node that comes after its group is full, and 0 for one without a
        quota.
        """
        if not len(self.sizes):
            return np.zeros(len(ranked))
        places = self.places[np.asarray(ranked, np.int64)]
        order = np.argsort(places, kind="stable")
        ranks = np.empty(len(places), np.int64)
        # Each node's rank among the nodes of its own group.
        ranks[order] = np.arange(len(places)) - np.searchsorted(places[order], places[order])
        left = np.floor(width * self.sizes.take(places, mode="clip")) - ranks - 1
        return np.asarray(np.where(places == _NO_QUOTA, 0, left))


def _by_number(groups: Groups, given: Any) -> dict[int, int]:
    """Return the checked quotas by group number, in order."""
    if isinstance(given, numbers.Number):
        return dict.fromkeys(range(len(groups.names)), checks.whole(given, "quotas", 0, 2**40))
    if not checks.is_mapping(given):
        raise InputTypeError(
            f"quotas must be a number, or map groups to numbers, not be {checks.shown(given)}"
        )
    by_number: dict[int, int] = {}
    for name, size in checks.mapping(given, "quotas", "groups to numbers").items():
        with about("quotas"):
            if (number := groups.number(name)) in by_number:
                raise InputError(f"the group {name!r} is named twice")
            by_number[number] = checks.whole(size, f"the quota of {name!r}", 0, 2**40)
    return dict(sorted(by_number.items()))
