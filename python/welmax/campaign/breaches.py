"""Checks a user's own allocation against a campaign's limits, and names the one that it breaks."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..base import checks
from ..base.run import Run
from ..catalog.relations import members
from ..errors import InputError
from .placements import Placement, placement_of
from .whole import Campaign


def new_seeds_of(campaign: Campaign, allocation: Any, run: Run) -> Placement:
    """Return a user's allocation without the fixed seeds, or refuse one that breaks a limit."""
    new_seeds = {}
    for item, nodes in placement_of(
        campaign.graph, campaign.catalog, allocation, "allocation", run
    ).items():
        name, placed = campaign.catalog.names[item], set(campaign.fixed.get(item, ()))
        new = new_seeds[item] = [node for node in nodes if node not in placed]
        if not (allowed := campaign.eligibility.allows(item, new)).all():
            node = new[allowed.argmin()]
            raise InputError(
                f"the allocation gives {name!r} to {campaign.graph.labels_of([node])[0]!r}, "
                f"who {_why_barred(campaign, item, node)}"
            )
    placement = Placement(new_seeds)
    for limit in campaign.limits:
        limit.refuse_breach(campaign, campaign.fixed + placement, "the allocation")
    # Money and quotas are checked first, since a budget may only be the number that they allow.
    spent, constraints = campaign.spending.spent(placement), campaign.constraints
    excess = constraints.excess(placement)[len(constraints.counted) :].tolist()
    for (items, amount), over in zip(campaign.spending.money_budgets.items(), excess, strict=False):
        if over > 0:
            total = math.fsum(spent.get(item, 0) for item in members(items))
            raise InputError(f"the allocation costs {total:,.15g}, but spend is {amount:,.15g}")
    for group, over in zip(
        campaign.quotas.names, excess[len(campaign.spending.money_budgets) :], strict=True
    ):
        if over > 0:
            quota = campaign.quotas.given[group]
            raise InputError(
                f"the allocation has {quota + over:,} new seeds in the group {group!r}, "
                f"but quotas allow {quota:,}"
            )
    for item, new in placement.items():
        name = campaign.catalog.names[item]
        if len(new) > campaign.budgets.get(item, 0):
            raise InputError(
                f"the allocation gives {name!r} {checks.counted(len(new), 'new seed')}, "
                f"but its budget is {campaign.budgets.get(item, 0):,}"
            )
    return placement


def _why_barred(campaign: Campaign, item: int, node: int) -> str:
    """Return why the node may not get the item, as the end of a sentence."""
    (cost,) = campaign.spending.at(item, [node])
    if cost == math.inf:
        return "has no cost"
    if cost > campaign.spending.amount_for(item):
        return "costs more than there is to spend"
    if campaign.quotas and campaign.quotas.is_barred[node]:
        return "is in a group whose quota is 0"
    if campaign.quotas and not campaign.quotas.limit_all(np.array([node])):
        return "is not eligible, or is in no group with a quota while nothing else limits seeds"
    return "is not eligible"
