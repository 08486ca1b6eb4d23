"""How a report opens, in plain words: whom to seed, what to expect, and what is proved."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from html import escape

from ..base.checks import counted
from ..base.views import View
from ..errors import printable
from ..graph import indexed
from ..graph.labels import Label
from ..results import Estimate, Explanation, Forecast, Outcome, Result, Seeds
from ..results.decision_views import rounded, usual_range
from ..results.views import (
    certified_percent,
    conditions_of,
    confidence_percent,
    objective_name,
    rules_of,
    spending_of,
)
from .subject import Subject

# More rows than this, in a table or in an item's list of seeds, wait behind a click.
IN_VIEW = 12
_MOST_FLOORS = 8


def text(words: object) -> str:
    """Escape anything for HTML, so that a label can never be markup."""
    return escape(printable(str(words)))


def paragraphs(sentences: Iterable[str]) -> str:
    return "".join(f"<p>{text(sentence)}</p>" for sentence in sentences if sentence)


def table(
    header: tuple[str, ...], rows: Sequence[tuple[str, ...]], noun: str, left: int = 1
) -> str:
    """Return a table whose first `left` columns are words, and whose others are figures."""

    def part(some: Sequence[tuple[str, ...]]) -> str:
        return View("", [header, *some], "<" * left + ">" * (len(header) - left)).html()

    more = counted(len(rest := rows[IN_VIEW:]), f"more {noun}")
    details = f"<details><summary>{more}</summary>{part(rest)}</details>" if rest else ""
    return part(rows[:IN_VIEW]) + details


def decision(subject: Subject) -> str:
    """Return the opening section: four tiles, the seeds, and a few sentences."""
    outcome, seeds = subject.outcome, sum(map(len, subject.new.values()))
    users = len({node for nodes in subject.new.values() for node in nodes})
    adopters, objective = _means(subject)
    expect = ("", "")
    if subject.forecast is not None:
        low, _, high = map(rounded, usual_range(subject.forecast.reach))
        expect = (
            f"most likely {low} to {high}",
            f"If the inputs below are right, it is {low} to {high} in eight campaigns of ten.",
        )
    cards = [
        ("Seed", counted(users, "user"), f"as {counted(seeds, 'seed')} in all"),
        ("It costs", *_cost(outcome, seeds, adopters)),
        ("Expect", f"{rounded(adopters)} adopters", expect[0]),
        ("It gives", f"{rounded(objective)} {objective_name(outcome)}", "on average"),
    ]
    sentences = [
        f"On average {rounded(adopters)} users adopt something, counting the seeds"
        + (" and all who come by way of those already in place. " if subject.fixed else ". ")
        + expect[1],
        *_money(subject, objective),
        _against_baseline(subject),
    ]
    if isinstance(outcome, Result):
        sentences += [*_floors(outcome), *spending_of(outcome), *rules_of(outcome)]
    sentences += [proved(outcome), *conditions_of(outcome)]
    return tiles(cards) + whom(subject.new, subject.fixed) + paragraphs(sentences)


def tiles(cards: Iterable[tuple[str, str, str]]) -> str:
    """Return a row of tiles, each with a title, a figure and a detail."""
    items = "".join(
        f"<li><small>{text(title)}</small><b>{text(figure)}</b><small>{text(detail)}</small></li>"
        for title, figure, detail in cards
    )
    return f'<ul class="cards">{items}</ul>'


def whom(new: Seeds, fixed: Seeds) -> str:
    """Return each item's list of seeds."""
    lists = [_listed(f"Give {item} to", nodes) for item, nodes in new.items()]
    lists += [_listed(f"Already seeded with {item}", nodes) for item, nodes in fixed.items()]
    return f"<dl>{''.join(lists)}</dl>"


def _listed(heading: str, nodes: list[Label]) -> str:
    labels = list(map(text, nodes))
    shown = ", ".join(labels[:IN_VIEW]) or "nobody"
    if rest := labels[IN_VIEW:]:
        shown += f"<details><summary>and {len(rest):,} more</summary>{', '.join(rest)}</details>"
    return f"<dt>{text(heading)}</dt><dd>{shown}</dd>"


def _means(subject: Subject) -> tuple[float, float]:
    """Return the expected adopters and the expected objective."""
    outcome = subject.outcome
    if isinstance(outcome, Forecast):
        return float(outcome.reach.mean()), float(outcome.objective.mean())
    if isinstance(outcome, Explanation):
        assert subject.against_baseline is not None
        return subject.against_baseline["plan"].reach.mean, outcome.objective.mean
    return vars(outcome)["reach"].mean, vars(outcome)["objective"].mean


def _cost(outcome: Outcome, seeds: int, adopters: float) -> tuple[str, str]:
    """Return the plan's cost in money or in seeds, in all and for each adopter."""
    if isinstance(outcome, Result) and outcome.spent is not None:
        spent = math.fsum(outcome.spent.values())
        return f"{spent:,.10g}", f"{rounded(spent / adopters)} for each adopter" if adopters else ""
    each = f"{rounded(seeds / adopters)} of a seed for each adopter" if adopters else ""
    return counted(seeds, "seed"), each


def _money(subject: Subject, objective: float) -> list[str]:
    """Say whether the seeds pay, and what is left of the revenue once they are paid for."""
    outcome, forecast = subject.outcome, subject.forecast
    priced = [
        item for item in subject.catalog.items if item.price > 0 and subject.new.get(item.name)
    ]
    paying = [item for item in priced if not item.free_sample]
    free = " and ".join(item.name for item in priced if item.free_sample)
    sentences = [f"The seeds get {free} free, and bring no revenue for it."] if free else []
    if paying:
        names = " and ".join(item.name for item in paying)
        sentences.append(f"A seed who takes {names} pays its price, like anyone else.")
    if outcome.goal != "revenue":
        return [" ".join(sentences)]
    if paying and forecast is not None and subject.options["node_weights"] is None:
        find = indexed(subject.graph).find
        paid = sum(
            item.price * forecast.chances[item.name][find(subject.new[item.name], "seeds")].sum()
            for item in paying
        )
        sentences.append(f"The seeds themselves pay about {rounded(paid)} of the revenue.")
    if isinstance(outcome, Result) and outcome.spent is not None:
        net = objective - math.fsum(outcome.spent.values())
        sentences.append(f"Revenue less cost is {rounded(net)}, if both are in the same money.")
    return [" ".join(sentences)]


def _against_baseline(subject: Subject) -> str:
    if (comparison := subject.against_baseline) is None:
        return ""
    lead, rival = comparison.differences["plan"]["baseline"], comparison["baseline"]
    theirs, (low, high) = rival.objective.mean, lead.interval()
    if not isinstance(subject.baseline, str):
        name = "The plan that was given to compare with"
    else:
        name = (
            "A rule of thumb" if subject.baseline == "simple" else f"Seeding by {subject.baseline}"
        )
    # The rival's own notes name the rule that won.
    remarks = "; ".join(note for note in rival.notes if note not in comparison["plan"].notes)
    opening = (
        f"{name}{f' ({remarks})' if remarks else ''}, within the same limits, gives "
        f"{rounded(theirs)} {objective_name(subject.outcome)}."
    )
    if isinstance(subject.outcome, Result) and _floors(subject.outcome):
        opening += " It is not held to the floors, and may miss them."
    if low <= 0 <= high:
        return f"{opening} This plan is level with that: the difference is {lead}."
    way = "more" if lead.mean > 0 else "less"
    share = f", which is {abs(lead.mean) / theirs:.1%} {way}" if theirs > 0 else ""
    size = Estimate(abs(lead.mean), lead.stderr, lead.samples)
    return f"{opening} This plan gives {size} {way}{share}."


def _floors(result: Result) -> list[str]:
    kept = [
        f"The floor of {least:,.6g} adopters for {item} holds, with {result.adoptions[item]}."
        for item, least in (result.min_adopters or {}).items()
    ]
    kept += [
        f"The floor of {least:,.6g} welfare for the group {group} holds, with "
        f"{(result.by_group or {})[group].welfare}."
        for group, least in (result.min_welfare or {}).items()
    ]
    if len(kept) > _MOST_FLOORS:
        kept[_MOST_FLOORS:] = [f"The other {counted(len(kept) - _MOST_FLOORS, 'floor')} hold too."]
    if result.floor_cost is not None:
        cost = f"{result.floor_cost} {objective_name(result)}"
        kept.append(
            "Floors are on the average, not on each campaign. Keeping them costs "
            f"{cost if result.floor_cost.mean else 'nothing'}."
        )
    return kept


def proved(outcome: Outcome) -> str:
    """Say what is proved of the plan, and what that does not mean."""
    caution = (
        "That compares plans under the inputs below. "
        "It is not the chance that the campaign succeeds."
    )
    proof = outcome.certificate if isinstance(outcome, Result) else None
    if proof is not None and proof.is_of_gain and proof.lower_bound < 0:
        return "It is not proved that these seeds gain anything."
    if proof is not None:
        figure = "gain" if proof.is_of_gain else "welfare"
        return (
            f"It is proved, with {confidence_percent(proof)} confidence, that this plan has at "
            f"least {certified_percent(proof)} of the expected {figure} of the best plan within "
            f"the same limits. {caution}"
        )
    if isinstance(outcome, Result) and outcome.guarantee is not None:
        return (
            f"By a theorem, this plan has at least {int(1000 * outcome.guarantee) / 10:g}% of the "
            f"expected welfare of the best plan within the same limits. {caution}"
        )
    return "Nothing is proved about how near the best this plan is, so a better one may exist."
