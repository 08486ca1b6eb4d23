"""Which sections each kind of result gets, by their headings."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from ..base.checks import counted
from ..catalog import Catalog
from ..errors import warn
from ..graph import Graph
from ..results import Comparison, Evaluation, Explanation, Forecast, Frontier, Result, RobustPlan
from ..results.decision_views import rounded, spread_of, step_in_words
from ..results.views import objective_name
from . import figures, tables
from .decision import decision, paragraphs, proved, text, tiles, whom
from .inputs import assumptions, items_view, network_view
from .subject import Subject, Wishes

Sections = dict[str, str]


def sections_of(
    graph: Graph, catalog: Catalog, result: Any, given: Mapping[str, Any], wishes: Wishes
) -> Sections:
    """Return the HTML of each section, by its heading. An empty section is not shown."""
    if isinstance(result, Frontier):
        subject = _as_it_was_planned(graph, catalog, result.results[0], given, wishes)
        sections = _of_frontier(result, subject)
    elif isinstance(result, RobustPlan) and result.results:
        subject = _as_it_was_planned(
            graph, catalog, next(iter(result.results.values())), given, wishes
        )
        sections = _of_robust_plan(result, subject)
    elif isinstance(result, Result | Comparison | Evaluation | Explanation | Forecast):
        outcome = result[result.best] if isinstance(result, Comparison) else result
        subject = Subject(graph, catalog, outcome, given, wishes)
        if subject.is_another_campaign:
            result = subject.scored_anew()
            subject = Subject(graph, catalog, result, given, wishes)
        sections = _of_allocation(result, subject)
    else:
        return {"The result": result._repr_html_()}
    return sections | {
        "Items": items_view(catalog).html(),
        "Input": network_view(subject).html(),
    }


def _as_it_was_planned(
    graph: Graph, catalog: Catalog, result: Result, given: Mapping[str, Any], wishes: Wishes
) -> Subject:
    """Return the subject of a page that cannot be scored anew, and so takes no other options."""
    subject = Subject(graph, catalog, result, given, wishes)
    if subject.is_another_campaign:
        warn("a frontier or a robust plan is reported as it was planned, not under these options")
        return Subject(graph, catalog, result, {}, wishes)
    return subject


def _of_allocation(result: Any, subject: Subject) -> Sections:
    whose = f", by {result.best}" if isinstance(result, Comparison) else ""
    sections = {f"The decision{whose}": decision(subject), "What was assumed": assumptions(subject)}
    if (forecast := subject.forecast) is not None:
        sections["What could happen"] = spread_of(forecast).html() + figures.of_forecast(forecast)
        sections["Who is likely to adopt"] = tables.likely_adopters(forecast)
    sections["Groups"] = tables.groups(subject.outcome)
    if isinstance(result, Forecast):
        return sections
    if (explanation := subject.explanation) is not None:
        why = tables.reasons(explanation, subject.outcome) + figures.of_seeds(explanation)
        sections["Why these seeds"] = why
    if not isinstance(result, Explanation):
        plots = [figures.of_comparison(result)] if isinstance(result, Comparison) else []
        plots += figures.of_outcome(result)
        sections["The averages in full"] = result._repr_html_() + "".join(plots)
    return sections | {"How it spreads": "".join(figures.of_cascades(subject))}


def _of_frontier(frontier: Frontier, subject: Subject) -> Sections:
    order = sorted(range(len(frontier.sizes)), key=frontier.sizes.__getitem__)
    name = objective_name(subject.outcome)
    unit = "seed" if frontier.varied == "budgets" else "unit of money"

    def step_at(place: int) -> str:
        size = step_in_words(frontier.steps[place])
        return f"budgets of {size}" if frontier.varied == "budgets" else f"{size} to spend"

    def in_words(place: int) -> str:
        result, marginal = frontier.results[place], frontier.marginals[place]
        sentence = (
            f"With {step_at(place)}, expect {rounded(result.reach.mean)} adopters and "
            f"{rounded(result.objective.mean)} {name}."
        )
        if result.spent is not None and result.reach.mean:
            each = math.fsum(result.spent.values()) / result.reach.mean
            sentence += f" That costs {rounded(each)} for each adopter."
        return sentence + (f" Each {unit} of that step adds {marginal}." if marginal else "")

    lists = "".join(
        f"<details><summary>With {text(step_at(place))}</summary>"
        f"{whom(result.allocation, result.fixed)}{paragraphs([proved(result)])}"
        f"{tables.groups(result)}</details>"
        for place, result in enumerate(frontier.results)
    )
    opening = [in_words(place) for place in dict.fromkeys([order[0], order[-1]])]
    opening.append("These are averages. A single campaign can stray far from them.")
    return {
        "What more would buy": paragraphs(opening)
        + figures.of_frontier(frontier)
        + frontier._repr_html_(),
        "Whom to seed at each step": lists,
        "What was assumed": assumptions(subject),
    }


def _of_robust_plan(plan: RobustPlan, subject: Subject) -> Sections:
    reaches = [result.reach.mean for result in plan.results.values()]
    worst = min(plan.shares, key=plan.shares.__getitem__)
    seeds = sum(map(len, plan.allocation.values()))
    cards = [
        ("Seed", counted(seeds, "seed"), f"for {counted(len(plan.shares), 'scenario')}"),
        ("Expect", f"{rounded(min(reaches))} to {rounded(max(reaches))}", "adopters, by scenario"),
        ("It keeps", f"about {plan.shares[worst]:.0%}", "of a scenario's own plan, at worst"),
    ]
    own_least = max(min(shares.values()) for shares in plan.own_shares.values())
    sentences = [
        f"A plan that is made for just one of the scenarios keeps {own_least:.0%} at best, if the "
        f"scenario that suits it least comes true. This one does worst in {worst}.",
        f"In {worst}: {proved(plan.results[worst])}",
    ]
    scenarios = (
        "The scenarios are assumed, not measured. If the truth lies outside them all, nothing is "
        "claimed."
    )
    return {
        "The decision": tiles(cards) + whom(plan.allocation, subject.fixed) + paragraphs(sentences),
        "What was assumed": assumptions(subject, scenarios),
        "Scenario by scenario": figures.of_scenarios(plan) + plan._repr_html_(),
        "Groups": "".join(
            f"<h3>{text(name)}</h3>{tables.groups(result)}"
            for name, result in plan.results.items()
            if result.by_group
        ),
    }
