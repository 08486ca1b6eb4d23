"""How results print. Each `of_` function gives a `View`, which renders as text or as HTML."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from ..base import checks
from ..base.checks import counted
from ..base.views import View
from ..graph.labels import Label

if TYPE_CHECKING:
    from . import (
        Cascade,
        Certificate,
        Comparison,
        Evaluation,
        Explanation,
        Outcome,
        Result,
        SeedSelection,
    )

# A longer table is cut short in print.
_MOST_ROWS, _MOST_FLOORS = 40, 8


def first_few(labels: Sequence[Label], limit: int = 5) -> str:
    shown = ", ".join(map(repr, labels[:limit]))
    return f"{shown}, ..." if len(labels) > limit else shown


def as_notes(notes: Iterable[str]) -> list[str]:
    return [f"Note: {note}." for note in notes]


def objective_name(outcome: Outcome) -> str:
    if outcome.goal is None:
        return "welfare"
    return outcome.goal if isinstance(outcome.goal, str) else "objective"


def _figure_names(outcome: Outcome) -> list[str]:
    """Return the name of the objective, and "welfare" too if that is something else."""
    return [objective_name(outcome), "welfare"] if outcome.goal else ["welfare"]


def _figures(outcome: Outcome, part: Any) -> list[str]:
    """Return the figures that `_figure_names` names, of the outcome or of one of its parts."""
    return [str(part.objective), str(part.welfare)] if outcome.goal else [str(part.welfare)]


def _headline(outcome: Evaluation | Result) -> str:
    beside = f", and the users' welfare {outcome.welfare}" if outcome.goal else ""
    return f"{objective_name(outcome).capitalize()} {outcome.objective} (95% interval){beside}"


def groups_view(outcome: Outcome) -> tuple[View, ...]:
    """Return the table of groups in a tuple, which is empty if there are no groups."""
    if not outcome.by_group:
        return ()
    items = next(iter(outcome.by_group.values())).adoptions
    rows = [
        (
            str(name),
            f"{group.size:,.10g}",
            *_figures(outcome, group),
            str(group.reach),
            *map(str, group.adoptions.values()),
        )
        for name, group in outcome.by_group.items()
    ]
    header = ("group", "size", *_figure_names(outcome), "adopters", *items)
    more = [f"And {len(rows) - _MOST_ROWS:,} more groups."] if len(rows) > _MOST_ROWS else []
    return (View("", [header, *rows[:_MOST_ROWS]], "<" + ">" * (len(header) - 1), more),)


def of_evaluation(evaluation: Evaluation) -> View:
    return View(
        f"{_headline(evaluation)}, with {evaluation.reach} adopters",
        [("item", "adopters"), *((name, str(n)) for name, n in evaluation.adoptions.items())],
        "<>",
        [
            *conditions_of(evaluation),
            *as_notes(evaluation.notes + unadopted(evaluation)),
            f"{evaluation.welfare.samples:,} {evaluation.method} samples, seed {evaluation.seed}",
        ],
        groups_view(evaluation),
    )


def confidence_percent(certificate: Certificate) -> str:
    """Format the confidence, rounded down so that the claim stays true."""
    digits = min(6, max(0, math.ceil(-math.log10(1 - certificate.confidence)) - 2))
    sure = math.floor(certificate.confidence * 10 ** (digits + 2) + 1e-6) / 10**digits
    return f"{sure:.{digits}f}%"


def of_certificate(certificate: Certificate) -> View:
    # Each figure is rounded so that the sentence stays true.
    places = (
        max(0, 3 - math.floor(math.log10(certificate.upper_bound)))
        if certificate.upper_bound > 0
        else 0
    )
    bound = math.ceil(certificate.upper_bound * 10**places) / 10**places
    opening = f"With {confidence_percent(certificate)} confidence, "
    if not certificate.is_of_gain:
        return View(
            f"Certified: at least {certified_percent(certificate)} of the best possible welfare.",
            lines=[f"{opening}no allocation within the same limits exceeds {bound:,.{places}f}."],
        )
    least = math.floor(certificate.lower_bound * 10**places) / 10**places
    return View(
        f"Certified: at least {certified_percent(certificate)} of the best possible gain."
        if certificate.lower_bound >= 0
        else "No share of the best possible gain is certified.",
        lines=[
            f"{opening}the new seeds gain at least {least:,.{places}f}, and none within the same "
            f"limits gain more than {bound:,.{places}f}."
        ],
    )


_ENDINGS = {
    "gap": "reached the gap",
    "converged": "converged",
    "time_limit": "stopped by the time limit",
}


def _ending_of(result: Result) -> str:
    if result.status is None:
        return ""
    return f"; {_ENDINGS[result.status]} after {counted(len(result.history or ()), 'round')}"


def of_result(result: Result) -> View:
    rows = [("item", "seeds", "adopters", "first seeds")]
    for name, adopters in result.adoptions.items():
        seeds = result.allocation.get(name, [])
        fixed = f" + {len(result.fixed[name]):,} fixed" if name in result.fixed else ""
        rows.append((name, f"{len(seeds):,}{fixed}", str(adopters), first_few(seeds)))
    lines = conditions_of(result) + spending_of(result) + rules_of(result)
    if result.guarantee is not None:
        lines.append(f"Guarantee: at least {result.guarantee:.1%} of the optimum, by theorem.")
    if result.certificate is not None:
        lines += str(result.certificate).splitlines()
    if result.floor_cost is not None:
        kept = [f"{name} {least:,.6g}" for name, least in (result.min_adopters or {}).items()]
        kept += [
            f"welfare {least:,.6g} for {name}" for name, least in (result.min_welfare or {}).items()
        ]
        floors = ", ".join(kept[:_MOST_FLOORS])
        if len(kept) > _MOST_FLOORS:
            floors += f" and {len(kept) - _MOST_FLOORS:,} more"
        cost, name = result.floor_cost, objective_name(result)
        share = round(cost.mean / (abs(result.objective.mean + cost.mean) or 1), 3) + 0.0
        lines.append(f"Floors kept: {floors}. They cost {cost} of {name} ({share:.1%}).")
    lines += as_notes(result.notes)
    lines.append(f"Seed {result.seed}, {result.timings['total']:.2f} s{_ending_of(result)}")
    return View(
        f"{_headline(result)}, by {result.algorithm}",
        rows,
        "<>><",
        lines,
        groups_view(result),
    )


def _repeats_of(comparison: Comparison) -> list[str]:
    """Return a sentence on the algorithms that ran more than once, if any did."""
    if not comparison.runs:
        return []
    runs = ", ".join(f"{len(own):,} of {name}" for name, own in comparison.runs.items())
    return [
        f"Means of several runs ({runs}); the intervals allow for the spread between them.",
        "Beside each mean time is the runs' standard deviation.",
    ]


def _time_of(result: Result, runs: list[Result]) -> str:
    spread = f" ± {statistics.stdev(run.timings['total'] for run in runs):.2f} s" if runs else ""
    return f"{result.timings['total']:.2f} s{spread}"


def of_comparison(comparison: Comparison) -> View:
    best = comparison[comparison.best]
    rows = [
        (
            "algorithm",
            objective_name(best),
            "from the best",
            *_figure_names(best)[1:],
            *best.adoptions,
            *(["spent"] if best.spent else []),
            "time",
        )
    ]
    for name, result in comparison.results.items():
        rows.append(
            (
                f"{name} *" if result.blind_to else name,
                str(result.objective),
                "" if result is best else str(comparison.differences[name][comparison.best]),
                *_figures(result, result)[1:],
                *map(str, result.adoptions.values()),
                *([f"{math.fsum(result.spent.values()):,.10g}"] if result.spent else []),
                _time_of(result, comparison.runs.get(name, [])),
            )
        )
    blind = {option for result in comparison.results.values() for option in result.blind_to or ()}
    lines = conditions_of(best)
    if blind:
        lines.append(f"* Chosen blind to {' and '.join(sorted(blind))}, but scored with it.")
    lines += _repeats_of(comparison)
    by_group = [
        (
            str(group),
            *(
                str((result.by_group or {})[group].welfare)
                for result in comparison.results.values()
            ),
        )
        for group in list(best.by_group or ())[:_MOST_ROWS]
    ]
    groups = View("", [("welfare of", *comparison.results), *by_group], "<" + ">" * len(comparison))
    return View(
        f"{objective_name(best).capitalize()} and adopters per item, with 95% intervals",
        rows,
        "<" + ">" * (len(rows[0]) - 1),
        [
            *lines,
            f"{best.welfare.samples:,} common {comparison.method} samples, seed {comparison.seed}",
        ],
        [groups] if by_group else [],
    )


def of_selection(selection: SeedSelection) -> View:
    return View(
        f"Spread {selection.spread} (95% interval), "
        f"from {checks.counted(len(selection.seeds), 'seed')} "
        f"chosen on {selection.samples:,} samples, seed {selection.seed}",
        lines=[
            first_few(selection.seeds, len(selection.seeds)),
            *_deadline_lines(selection.deadline),
            *as_notes(selection.notes),
        ],
    )


def of_explanation(explanation: Explanation) -> View:
    ranked = sorted(explanation.seeds, key=lambda seed: -seed.objective.mean)
    rows = [
        (
            seed.item,
            repr(seed.node),
            *_figures(explanation, seed),
            *map(str, seed.adoptions.values()),
        )
        for seed in ranked
    ]
    name = objective_name(explanation)
    header = ("item", "node", *_figure_names(explanation), *ranked[0].adoptions)
    if len(rows) > _MOST_ROWS:
        rows[_MOST_ROWS * 3 // 4 : -_MOST_ROWS // 4] = [("...", *[""] * (len(header) - 1))]
    return View(
        f"What each of {checks.counted(len(ranked), 'seed')} adds to "
        f"{'an' if name == 'objective' else 'a'} {name} of {explanation.objective}, "
        "and to each item's adopters",
        [header, *rows],
        "<<" + ">" * (len(header) - 2),
        [
            *conditions_of(explanation),
            *as_notes(explanation.notes),
            f"{explanation.welfare.samples:,} {explanation.method} samples, "
            f"seed {explanation.seed}",
        ],
        groups_view(explanation),
    )


def of_cascade(cascade: Cascade) -> View:
    rounds = cascade.events[-1].round + 1 if cascade.events else 0
    figures = f"Welfare {cascade.welfare:,.6g}"
    if cascade.goal:
        name = objective_name(cascade).capitalize()
        figures = f"{name} {cascade.objective:,.6g}, and the users' {figures.lower()}"
    return View(
        f"{figures}: {checks.counted(len(cascade.holdings), 'adopter')} "
        f"in {checks.counted(rounds, 'round')}, seed {cascade.seed}",
        lines=conditions_of(cascade) + as_notes(cascade.notes),
        parts=groups_view(cascade),
    )


def conditions_of(outcome: Outcome) -> list[str]:
    """Return sentences on the objective and the options under which it was found."""
    kinds = {"preferences": outcome.preferences, "personal noise": outcome.personal_noise}
    ways = [f"{kind} for {', '.join(items)}" for kind, items in kinds.items() if items]
    lines = []
    if isinstance(outcome.goal, dict):
        counts = ", ".join(f"{payoff:,.10g} for {item}" for item, payoff in outcome.goal.items())
        lines.append(f"The objective counts, for each adoption, {counts}.")
    if ways:
        lines.append(f"Users differ, by {'; and by '.join(ways)}.")
    if outcome.holders:
        held = ", ".join(f"{item} by {counted(n, 'user')}" for item, n in outcome.holders.items())
        lines.append(f"Held already: {held}. Only new adoptions count.")
    if outcome.behaviour:
        rules = "; ".join(f"{rule} {words}" for rule, words in outcome.behaviour.items())
        lines.append(f"Behaviour: {rules}.".replace("free_sample", "free samples of", 1))
    return lines + _deadline_lines(outcome.deadline)


def unadopted(outcome: Evaluation, seeded: Iterable[str] | None = None) -> list[str]:
    """Return a note on each item that has seeds, but no adopter in any sample."""
    if seeded is None:
        seeds = outcome.campaign.seeds if outcome.campaign else {}
        seeded = [item for item, nodes in seeds.items() if nodes]
    return [
        f"no sample shows anyone adopting {item!r}, not even its seeds"
        for item in seeded
        if not outcome.adoptions[item].mean
    ]


def rules_of(result: Result) -> list[str]:
    """Return a sentence on the quotas and one_per_user, if they were given."""
    rules = []
    if result.quotas:
        sizes, groups = set(result.quotas.values()), counted(len(result.quotas), "group")
        if len(sizes) == 1:
            rules.append(f"at most {counted(sizes.pop(), 'new seed')} in each of {groups}")
        else:
            rules.append(f"quotas of {min(sizes):,} to {max(sizes):,} new seeds in {groups}")
    if result.one_per_user:
        rules.append("one item for each user")
    return [f"Rules kept: {'; '.join(rules)}."] if rules else []


def _deadline_lines(deadline: int | None) -> list[str]:
    return [] if deadline is None else [f"Deadline: what users hold after round {deadline}."]


def spending_of(result: Result) -> list[str]:
    """Return a sentence on what was spent, if seeds had a price."""
    if result.spent is None:
        return []

    def amount(spent: float, most: float | None) -> str:
        return f"{spent:,.10g}" + ("" if most is None else f" of {most:,.10g}")

    by_item, whole = (result.spend, None) if isinstance(result.spend, dict) else ({}, result.spend)
    parts = [f"{item} {amount(spent, by_item.get(item))}" for item, spent in result.spent.items()]
    return [f"Spent {amount(math.fsum(result.spent.values()), whole)}: {', '.join(parts)}."]


def certified_percent(certificate: Certificate) -> str:
    """Format the certified ratio, rounded down so that the claim stays true."""
    return f"{math.floor(1000 * certificate.ratio) / 10:g}%"
