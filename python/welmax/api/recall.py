"""A result remembers its campaign, and a call that is given the result takes that campaign up."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar, cast

from ..algorithms.problem import Problem
from ..campaign.diffusion import Diffusion
from ..campaign.placements import Placement, labelled
from ..campaign.whole import Limits
from ..catalog import Catalog
from ..errors import InputError
from ..graph import Graph, indexed
from ..results import Outcome, Result
from ..results.campaign import AllSeeds, ByUser, CampaignRecord, are_same, for_users
from ..sampling.source import SampleSource

Call = TypeVar("Call", bound=Callable[..., Any])

# The options that say how many seeds there may be.
SIZES = ("budgets", "spend", "quotas")
_RECALLED_LIMITS = [kind.name for kind in Limits.kinds() if kind.is_recalled]


def campaign_of(source: SampleSource, catalog: Catalog, seeds: Placement) -> CampaignRecord:
    """Record the seeds and the options of the diffusion, for a result to keep."""
    diffusion = source.diffusion.stored(source.setting)
    named = labelled(source.graph, catalog, seeds)
    if source.fixed.size:
        named = AllSeeds(named, labelled(source.graph, catalog, source.fixed))
    return CampaignRecord(named, diffusion, {})


def limits_of(problem: Problem) -> dict[str, Any]:
    """Record the budgets and the other limits on the seeds, as a call would take them."""
    stored = problem.limits.stored(problem.source.setting)
    budgets = {problem.catalog.names[item]: size for item, size in problem.room.asked.items()}
    return {"budgets": budgets} | {name: stored[name] for name in _RECALLED_LIMITS}


def recalled(
    graph: Graph, outcome: Outcome, wanted: Collection[str], given: Collection[str]
) -> dict[str, Any]:
    """Return those `wanted` options of the outcome's campaign that the call was not `given`."""
    known: dict[str, Any] = {"fixed": outcome.fixed} if isinstance(outcome, Result) else {}
    if outcome.campaign is not None:
        # An older release's result had every later option at its default.
        known |= {kind.name: kind.keyword.default for kind in Diffusion.kinds()}
        known |= outcome.campaign.diffusion | outcome.campaign.limits
    else:
        known["deadline"] = outcome.deadline
        _refuse_if_forgotten(outcome, [name for name in wanted if name not in given])
    needed = {name: own for name, own in known.items() if name in wanted and name not in given}
    has_values = any(isinstance(own, ByUser | dict) for own in needed.values())
    return for_users(needed, indexed(graph).label_array) if has_values else needed


def _refuse_if_forgotten(outcome: Outcome, missing: list[str]) -> None:
    """Refuse an old pickle that says that it had an option, but did not keep its value."""
    costs = getattr(outcome, "costs", None) or {}
    had = {
        "preferences": outcome.preferences,
        "costs": any(cost != 1 for own in costs.values() for cost in own),
        "budgets": "spend" in missing and "quotas" in missing,
    }
    for name in missing:
        if had.get(name):
            raise InputError(
                f"this result is from an older release, which did not keep its {name}; give "
                f"{'budgets= or spend' if name == 'budgets' else name}= as it was solved with"
            )


def recalls(function: Call) -> Call:
    """Let the results among a call's arguments give its options' defaults, if they agree.

    A result may be its `allocation` or `result`, or an entry of its `algorithms`.
    """
    signature = inspect.signature(function)

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        given = {**dict(zip(signature.parameters, arguments, strict=False)), **keywords}
        graph, wanted = given.get("graph"), list(signature.parameters)
        result = given.get("allocation", given.get("result"))
        if graph is not None and isinstance(result, Result):
            keywords |= recalled(graph, result, wanted, given)
        elif graph is not None and isinstance(entries := given.get("algorithms"), Mapping):
            results = {name: own for name, own in entries.items() if isinstance(own, Result)}
            keywords |= _agreed(graph, results, wanted, given)
        return function(*arguments, **keywords)

    return cast(Call, call)


def _agreed(
    graph: Graph, results: Mapping[str, Result], wanted: list[str], given: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the options that the results supply, and refuse any on which they differ."""
    if any(given.get(name) is not None for name in SIZES):
        # The call sets its own limits, within which the results must then lie.
        wanted = [name for name in wanted if name not in (*SIZES, *_RECALLED_LIMITS)]
    agreed: dict[str, Any] = {}
    owners: dict[str, str] = {}
    for name, result in results.items():
        for option, value in recalled(graph, result, wanted, given).items():
            # Groups change nothing in the diffusion, so one result's will do for all.
            if option not in agreed or (option == "groups" and agreed[option] is None):
                agreed[option], owners[option] = value, name
            elif option != "groups" and not are_same(*map(_unordered, (agreed[option], value))):
                raise InputError(
                    f"{owners[option]!r} and {name!r} were solved with different {option}, so no "
                    f"one campaign holds both; give {option}= to say which is meant"
                )
    return agreed


def _unordered(value: Any) -> Any:
    """Turn each item's list of fixed seeds into a set, since their order does not matter."""
    if not isinstance(value, dict):
        return value
    return {key: set(own) if isinstance(own, list) else own for key, own in value.items()}
