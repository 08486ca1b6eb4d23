"""How a report opens: whom to seed, what it costs, what it gives, and how sure that is."""

from __future__ import annotations

from html import escape

from ...base.checks import counted
from ...base.views import View, printable
from ...results import (
    Evaluation,
    Explanation,
    Result,
    Seeds,
)
from ...results.views import certified_percent, conditions_of, spending_of

# More seeds than this, in a table or in an item's list, wait behind a click.
_SEEDS_IN_VIEW = 12

Shown = Result | Evaluation | Explanation


def decision(shown: Shown, seeds: Seeds) -> str:
    new = shown.allocation if isinstance(shown, Result) else seeds
    users, total = (
        len({node for nodes in new.values() for node in nodes}),
        sum(map(len, new.values())),
    )
    mean, _, margin = str(shown.welfare).partition(" ")
    cards = [
        ("Seed", counted(users, "user"), f"as {counted(total, 'seed')} in all"),
        ("It costs", *_cost(shown, total)),
        ("It gives", f"{mean} welfare", f"{margin}, at 95%"),
        ("How sure", *_sureness(shown)),
    ]
    tiles = "".join(
        f"<li><small>{escape(title)}</small><b>{escape(figure)}</b><small>{escape(detail)}</small></li>"
        for title, figure, detail in cards
    )
    lists = [_listed(item, nodes, "") for item, nodes in new.items()]
    if isinstance(shown, Result):
        lists += [_listed(item, nodes, ", already in place") for item, nodes in shown.fixed.items()]
    lines = conditions_of(shown) + (spending_of(shown) if isinstance(shown, Result) else [])
    return f'<ul class="cards">{tiles}</ul><dl>{"".join(lists)}</dl>{View("", lines=lines).html()}'


def _cost(shown: Shown, seeds: int) -> tuple[str, str]:
    if not isinstance(shown, Result) or shown.spent is None:
        return counted(seeds, "seed"), "no prices were given"
    most = sum(shown.spend.values()) if isinstance(shown.spend, dict) else shown.spend
    return (
        f"{sum(shown.spent.values()):,.10g}",
        "with no limit" if most is None else f"of {most:,.10g} to spend",
    )


def _sureness(shown: Shown) -> tuple[str, str]:
    if isinstance(shown, Result) and shown.certificate is not None:
        return f"{certified_percent(shown.certificate)} or more", "of the best possible, certified"
    if isinstance(shown, Result) and shown.guarantee is not None:
        return f"{int(1000 * shown.guarantee) / 10:g}% or more", "of the best possible, by theorem"
    return "Not certified", "a better allocation may exist"


def _listed(item: str, nodes: list[int | str], remark: str) -> str:
    labels = [escape(printable(str(node))) for node in nodes]
    text = ", ".join(labels[:_SEEDS_IN_VIEW]) or "nobody"
    if rest := labels[_SEEDS_IN_VIEW:]:
        text += f"<details><summary>and {len(rest):,} more</summary>{', '.join(rest)}</details>"
    return f"<dt>{escape(printable(item))}{remark}</dt><dd>{text}</dd>"


def reasons(explanation: Explanation, shown: Shown) -> str:
    """A row for each seed, best first."""
    costs: dict[tuple[str, int | str], float] = {}
    if isinstance(shown, Result) and shown.costs:
        for item, own in shown.costs.items():
            costs |= {
                (item, node): cost for node, cost in zip(shown.allocation[item], own, strict=True)
            }
    items = list(explanation.seeds[0].adoptions)
    header = (
        "item",
        "node",
        *["cost"] * bool(costs),
        "welfare",
        *(f"{item} adopters" for item in items),
    )
    rows = [
        (
            seed.item,
            repr(seed.node),
            *([f"{costs[seed.item, seed.node]:,.10g}"] if costs else []),
            str(seed.welfare),
            *map(str, seed.adoptions.values()),
        )
        for seed in sorted(explanation.seeds, key=lambda seed: -seed.welfare.mean)
    ]

    def table(some: list[tuple[str, ...]]) -> str:
        return View("", [header, *some], "<<" + ">" * (len(header) - 2)).html()

    text = (
        "<p>What would be lost without each seed, with 95% intervals. The figures need not add up: "
        "seeds that stand in for each other add little each, and complements add much.</p>"
    ) + table(rows[:_SEEDS_IN_VIEW])
    if rest := rows[_SEEDS_IN_VIEW:]:
        text += (
            f"<details><summary>{counted(len(rest), 'more seed')}</summary>{table(rest)}</details>"
        )
    return text
