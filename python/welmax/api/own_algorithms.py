"""A user's own function, or finished allocation, in the place of a built-in algorithm."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ..algorithms.problem import Problem, Solution
from ..algorithms.registry import ALGORITHMS, Algorithm, able_to_solve, refuse_demands
from ..base import checks
from ..campaign.breaches import new_seeds_of
from ..campaign.diffusion import Diffusion
from ..campaign.keywords import (
    AccuracyOptions,
    CompareOptions,
    declared,
    defaults_of,
)
from ..campaign.option import Demand
from ..campaign.placements import labelled
from ..campaign.whole import Limits
from ..catalog import Catalog
from ..errors import InputError, InputTypeError, about, warn
from ..graph import Graph
from ..results import Result

# It is called with the graph, the catalog, the budgets and the fixed seeds.
OwnFunction = Callable[..., Any]

_ALWAYS_GIVEN = ("model", "node_weights", "eligible", "seed")


class Call(NamedTuple):
    """The arguments of the public call, as the user gave them."""

    graph: Graph
    catalog: Catalog
    options: Mapping[str, Any]


def name_of(algorithm: Any) -> str:
    """Return the name that results and errors give an algorithm."""
    if callable(algorithm):
        return str(getattr(algorithm, "__name__", type(algorithm).__name__))
    if not isinstance(algorithm, str):
        raise InputTypeError(
            f"algorithm must be a name or a function, not {checks.shown(algorithm)}"
        )
    return checks.one_of(algorithm, ALGORITHMS, "algorithm")


def algorithm_for(given: str | OwnFunction, problem: Problem, call: Call) -> Algorithm:
    """Return the algorithm for a call that runs only one, which must honour every option."""
    if isinstance(given, str):
        return able_to_solve(given, problem)
    name = name_of(given)
    algorithm = own_algorithm(name, given, problem, call)
    for keyword, option in problem.effort.in_use.items():
        if keyword not in algorithm.steered_by:
            raise InputError(
                f"{name} cannot honour {option}, as its signature does not name {keyword}"
            )
    return algorithm


def own_algorithm(name: str, entry: Any, problem: Problem, call: Call) -> Algorithm:
    """Wrap a function or a finished allocation. Its answer is checked against the limits."""
    refuse_demands(name, ~Demand.FLOORS, problem)

    def checked(allocation: Any, problem: Problem) -> Solution:
        with about(name):
            seeds = allocation.allocation if isinstance(allocation, Result) else allocation
            return Solution(new_seeds_of(problem, seeds, problem.run))

    if not callable(entry):
        ready = checked(entry, problem)
        return Algorithm(lambda _: ready)
    keywords = _keywords_for(name, entry, call.options)

    def choose(problem: Problem) -> Solution:
        budgets = {call.catalog.names[item]: size for item, size in problem.budgets.items()}
        fixed = labelled(problem.graph, call.catalog, problem.fixed)
        # Each repeat of a comparison has its own seed, and each step of a frontier its own sum.
        options = {**call.options, "seed": problem.run.seed, "spend": problem.spending.spend}
        given = {key: options[key] for key in keywords}
        with problem.run.phase("selecting"):
            allocation = entry(call.graph, call.catalog, budgets, fixed, **given)
        return checked(allocation, problem)

    return Algorithm(
        choose,
        steered_by=tuple(key for key in vars(problem.effort) if key in keywords),
        uses_accuracy=lambda _: any(key in keywords for key in declared(AccuracyOptions)),
        knows_seed="seed" in keywords,
    )


def _keywords_for(name: str, function: OwnFunction, options: Mapping[str, Any]) -> list[str]:
    """Return the options to give a function, and warn of any that it should know but cannot take.

    It gets those that its signature names. If it takes `**options`, it also gets a few that it can
    always count on, and those in use that shape the campaign.
    """
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # some compiled functions have none
        signature = inspect.signature(lambda *_: None)

    def accepts(keyword: str) -> bool:
        try:
            signature.bind_partial(None, None, None, None, **{keyword: None})
        except TypeError:
            return False
        return True

    defaults = defaults_of(CompareOptions)
    in_use = [
        key
        for kind in (*Diffusion.kinds(), *Limits.kinds())
        if kind.shapes_seeds and not _is_default(options[kind.name], kind.keyword.default)
        for key in (kind.name, *kind.needs)
    ]
    # A function's own default for an option stands, unless the caller gave that option.
    named = [
        key
        for key, parameter in signature.parameters.items()
        if key in options
        and (
            parameter.default is parameter.empty
            or parameter.default is None
            or not _is_default(options[key], defaults[key])
        )
    ]
    keywords = [key for key in dict.fromkeys([*named, *_ALWAYS_GIVEN, *in_use]) if accepts(key)]
    try:
        signature.bind(None, None, None, None, **dict.fromkeys(keywords))
    except TypeError as error:
        raise InputTypeError(
            f"{name} must take (graph, catalog, budgets, fixed), and then only options of this "
            f"call or arguments with defaults: {error}"
        ) from None
    for key in in_use:
        if key not in keywords:
            warn(
                f"{name} is scored under {key}, but is not told of it, as it takes no such keyword"
            )
    return keywords


def _is_default(value: Any, default: Any) -> bool:
    """Only text is compared, since an array's == gives no single answer."""
    return value is default or (isinstance(value, str) and value == default)
