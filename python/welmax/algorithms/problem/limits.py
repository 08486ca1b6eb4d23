"""How many seeds each item may get, and where, once budgets, eligibility and prices are joined."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from ...base import checks
from ...catalog import Catalog, compiled
from ...errors import InputError, InputTypeError, about
from ...graph.arrays import IndexedGraph
from ...sampling.eligibility import Eligibility
from ...sampling.placements import Placement
from .spending import Spending


class Limits(NamedTuple):
    budgets: dict[int, int]
    eligibility: Eligibility
    notes: list[str]

    @classmethod
    def checked(
        cls,
        graph: IndexedGraph,
        catalog: Catalog,
        budgets: Any,
        fixed: Placement,
        eligible: Any,
        spending: Spending,
    ) -> Limits:
        counts = _counts(graph, catalog, budgets, fixed, spending)
        eligibility, notes, sizes = Eligibility.checked(graph, catalog, eligible), [], {}
        for item, count in counts.items():
            name, purse = catalog.names[item], spending.purse_of(item)
            if count != 0 and purse and spending.costs and item not in spending.costs:
                raise InputError(f"costs has none for {name!r}, whose seeds spend must pay for")
            eligibility = eligibility.only(
                item, nodes := spending.for_sale(item, eligibility.of(item))
            )
            most = graph.num_nodes if nodes is None else len(nodes)
            if count != 0 and not most:
                notes.append(_nobody(name, spending, item))
            elif count is not None and count > most:
                notes.append(
                    f"{name!r} has a budget of {count:,}, but only "
                    f"{checks.counted(most, 'eligible node')}"
                )
            most = spending.most_seeds(item, nodes, graph.num_nodes) if purse else most
            sizes[item] = most if count is None else min(count, most)
        _refuse_idle_purses(catalog, counts, sizes, spending)
        return cls(sizes, eligibility, notes)


def _nobody(name: str, spending: Spending, item: int) -> str:
    if not spending.purse_of(item):
        return f"no eligible node has a cost for {name!r}"
    return f"a spend of {spending.amount_for(item):,.10g} buys no eligible node for {name!r}"


def _refuse_idle_purses(
    catalog: Catalog, counts: dict[int, int | None], sizes: dict[int, int], spending: Spending
) -> None:
    for purse, amount in spending.purses.items():
        wanted = [item for item, count in counts.items() if purse >> item & 1 and count != 0]
        # Like a budget of 0, an item's own purse of 0 says that it gets nothing.
        is_meant = amount == 0 and len(spending.purses) > 1
        if wanted and not is_meant and not any(sizes[item] for item in wanted):
            cheapest = min(float(spending.of(item).min()) for item in wanted)
            reason = (
                f"the cheapest seed costs {cheapest:,.10g}"
                if amount < cheapest < float("inf")
                else "no eligible node is for sale at that"
            )
            whose = f" for {catalog.names[wanted[0]]!r}" * (purse.bit_count() == 1)
            raise InputError(f"a spend of {amount:,.10g} buys nobody{whose}: {reason}")


def _counts(
    graph: IndexedGraph, catalog: Catalog, budgets: Any, fixed: Placement, spending: Spending
) -> dict[int, int | None]:
    """By item that may get seeds: its budget, or None if only its purse limits it."""
    counts: dict[int, int | None] = {}
    new = [item for item in range(len(catalog.items)) if item not in fixed]
    if isinstance(budgets, Mapping):
        with about("budgets"):
            for name, size in budgets.items():
                counts[compiled(catalog).position(name)] = checks.budget(
                    size, f"the budget of {name!r}", graph.num_nodes
                )
    elif budgets is not None or isinstance(spending.spend, float):
        each = None if budgets is None else checks.budget(budgets, "the budget", graph.num_nodes)
        if each != 0 and not new:
            raise InputError(
                "every item has fixed seeds, so one budget for the others applies to none; "
                "to add seeds to an item, give its budget by name"
            )
        counts = dict.fromkeys(new, each)
    elif spending.spend is None:
        raise InputTypeError(
            "give budgets, the number of seeds for each item; or spend, a sum of money"
        )
    for name in spending.spend if isinstance(spending.spend, dict) else ():
        counts.setdefault(compiled(catalog).position(name), None)
    return dict(sorted(counts.items()))
