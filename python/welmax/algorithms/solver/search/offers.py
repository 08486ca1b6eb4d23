"""Lists the *offers*: the sets of items that are worth giving to one node in one step.

An offer is one item, or a bundle that greedy might never build one item at a time. Offers are bit
masks.
"""

from __future__ import annotations

import math

from .... import _core
from ....catalog import compiled
from ....catalog.relations import highest_utility, items_in, members
from ...problem import Problem


def offers_of(problem: Problem) -> list[int]:
    """Return each item that has a budget, and then the few best bundles.

    A bundle is reduced to those of its items that have a budget.
    """
    catalog, new = compiled(problem.catalog), items_in(problem.open_budgets)
    liking = {item: spread.highest for item, spread in catalog.preferences.items()}
    leads: dict[int, float] = {}
    for table in catalog.utilities_by_holding:
        for bundle, utility in table.items():
            if (
                (bundle & new).bit_count() > 1
                and not bundle & ~problem.in_play
                and highest_utility(bundle, utility, catalog.noises) >= -_core.TIE_TOLERANCE
                and _beats_its_parts(bundle, table)
            ):
                # The bundles go by what they add to their parts for those who like them the most.
                parts = {item: liking.get(item, 0) for item in members(bundle)}
                alone = sum(
                    max(0, table.get(1 << i, -math.inf) + more) for i, more in parts.items()
                )
                lead = (utility + sum(parts.values()) - alone) / len(parts)
                leads[bundle & new] = max(lead, leads.get(bundle & new, lead))
    singles = [1 << item for item in problem.open_budgets]
    return singles + sorted(leads, key=lambda bundle: -leads[bundle])[: 4 + len(singles)]


def _beats_its_parts(bundle: int, utilities: dict[int, float]) -> bool:
    """Return whether each item adds more to the rest of the bundle than it is worth alone.

    Preferences and noise add the same to both sides, so the answer holds for every user.
    """
    return all(
        utilities[bundle] - utilities.get(bundle ^ 1 << item, -math.inf)
        > utilities.get(1 << item, -math.inf) + _core.TIE_TOLERANCE
        for item in members(bundle)
    )
