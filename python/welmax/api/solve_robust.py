"""One plan that holds up under several guesses at the inputs."""

from __future__ import annotations

import numbers
import time
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..algorithms.problem import Problem
from ..algorithms.registry import able_to_solve
from ..algorithms.solver.loop import auto
from ..algorithms.solver.robust import InScenario, robustly
from ..algorithms.solver.search.scenario_samples import Yardstick
from ..base import checks
from ..campaign.keywords import SolveOptions, takes
from ..campaign.placements import Placement, labelled
from ..catalog import Catalog
from ..errors import InputError, InputTypeError, about
from ..graph import Graph
from ..results import Result, RobustPlan
from ..sampling.source import SampleSource
from .evaluate import evaluation_of, seconds_for_groups
from .solve import completed, estimate, result_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


@takes(SolveOptions)
def solve_robust(
    graph: Graph,
    catalog: Catalog,
    budgets: int | Mapping[str, int | None] | None = None,
    *,
    scenarios: Mapping[Any, Any],
    algorithm: str = "auto",
    **options: Unpack[SolveOptions],
) -> RobustPlan:
    """Choose one allocation that comes near the best in every one of several scenarios.

    A plan's *share* in a scenario is its welfare there, divided by that of the plan that is made
    for that scenario alone. This makes the least share as large as it can. Floors are kept in every
    scenario, even one in which nothing can be gained, and any harm that the plan does there is
    shown. The scenarios' certificates hold together at the `confidence`. A `gap` applies to each
    scenario's own plan.

    Parameters
    ----------
    scenarios : dict
        From names to what is different there: a probability rule or constant for the graph's arcs,
        a `Graph` on the same users, a `Catalog` of the same items, or a pair such as `(0.01,
        catalog)`.
    algorithm : str, default "auto"
        No other can honour scenarios.

    Returns
    -------
    RobustPlan

    Raises
    ------
    ValueError
        If a scenario has other users or items, or for any of the reasons of `solve`.
    MemoryError
        If the samples do not fit in `max_memory`.

    Examples
    --------
    >>> graph = generate(300, 1500, seed=1)
    >>> scenarios = {"weak": 0.02, "strong": 0.2}
    >>> plan = solve_robust(graph, Catalog.from_utilities({"i": 1}), 3, scenarios=scenarios, seed=0)
    >>> min(plan.shares.values()) > 0.9
    True
    """
    started = time.perf_counter()
    if algorithm != "auto":
        raise InputError(f"{checks.shown(algorithm)} cannot honour scenarios; only auto can")
    notes: list[str] = []
    worlds = _checked(graph, catalog, scenarios, notes)
    with ExitStack() as stack:
        problems = _problems(stack, worlds, budgets, options)
        first = next(iter(problems.values()))
        if len(problems) > 1:
            by_place = robustly(list(problems.values()))
            found = {name: by_place[at] for at, name in enumerate(problems) if at in by_place}
        else:
            solution = auto(first)
            alone = Yardstick(solution.placement, 0, first.counts_gain)
            found = dict.fromkeys(problems, InScenario(alone, solution))
        plans = {name: own.yardstick.own_plan for name, own in found.items()}
        scored = {
            name: own for name in found if (own := _scored(problems[name], found[name], plans))
        }
    for name in worlds:
        if name not in scored:
            notes.append(f"nothing can be gained in {name!r}, so it is left out")
        elif (harm := scored[name].harm) is not None:
            notes.append(_note_on_harm(name, harm))
    timings = {**first.run.timings, "total": time.perf_counter() - started}
    results = {name: replace(own.result, timings=timings) for name, own in scored.items()}
    shares = {name: own.shares for name, own in scored.items()}
    nothing = Placement({item: [] for item in first.budgets})
    allocation = next((own.allocation for own in results.values()), None)
    return RobustPlan(
        allocation or labelled(first.graph, catalog, nothing),
        results,
        {name: own[0] for name, own in shares.items()},
        {name: labelled(first.graph, catalog, nothing + plans[name]) for name in results},
        {
            plan: {name: own[1 + list(plans).index(plan)] for name, own in shares.items()}
            for plan in results
        },
        notes,
        first.run.seed,
        timings["total"],
    )


def _checked(
    graph: Graph, catalog: Catalog, scenarios: Any, notes: list[str]
) -> dict[Any, tuple[Graph, Catalog]]:
    """Return each scenario's graph and catalog, by name."""
    checks.instance(graph, Graph, "graph")
    checks.instance(catalog, Catalog, "catalog")
    worlds = {}
    for name, given in checks.mapping(scenarios, "scenarios", "names to scenarios").items():
        with about(f"scenario {checks.shown(name)}"):
            if isinstance(given, Catalog):
                given = graph, given
            elif not (isinstance(given, tuple | list) and len(given) == 2):
                given = given, catalog
            own_catalog = checks.instance(given[1], Catalog, "the second of a pair")
            worlds[name] = _same_users(graph, given[0]), _same_items(catalog, own_catalog)
        if own_catalog.names != catalog.names:
            notes.append(f"in {name!r}, ties go by the order of the main catalog's items")
    if not worlds:
        raise InputError("scenarios must hold at least one")
    return worlds


def _same_users(graph: Graph, given: Any) -> Graph:
    """Return a scenario's graph, after checking that it has the main graph's users."""
    if isinstance(given, str | numbers.Real):
        probability: Any = given
        return graph.with_probability(probability)
    if not isinstance(given, Graph):
        raise InputTypeError(
            "it must be a probability rule or constant, a Graph, a Catalog, or a pair of one of "
            f"the first and a Catalog, not {checks.shown(given)}"
        )
    if not np.array_equal(given.labels, graph.labels):
        _refuse_difference("user", graph.labels.tolist(), given.labels.tolist())
    return given


def _same_items(catalog: Catalog, given: Catalog) -> Catalog:
    """Return a scenario's catalog in the main one's order, as the solver numbers the items."""
    if given.names == catalog.names:
        return given
    if set(given.names) != set(catalog.names):
        _refuse_difference("item", list(catalog.names), list(given.names))
    return Catalog(
        sorted(given.items, key=lambda own: catalog.names.index(own.name)), given.bundles
    )


def _refuse_difference(kind: str, main: list[Any], own: list[Any]) -> None:
    for verb, these, others in (("lacks", main, set(own)), ("has another", own, set(main))):
        for name in these:
            if name not in others:
                article = " the" if verb == "lacks" else ""
                raise InputError(f"its {kind}s differ: it {verb}{article} {kind} {name!r}")
    raise InputError(f"its {kind}s are in another order")


def _problems(
    stack: ExitStack, worlds: Mapping[Any, tuple[Graph, Catalog]], budgets: Any, options: Any
) -> dict[Any, Problem]:
    """Return a problem for each scenario. They share one run, and `stack` closes their samples."""
    problems: dict[Any, Problem] = {}
    (name, (graph, catalog)), *others = worlds.items()
    source = stack.enter_context(SampleSource(graph, options, catalog))
    first = Problem.checked(source, budgets, options)
    first = problems[name] = first.sooner_by(seconds_for_groups(source, len(worlds)))
    able_to_solve("auto", first)
    for name, (graph, catalog) in others:
        with about(f"scenario {checks.shown(name)}"):
            source = stack.enter_context(
                SampleSource(graph, options, catalog, first.run, first.diffusion)
            )
        # The plan depends on every scenario's samples, and each proof needs fresh ones.
        problems[name] = first.on(source.on_other_streams(len(problems)))
    return problems


class _Scored(NamedTuple):
    """How the plans do in one scenario."""

    # The robust plan's result, and the shares of that plan and then of each scenario's own.
    result: Result
    shares: list[float]
    # What the robust plan loses, if nothing can be gained here.
    harm: float | None


def _scored(problem: Problem, found: InScenario, plans: Mapping[Any, Placement]) -> _Scored | None:
    """Score all plans in one scenario, or return None if nothing is gained, lost or owed there."""
    solution = completed(problem, found.solution)
    everyone = [solution.placement, *plans.values()]
    keys = [*everyone, found.yardstick.own_plan]
    # Plans that are the same are scored once.
    columns = list(dict.fromkeys(keys))
    placements = [problem.fixed + own for own in columns]
    running, notes = estimate(problem, placements + problem.baselines, solution.near_floors)
    figures = running.figures
    baseline = figures.objective(len(columns)).mean if problem.baselines else 0
    *values, best = (figures.objective(columns.index(key)).mean - baseline for key in keys)
    yardstick = found.yardstick
    if best <= 0 and not yardstick.at_stake:
        yardstick = yardstick._replace(at_stake=figures.scale(len(columns) - 1) or 1)
    if yardstick.at_stake and not problem.floors and values[0] >= best:
        return None
    outcome = evaluation_of(running, 0, problem.catalog, problem.source, placements[0])
    solution = replace(solution, notes=solution.notes + notes)
    shares = yardstick.share(np.array(values), best).tolist()
    result = result_of(problem, solution, outcome, "auto", {})
    return _Scored(result, shares, best - values[0] if yardstick.at_stake else None)


def _note_on_harm(name: Any, harm: float) -> str:
    """Return the note on a scenario in which nothing can be gained, but which is not left out."""
    if harm <= 0:
        return f"nothing can be gained in {name!r}, but the plan keeps its floors"
    return (
        f"nothing can be gained in {name!r}, and the plan does harm there: it lowers the objective "
        f"by about {harm:,.4g}, and its share is what is left"
    )
