"""Plots of what allocations achieve."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..base import checks
from ..errors import InputError, InputTypeError
from ..results import (
    Cascade,
    Certificate,
    Comparison,
    Contribution,
    Estimate,
    Evaluation,
    Explanation,
    Result,
)
from ..results.views import certified_percent, objective_name
from .drawing import axes_for, colour, legend, line_style, literal, margin

MOST_BARS = 24


def _by_name(results: Any) -> dict[str, Result | Evaluation]:
    """Return one result, several or a comparison's, in a dict by name."""
    if isinstance(results, Comparison):
        return dict(results.results)
    if isinstance(results, Result | Evaluation):
        results = [results]
    if not isinstance(results, Mapping):
        given = checks.listed(results, "results", "results")
        results = {getattr(result, "algorithm", "allocation"): result for result in given}
        if len(results) < len(given):
            raise InputError("two results have one name; give them names, in a mapping")
    if not results or not all(
        isinstance(result, Result | Evaluation) for result in results.values()
    ):
        raise InputTypeError("expected a Comparison, or one or more Results or Evaluations")
    return {str(name): result for name, result in results.items()}


def _name_rows(ax: Any, names: Sequence[str]) -> None:
    ax.set_yticks(range(len(names)), map(literal, names))
    ax.set_ylim(len(names) - 0.4, -0.6)


def welfare(
    results: Comparison | Iterable[Result] | Mapping[str, Result], *, ax: Any = None
) -> Any:
    """Draw a bar for each algorithm's welfare, or its objective if that is another.

    Parameters
    ----------
    results : Comparison or list or dict
        A comparison, or several results.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, a new figure's.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> graph, catalog = generate(30, 90, seed=1), Catalog.from_utilities({"i": 1})
    >>> ax = plots.welfare(compare(graph, catalog, 2, ["degree", "pagerank"]))
    """
    named = _by_name(results)
    ax = axes_for(ax, rows=len(named))
    welfares = [result.objective for result in named.values()]
    errors = list(map(margin, welfares))
    bars = ax.barh(range(len(named)), list(map(float, welfares)), 0.7, xerr=errors, color=colour(0))
    ax.bar_label(bars, [str(estimate).partition(" ")[0] for estimate in welfares], padding=4)
    _name_rows(ax, list(named))
    ax.margins(x=0.18)
    ax.set_xlabel(f"expected {objective_name(next(iter(named.values())))}")
    return ax


def welfare_by_budget(results: Mapping[float, Comparison | Result], *, ax: Any = None) -> Any:
    """Draw a line for each algorithm's welfare as the budget grows.

    Parameters
    ----------
    results : dict
        From each budget to what `compare` or `solve` gave for it.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, a new figure's.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> graph, catalog = generate(30, 90, seed=1), Catalog.from_utilities({"i": 1})
    >>> results = {k: solve(graph, catalog, k, algorithm="degree") for k in (1, 2)}
    >>> ax = plots.welfare_by_budget(results)
    """
    lines: dict[str, list[tuple[float, float, float]]] = {}
    figure = "welfare"
    for budget, answer in checks.mapping(results, "results", "budgets to results").items():
        for name, result in _by_name(answer).items():
            found, figure = result.objective, objective_name(result)
            point = (checks.real(budget, "a budget"), found.mean, margin(found))
            lines.setdefault(name, []).append(point)
    ax = axes_for(ax)
    drawn = {
        name: ax.errorbar(*zip(*sorted(points), strict=True), capsize=3, **line_style(number))
        for number, (name, points) in enumerate(lines.items())
    }
    ax.locator_params(axis="x", integer=True)
    ax.set(xlabel="budget", ylabel=f"expected {figure}")
    legend(ax, drawn)
    return ax


def adopters(results: Result | Evaluation | Comparison, *, ax: Any = None) -> Any:
    """Draw a bar for each item's expected adopters.

    Parameters
    ----------
    results : Result or Evaluation or Comparison
        In a comparison, each algorithm has a bar for each item.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, a new figure's.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> graph, catalog = generate(30, 90, seed=1), Catalog.from_utilities({"i": 1})
    >>> ax = plots.adopters(evaluate(graph, catalog, {"i": [0, 1]}))
    """
    named = {name: result.adoptions for name, result in _by_name(results).items()}
    return _bars(named, "expected adopters", ax)


def welfare_by_group(results: Result | Evaluation | Comparison, *, ax: Any = None) -> Any:
    """Draw a bar for each group's welfare. Of very many groups, only the largest are drawn.

    Parameters
    ----------
    results : Result or Evaluation or Comparison
        From a call that was given `groups`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, a new figure's.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ValueError
        If the result has no groups.

    Examples
    --------
    >>> graph, catalog = generate(30, 90, seed=1), Catalog.from_utilities({"i": 1})
    >>> ax = plots.welfare_by_group(evaluate(graph, catalog, {"i": [0, 1]}, groups={0: "north"}))
    """
    named = {}
    for name, result in _by_name(results).items():
        if not (groups := result.by_group):
            raise InputError("this result has no groups; give the call groups=")
        largest = sorted(groups, key=lambda group: -groups[group].size)[:MOST_BARS]
        named[name] = {str(group): groups[group].welfare for group in groups if group in largest}
    return _bars(named, "expected welfare", ax)


def _bars(named: Mapping[str, Mapping[str, Estimate]], label: str, ax: Any) -> Any:
    """Draw a bar for each key, in a cluster for each name if there are several names."""
    keys = list(dict.fromkeys(key for estimates in named.values() for key in estimates))
    ax = axes_for(ax, rows=len(keys) * (1 + len(named)) / 2)
    height, drawn = 0.8 / (len(keys) if len(named) > 1 else 1), {}
    for number, key in enumerate(keys):
        rows = [row for row, estimates in enumerate(named.values()) if key in estimates]
        own = [estimates[key] for estimates in named.values() if key in estimates]
        places = np.array(rows) - 0.4 + (number + 0.5) * height if len(named) > 1 else [number]
        drawn[key] = ax.barh(
            places, list(map(float, own)), height, xerr=list(map(margin, own)), color=colour(number)
        )
    _name_rows(ax, list(named) if len(named) > 1 else keys)
    if len(named) > 1:
        legend(ax, drawn)
    ax.set_xlabel(label)
    return ax


def adoption_by_round(cascades: Cascade | Iterable[Cascade], *, ax: Any = None) -> Any:
    """Draw each item's adopters so far, round by round.

    Parameters
    ----------
    cascades : Cascade or list of Cascade
        From `simulate`. Of several, the mean is drawn.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, a new figure's.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> graph, catalog = generate(30, 90, seed=1), Catalog.from_utilities({"i": 1})
    >>> ax = plots.adoption_by_round(simulate(graph, catalog, {"i": [0, 1]}))
    """
    given = (
        [cascades]
        if isinstance(cascades, Cascade)
        else checks.listed(cascades, "cascades", "cascades")
    )
    if not given:
        raise InputError("cascades must hold at least one")
    events = [
        event
        for cascade in given
        for event in checks.instance(cascade, Cascade, "each cascade").events
    ]
    rounds = 1 + max((event.round for event in events), default=0)
    ax, drawn = axes_for(ax), {}
    for number, item in enumerate(given[0].noise):
        when = np.array([event.round for event in events if event.item == item], int)
        so_far = np.bincount(when, minlength=rounds).cumsum() / len(given)
        (drawn[item],) = ax.plot(so_far, **line_style(number))
    ax.locator_params(axis="x", integer=True)
    ax.set(
        xlabel="round",
        ylabel=f"adopters, mean of {len(given)} cascades" if len(given) > 1 else "adopters",
    )
    ax.set_ylim(bottom=0)
    legend(ax, drawn)
    return ax


def certificate(result: Result | Certificate, *, ax: Any = None) -> Any:
    """Draw the welfare that is proved, and the gap in which the optimum lies.

    Parameters
    ----------
    result : Result or Certificate
        From `solve` or `certify`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, a new figure's.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ValueError
        If the result has no certificate.

    Examples
    --------
    >>> graph, catalog = generate(30, 90, seed=1), Catalog.from_utilities({"i": 1})
    >>> ax = plots.certificate(solve(graph, catalog, 2, gap=0.2))
    """
    proof = result.certificate if isinstance(result, Result) else result
    if proof is None:
        raise InputError(
            "this result has no certificate; certify(...) gives one for any allocation"
        )
    checks.instance(proof, Certificate, "result")
    ax = axes_for(ax, rows=3)
    low, high = proof.lower_bound, proof.upper_bound
    drawn = {
        f"this allocation: {low:,.5g} at least": ax.barh([0], [low], 0.6, color=colour(0)),
        f"the optimum: {high:,.5g} at most": ax.barh(
            [0], [high - low], 0.6, left=low, color=colour(1)
        ),
    }
    ax.set(
        yticks=[], xlabel=f"expected {'gain' if proof.is_of_gain else 'welfare'}", ylim=(-0.5, 0.5)
    )
    ax.spines["left"].set_visible(False)
    legend(ax, drawn, _claim(proof))
    return ax


def _claim(proof: Certificate | None) -> str | None:
    if proof is None or (proof.is_of_gain and proof.lower_bound < 0):
        return None
    return f"At least {certified_percent(proof)} of the best possible"


def convergence(result: Result, *, ax: Any = None) -> Any:
    """Draw how the default solver's two bounds closed in on its welfare, over time.

    Parameters
    ----------
    result : Result
        From `solve` with the default algorithm.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, a new figure's.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ValueError
        If the result has no history.

    Examples
    --------
    >>> graph, catalog = generate(30, 90, seed=1), Catalog.from_utilities({"i": 1})
    >>> ax = plots.convergence(solve(graph, catalog, 2, gap=0.2))
    """
    if not (history := checks.instance(result, Result, "result").history):
        raise InputError("this result has no history: only rounds that auto finishes leave one")
    ax, drawn = axes_for(ax), {}
    figure = "gain" if result.goal else "welfare"
    series: dict[str, list[tuple[float, float | None]]] = {
        "upper bound": [(own.seconds, own.upper_bound) for own in history],
        f"{figure}, roughly": [(own.seconds, own.welfare) for own in history],
        "lower bound": [(own.seconds, own.lower_bound) for own in history],
    }
    for (name, points), shade, marker in zip(series.items(), (1, 2, 0), "vo^", strict=True):
        if known := [point for point in points if point[1] is not None]:
            (drawn[name],) = ax.plot(*zip(*known, strict=True), marker=marker, color=colour(shade))
    ax.set(xlabel="seconds", ylabel=f"expected {figure}")
    ax.set_xlim(left=0)
    legend(ax, drawn, _claim(result.certificate))
    return ax


def contributions(explanation: Explanation, *, ax: Any = None) -> Any:
    """Draw what each seed adds, best first. Of very many, the best and the worst are drawn.

    Parameters
    ----------
    explanation : Explanation
        From `explain`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, a new figure's.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> graph, catalog = generate(30, 90, seed=1), Catalog.from_utilities({"i": 1})
    >>> ax = plots.contributions(explain(graph, catalog, {"i": [0, 1]}, samples=1000))
    """
    seeds = sorted(
        checks.instance(explanation, Explanation, "explanation").seeds,
        key=lambda seed: -seed.objective.mean,
    )
    names = [literal(str(seed.node)) for seed in seeds]
    rows: list[Contribution | None] = [*seeds]
    if (hidden := len(seeds) - MOST_BARS + 1) > 1:
        gap = slice(MOST_BARS * 2 // 3, MOST_BARS * 2 // 3 + hidden)
        rows[gap], names[gap] = [None], [f"{hidden:,} more"]
    ax, drawn = axes_for(ax, rows=1 + 0.7 * len(rows)), {}
    for number, item in enumerate(seeds[0].adoptions):
        own = {row: seed.objective for row, seed in enumerate(rows) if seed and seed.item == item}
        if own:
            drawn[item] = ax.barh(
                list(own),
                list(map(float, own.values())),
                0.75,
                xerr=list(map(margin, own.values())),
                color=colour(number),
            )
    ax.set_yticks(range(len(rows)), names)
    ax.set(
        ylim=(len(rows) - 0.4, -0.6), xlabel=f"{objective_name(explanation)} lost without the seed"
    )
    ax.axvline(0, color="black", linewidth=0.8)
    legend(ax, drawn)
    return ax
