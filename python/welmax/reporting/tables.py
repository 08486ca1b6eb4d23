"""A report's longer tables: seeds, groups and likely adopters."""

from __future__ import annotations

import numpy as np

from ..results import Estimate, Explanation, Forecast, Outcome, Result
from ..results.decision_views import rounded
from ..results.views import objective_name
from .decision import paragraphs, table

_MOST_USERS = 100


def reasons(explanation: Explanation, outcome: Outcome) -> str:
    """Return a table of what each seed adds, best first."""
    costs: dict[tuple[str, int | str], str] = {}
    if isinstance(outcome, Result):
        for item, own in (outcome.costs or {}).items():
            pairs = zip(outcome.allocation[item], own, strict=True)
            costs |= {(item, node): f"{cost:,.10g}" for node, cost in pairs}
    header = (
        "item",
        "node",
        *(["cost"] if costs else []),
        objective_name(explanation),
        *(f"{item} adopters" for item in explanation.seeds[0].adoptions),
    )
    rows = [
        (
            seed.item,
            repr(seed.node),
            *([costs[seed.item, seed.node]] if costs else []),
            str(seed.objective),
            *map(str, seed.adoptions.values()),
        )
        for seed in sorted(explanation.seeds, key=lambda seed: -seed.objective.mean)
    ]
    opening = (
        "What would be lost without each seed, with 95% intervals. The figures need not add up: "
        "seeds that stand in for each other add little each, and complements add much."
    )
    return paragraphs([opening]) + table(header, rows, "seed", left=2)


def groups(outcome: Outcome) -> str:
    """Return a table of groups, with figures for each member, as large groups always get more."""
    if not outcome.by_group:
        return ""

    def figures(figure: Estimate, size: float) -> tuple[str, str]:
        return rounded(figure.mean), rounded(figure.mean / size) if size else ""

    each = "for each member"
    header = ("group", "members", objective_name(outcome), each, "adopters", each)
    rows = [
        (
            str(name),
            f"{own.size:,.10g}",
            *figures(own.objective, own.size),
            *figures(own.reach, own.size),
        )
        for name, own in outcome.by_group.items()
    ]
    return table(header, rows, "group")


def likely_adopters(forecast: Forecast) -> str:
    """Return a table of the users who are likeliest to adopt, seeds aside."""
    best = np.maximum.reduce(list(forecast.chances.values()))
    seeds = forecast.campaign.seeds if forecast.campaign else {}
    seeded = {node for nodes in seeds.values() for node in nodes}
    ranked = np.argsort(-best, kind="stable")[: _MOST_USERS + len(seeded)]
    rows = [
        (repr(label), *(f"{own[node]:.0%}" for own in forecast.chances.values()))
        for node, label in zip(ranked, forecast.labels[ranked].tolist(), strict=True)
        if label not in seeded and best[node] > 0
    ]
    if not rows:
        return paragraphs(["Nobody but the seeds adopted anything in the simulated campaigns."])
    opening = "The users who are likeliest to adopt, seeds aside, with their chance for each item."
    return paragraphs([opening]) + table(("node", *forecast.chances), rows[:_MOST_USERS], "user")
