"""Floors: the least that an item's expected adopters, or a group's welfare, must be."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..base import checks
from ..catalog import compiled
from ..errors import InputError, about
from . import kinds
from .groups import Groups
from .option import Demand, Keyword, Option, Scope, Setting


class Floor(NamedTuple):
    """What a floor applies to: an item's adopters, or a group's welfare."""

    is_welfare: bool
    # The number of the group if `is_welfare`, and otherwise that of the item.
    number: int


@dataclass(frozen=True)
class MinAdopters(Option):
    """dict, optional

    Floors: the expected adopters that each named item must have at least. Only `"auto"` can keep
    floors. If it finds no allocation that does, the error says how near it came.
    """

    name = "min_adopters"
    keyword = Keyword(
        None,
        kinds.AMOUNT,
        "the expected adopters that each item, or one, must keep",
        Scope.ITEM,
        is_inherited=True,
    )
    demand = Demand.FLOORS
    shapes_seeds = is_recalled = False

    # By the item's number, in order. A floor of 0 is left out.
    least: dict[int, float] = field(default_factory=dict)

    @classmethod
    def checked(cls, given: Any, setting: Setting) -> MinAdopters:
        return cls(_floors(given, cls.name, "items", compiled(setting.catalog).position))

    def stored(self, setting: Setting) -> dict[Any, float]:
        return {setting.catalog.names[item]: own for item, own in self.least.items()}


@dataclass(frozen=True)
class MinWelfare(MinAdopters):
    """dict, optional

    Floors on the expected welfare of each named group. It needs `groups`.
    """

    name = "min_welfare"
    keyword = Keyword(
        None,
        kinds.BY_GROUP,
        "the expected welfare that a group must keep; repeatable",
        Scope.CAMPAIGN,
    )

    @classmethod
    def checked(cls, given: Any, setting: Setting) -> MinWelfare:
        groups = setting.option(Groups)
        if checks.mapping(given, cls.name, "groups to numbers") and not groups:
            raise InputError("min_welfare needs groups, which say who is in each")
        return cls(_floors(given, cls.name, "groups", groups.number))

    def stored(self, setting: Setting) -> dict[Any, float]:
        return {setting.option(Groups).names[group]: own for group, own in self.least.items()}


def _floors(
    given: Any, option: str, keys: str, number_of: Callable[[Any], int]
) -> dict[int, float]:
    floors = []
    for name, least in checks.mapping(given, option, f"{keys} to numbers").items():
        with about(option):
            floors.append((number_of(name), checks.real(least, f"the floor of {name!r}", 0)))
    return {number: least for number, least in sorted(floors) if least}
