"""What more or less money would buy."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..algorithms.problem import Problem
from ..algorithms.solver.frontier import along_frontier
from ..base import checks
from ..campaign.keywords import SolveOptions, takes
from ..catalog import Catalog
from ..errors import InputError, InputTypeError, about
from ..graph import Graph
from ..results import Estimate, Frontier
from ..sampling.figures import Figures
from ..sampling.source import SampleSource
from .evaluate import evaluation_of, seconds_for_groups
from .own_algorithms import Call, OwnFunction, algorithm_for, name_of
from .solve import ONE_DRAW, choose, completed, estimate, result_of, scoring_stream

if TYPE_CHECKING:
    from typing_extensions import Unpack

# All pairs of steps are compared in each sample, so the work grows with the square of their number.
_MOST_STEPS = 200


@takes(SolveOptions, certify=False)
def frontier(
    graph: Graph,
    catalog: Catalog,
    budgets: Any = None,
    *,
    algorithm: str | OwnFunction = "auto",
    **options: Unpack[SolveOptions],
) -> Frontier:
    """Solve a campaign at several budgets, or several sums to spend, to see what more would buy.

    The steps share their samples, so this is much faster than solving each.

    Parameters
    ----------
    budgets : list or int or dict, optional
        A list of steps, each as `solve` takes it. If the steps are in `spend`, this may be one
        limit that holds at every step.
    algorithm : str or function, default "auto"
        As in `solve`.

    Returns
    -------
    Frontier

    Raises
    ------
    ValueError
        If a step is repeated, empty or negative, or for any of the reasons of `solve`.
    MemoryError
        If the samples do not fit in `max_memory`.

    Other Parameters
    ----------------
    spend : list or float or dict, optional
        A list of steps in money. If the steps are in `budgets`, this may be one limit for them all.
    certify : bool, default False
        Off by default. With True each step gets a certificate, which takes most of the time.
    time_limit : float, optional
        The seconds for all steps together. A step that gets no search keeps a simple plan.

    Examples
    --------
    >>> graph = Graph.from_edges(["u", "v", "x"], ["v", "w", "y"], probability=1)
    >>> curve = frontier(graph, Catalog.from_utilities({"i": 1}), budgets=[1, 2], seed=0)
    >>> [result.welfare.mean for result in curve.results]
    [3.0, 5.0]
    """
    started = time.perf_counter()
    name = name_of(algorithm)
    limits = {"budgets": budgets, "spend": options["spend"]}
    varied, steps = _steps(limits)
    first: Any = {**limits, varied: steps[0]}
    # The other algorithms never certify, so they have no need to be told not to.
    given: Any = {
        **options,
        "spend": first["spend"],
        "certify": options["certify"] or algorithm != "auto",
    }
    with SampleSource(graph, options, catalog) as source:
        problem = Problem.checked(source, first["budgets"], given)
        problem = problem.sooner_by(seconds_for_groups(source, len(steps)))
        problems = []
        for step in steps:
            with about(f"{varied}={checks.shown(step)}"):
                problems.append(problem.limited_to(**{**limits, varied: step}))
        sizes = _sizes(varied, steps, problems)
        order = sorted(range(len(steps)), key=sizes.__getitem__)
        chosen = [algorithm_for(algorithm, own, Call(graph, catalog, options)) for own in problems]
        if algorithm == "auto":
            found = along_frontier(_widest(problems), [problems[place] for place in order])
            by_place = dict(zip(order, found, strict=True))
            solutions = [completed(own, by_place[place]) for place, own in enumerate(problems)]
        else:
            solutions = list(map(choose, chosen, problems))
        placements = [problem.fixed + own.placement for own in solutions]
        running, notes = estimate(problem, [*placements, problem.fixed], (), scoring_stream(chosen))
        if chosen[0].is_lottery:
            notes.append(ONE_DRAW)
        outcomes = [
            evaluation_of(running, column, problem.catalog, source, placement)
            for column, placement in enumerate(placements)
        ]
        marginals = _marginals(running.figures, sizes, order)
    timings = {**source.run.timings, "total": time.perf_counter() - started}
    results = [
        result_of(own, replace(solution, notes=solution.notes + notes), outcome, name, timings)
        for own, solution, outcome in zip(problems, solutions, outcomes, strict=True)
    ]
    return Frontier(results, varied, steps, sizes, marginals, source.run.seed, timings["total"])


def _steps(limits: Mapping[str, Any]) -> tuple[str, list[Any]]:
    """Return the name of the limit that varies, and its steps as plain Python values."""
    lists = [
        name
        for name, given in limits.items()
        if isinstance(given, Iterable) and not isinstance(given, Mapping | str)
    ]
    if len(lists) != 1:
        raise InputTypeError(
            "give a list of steps for either budgets or spend, such as [10, 20, 40]"
        )
    (varied,) = lists
    steps = checks.listed(limits[varied], varied, "steps", _MOST_STEPS)
    if not 0 < len(steps) <= _MOST_STEPS:
        raise InputError(f"{varied} must hold 1 to {_MOST_STEPS} steps, not {len(steps):,}")
    for place, step in enumerate(steps):
        amounts = step.values() if isinstance(step, Mapping) else [step]
        subject = f"{varied}: step {place + 1}"
        checked = [math.inf if own is None else checks.real(own, subject, 0) for own in amounts]
        if not any(checked):
            raise InputError(f"{subject} is empty: {checks.shown(step)} allows no seed")
    return varied, list(map(_plain, steps))


def _plain(step: Any) -> Any:
    if isinstance(step, Mapping):
        return {item: _plain(amount) for item, amount in step.items()}
    return step.item() if isinstance(step, np.generic) else step


def _sizes(varied: str, steps: list[Any], problems: list[Problem]) -> list[float]:
    """Return each step's size in seeds or in money, and refuse a step that is repeated."""
    seen: list[dict[int, Any]] = []
    for step, problem in zip(steps, problems, strict=True):
        amounts = problem.room.asked if varied == "budgets" else problem.spending.money_budgets
        own = {key: amount for key, amount in amounts.items() if amount != 0}
        if None in own.values():
            raise InputError(f"budgets: each step needs a number for every item, unlike {step}")
        if own in seen:
            raise InputError(f"{varied}: the step {checks.shown(step)} is repeated")
        seen.append(own)
    return [math.fsum(own.values()) for own in seen]


def _widest(problems: list[Problem]) -> Problem:
    """Return a problem that allows every allocation that any of these does."""
    names, budgets = problems[0].catalog.names, {}
    for item in sorted({item for own in problems for item in own.room.asked}):
        sizes = [own.room.asked.get(item, 0) for own in problems]
        budgets[names[item]] = None if None in sizes else max(size or 0 for size in sizes)
    spends: list[Any] = [own.spending.spend for own in problems]
    spend: Any = None
    if all(isinstance(own, dict) for own in spends):
        spend = {
            name: max(own.get(name, 0) for own in spends)
            for name in names
            if any(name in own for own in spends)
        }
    elif spends[0] is not None:
        spend = max(math.fsum(own.spending.money_budgets.values()) for own in problems)
    return problems[0].limited_to(budgets, spend)


def _marginals(figures: Figures, sizes: list[float], order: list[int]) -> list[Estimate | None]:
    """Return what each further unit adds at each step, since the next smaller step.

    The column after the steps' holds the fixed seeds alone, from which the smallest step starts.
    """
    marginals: list[Estimate | None] = [None] * len(sizes)
    before, size_before = len(sizes), 0.0
    for place in order:
        if (units := sizes[place] - size_before) > 0:
            lead = figures.lead(place, before).estimate
            marginals[place] = Estimate(lead.mean / units, lead.stderr / units, lead.samples)
            before, size_before = place, sizes[place]
    return marginals
