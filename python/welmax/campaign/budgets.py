"""Works out how many seeds each item may get, and where, from all the options that limit that."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from ..base import checks
from ..catalog import Catalog, compiled
from ..errors import InputError, InputTypeError, about
from ..graph.arrays import IndexedGraph
from .eligibility import Eligibility
from .placements import Placement
from .quotas import Quotas
from .spending import Spending


class Budgets(NamedTuple):
    """Each item's budget and eligible nodes, after costs, money and quotas have narrowed them."""

    sizes: dict[int, int]
    eligibility: Eligibility
    # The budgets as the user gave them. None stands for an item without one of its own.
    asked: dict[int, int | None]
    # Remarks for the user, such as that a budget could not be used in full.
    notes: list[str]

    @classmethod
    def checked(
        cls,
        graph: IndexedGraph,
        catalog: Catalog,
        budgets: Any,
        fixed: Placement,
        eligible: Eligibility,
        spending: Spending,
        quotas: Quotas,
    ) -> Budgets:
        """Combine the limits. Raise an error if a money budget can buy nobody."""
        counts = _asked_budgets(graph, catalog, budgets, fixed, spending, quotas)
        eligibility, sizes = eligible, {}
        items_are_implicit = budgets is None and not isinstance(spending.spend, dict)
        notes = _notes_on_closed_items(catalog, counts, fixed) if items_are_implicit else []
        for item, count in counts.items():
            name, has_money = catalog.names[item], spending.money_budget_of(item) != 0
            if count != 0 and has_money and spending.costs and item not in spending.costs:
                raise InputError(f"costs has none for {name!r}, whose seeds spend must pay for")
            for_sale = spending.for_sale(item, eligibility.of(item))
            nodes = quotas.among(for_sale, only_limited=count is None and not has_money)
            eligibility = eligibility.only(item, nodes)
            most = graph.num_nodes if for_sale is None else len(for_sale)
            room = int(min(most, quotas.most_seeds(nodes)))
            if count != 0 and not most:
                notes.append(_note_on_nobody_for_sale(name, spending, item))
            elif count != 0 and not room:
                notes.append(f"quotas leave no room for a seed of {name!r}")
            elif count is not None and count > room:
                nodes_left = checks.counted(most, "eligible node")
                reason = f"quotas leave room for {room:,}" if room < most else f"only {nodes_left}"
                notes.append(f"{name!r} has a budget of {count:,}, but {reason}")
            if has_money:
                room = min(room, spending.most_seeds(item, nodes, graph.num_nodes))
            sizes[item] = room if count is None else min(count, room)
        _refuse_useless_money_budgets(catalog, counts, sizes, spending, quotas)
        return cls(sizes, eligibility, counts, notes)


def _notes_on_closed_items(
    catalog: Catalog, counts: Mapping[int, object], fixed: Placement
) -> list[str]:
    """Return a note on any items that get no new seeds only because they have fixed ones."""
    if not (closed := [repr(catalog.names[item]) for item in fixed if item not in counts]):
        return []
    return [
        f"no new seeds go to {' or '.join(closed)}, as only items without fixed seeds get any; "
        + _how_to_open(catalog, {*counts, *fixed})
    ]


def _how_to_open(catalog: Catalog, items: Iterable[int]) -> str:
    """Return advice on how to let all these items get new seeds."""
    budgets = dict.fromkeys(catalog.names[item] for item in sorted(items))
    return (
        f"to open every item, name each with no limit of its own: budgets={budgets}, or ITEM=any "
        "after --budget"
    )


def _note_on_nobody_for_sale(name: str, spending: Spending, item: int) -> str:
    if not spending.money_budget_of(item):
        return f"no eligible node has a cost for {name!r}"
    return f"a spend of {spending.amount_for(item):,.10g} buys no eligible node for {name!r}"


def _refuse_useless_money_budgets(
    catalog: Catalog,
    counts: dict[int, int | None],
    sizes: dict[int, int],
    spending: Spending,
    quotas: Quotas,
) -> None:
    """Raise an error if some money budget cannot buy a single seed of any of its items."""
    for items, amount in spending.money_budgets.items():
        wanted = [item for item, count in counts.items() if items >> item & 1 and count != 0]
        # Among several money budgets, one of 0 is a way to say that its item gets nothing.
        is_meant = amount == 0 and len(spending.money_budgets) > 1
        if wanted and not is_meant and not any(sizes[item] for item in wanted):
            cheapest = min(float(spending.of(item).min()) for item in wanted)
            reason = (
                f"the cheapest seed costs {cheapest:,.10g}"
                if amount < cheapest < float("inf")
                else f"no eligible node{' within the quotas' if quotas else ''} is for sale at that"
            )
            whose = f" for {catalog.names[wanted[0]]!r}" if items.bit_count() == 1 else ""
            raise InputError(f"a spend of {amount:,.10g} buys nobody{whose}: {reason}")


def _asked_budgets(
    graph: IndexedGraph,
    catalog: Catalog,
    budgets: Any,
    fixed: Placement,
    spending: Spending,
    quotas: Quotas,
) -> dict[int, int | None]:
    """Return the budget of each item that may get seeds, or None if it has none of its own.

    One number, or no budgets at all, applies to the items without fixed seeds.
    """
    counts: dict[int, int | None] = {}
    new = [item for item in range(len(catalog.items)) if item not in fixed]
    if isinstance(budgets, Mapping):
        with about("budgets"):
            for name, size in budgets.items():
                item, subject = compiled(catalog).position(name), f"the budget of {name!r}"
                if size is None and not (quotas or spending.money_budget_of(item)):
                    raise InputTypeError(
                        f"{subject} must be a number, as neither spend nor quotas limit its seeds"
                    )
                counts[item] = (
                    None if size is None else checks.budget(size, subject, graph.num_nodes)
                )
    elif budgets is None and spending.spend is None and not quotas:
        raise InputTypeError(
            "give budgets, the number of seeds for each item; or spend, a sum of money; or quotas"
        )
    elif budgets is not None or not isinstance(spending.spend, dict):
        each = None if budgets is None else checks.budget(budgets, "the budget", graph.num_nodes)
        if each != 0 and not new:
            way = "to add seeds to an item, give its budget by name"
            raise InputError(
                "every item has fixed seeds, so one budget for the others applies to none; "
                + (way if each else _how_to_open(catalog, fixed))
            )
        counts = dict.fromkeys(new, each)
    if isinstance(spending.spend, dict):
        for name in spending.spend:
            counts.setdefault(compiled(catalog).position(name), None)
    return dict(sorted(counts.items()))
