"""Objectives other than the users' welfare, such as revenue.

An objective gives each item a payoff, which the planner counts for every adoption of that item. It
does not change what users choose.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..base import checks
from ..catalog import compiled
from ..errors import InputError, InputTypeError, about
from . import kinds
from .option import Demand, Keyword, Option, Scope, Setting

NAMED_OBJECTIVES = ("welfare", "revenue")
# Below this, the squares that a variance needs would come too close to underflow.
_LEAST_PAYOFF = 1e-100


@dataclass(frozen=True)
class Objective(Option):
    """str or dict, default "welfare"

    What is maximised and reported. The default is `"welfare"`, and `"revenue"` counts each adoption
    at its item's price. A dict says what an adoption of each named item is worth to you, which may
    be negative. Users always choose by their own utility.
    """

    name = "objective"
    keyword = Keyword(
        "welfare",
        kinds.OBJECTIVE,
        "what counts: welfare, revenue, or what an adoption of each item is worth; repeatable",
        Scope.CAMPAIGN,
    )
    demand = Demand.OBJECTIVE

    # As results report it: None for welfare, "revenue", or a dict from item names to payoffs.
    goal: str | dict[str, float] | None = None
    # Each item's payoff, in the catalog's order.
    payoffs: tuple[float, ...] = ()

    @classmethod
    def checked(cls, given: Any, setting: Setting) -> Objective:
        catalog = setting.catalog
        if isinstance(given, str):
            if checks.one_of(given, NAMED_OBJECTIVES, "objective") == "welfare":
                return cls()
            prices = tuple(item.price for item in catalog.items)
            if max(map(abs, prices)) < _LEAST_PAYOFF:
                raise InputError(
                    "objective='revenue' counts the items' prices, but no item has one; give each "
                    "Item a price, or say what an adoption is worth: "
                    f"objective={{{catalog.names[0]!r}: 1}}"
                )
            return cls("revenue", prices)
        if not checks.is_mapping(given):
            raise InputTypeError(
                "objective must be 'welfare', 'revenue' or a mapping from item names to numbers, "
                f"not {checks.shown(given)}"
            )
        named = {}
        for name, payoff in checks.mapping(given, "objective", "items to numbers").items():
            with about("objective"):
                name = catalog.names[compiled(catalog).position(name)]
                named[name] = checks.real(payoff, f"the worth of {name!r}")
        if max(map(abs, named.values()), default=0) < _LEAST_PAYOFF:
            raise InputError("objective counts 0 for every item, so no seed can gain anything")
        return cls(named, tuple(named.get(name, 0.0) for name in catalog.names))

    def rechecked(self, setting: Setting) -> Objective:
        return self.checked(self.goal, setting) if self else self
