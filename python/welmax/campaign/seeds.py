"""The options on who is a seed already, and of how many items a user may be one."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ..base import checks
from ..catalog.relations import members
from ..errors import InputError
from ..graph.labels import Label
from . import kinds
from .option import Demand, Keyword, Option, Scope, Setting
from .placements import Placement, labelled, placement_of

if TYPE_CHECKING:
    from .whole import Campaign


@dataclass(frozen=True)
class Fixed(Option):
    """dict, optional

    Seeds that are already placed, from item names to lists of labels. They cost nothing, and what
    they bring is counted.
    """

    name = "fixed"
    keyword = Keyword(None)
    shapes_seeds = is_recalled = False

    # It has no entry for an item without seeds.
    placement: Placement = field(default_factory=Placement)

    @classmethod
    def checked(cls, given: Any, setting: Setting) -> Fixed:
        placed = placement_of(setting.graph, setting.catalog, given, "fixed", setting.run)
        return cls(Placement({item: nodes for item, nodes in placed.items() if nodes}))

    def stored(self, setting: Setting) -> dict[str, list[Label]]:
        return labelled(setting.graph, setting.catalog, self.placement)


@dataclass(frozen=True)
class OnePerUser(Option):
    """bool, default False

    With True, no user is a seed of more than one item, counting fixed seeds.
    """

    name = "one_per_user"
    keyword = Keyword(
        False, kinds.FLAG, "whether a user may be a seed of one item only", Scope.CAMPAIGN
    )
    demand = Demand.LIMITS

    is_on: bool = False

    @classmethod
    def checked(cls, given: Any, setting: Setting) -> OnePerUser:
        return cls(checks.flag(given, cls.name))

    def refuse_breach(self, campaign: Campaign, seeds: Placement, subject: str) -> None:
        for node, items in seeds.by_node.items():
            if not campaign.fit_one_user(items):
                names = " and ".join(repr(campaign.catalog.names[item]) for item in members(items))
                (label,) = campaign.graph.labels_of([node])
                raise InputError(
                    f"{subject} makes {label!r} a seed of {names}, which {self.name} forbids"
                )
