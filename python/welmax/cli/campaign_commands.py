"""The commands that take a campaign. Each one's docstring is its line in --help."""

from __future__ import annotations

import os
from argparse import Namespace
from collections.abc import Callable, Mapping
from typing import Any

from ..algorithms.registry import ALGORITHMS
from ..api.calibrate import calibrate as calibrate_graph
from ..api.compare import compare as compare_algorithms
from ..api.evaluate import evaluate as evaluate_allocation
from ..api.explain import explain as explain_allocation
from ..api.forecast import forecast as forecast_allocation
from ..api.frontier import frontier as solve_frontier
from ..api.select_seeds import select_seeds
from ..api.solve import solve as solve_campaign
from ..api.solve_robust import solve_robust
from ..base import checks
from ..campaign.files import CampaignFile, read_campaign
from ..campaign.keywords import (
    CalibrateOptions,
    CompareOptions,
    EvaluateOptions,
    ForecastOptions,
    RunOptions,
    SolveOptions,
)
from ..campaign.option import Demand
from ..campaign.whole import Limits
from ..errors import InputError, about, warn
from ..frames.first_cells import is_number
from ..graph import Graph
from ..graph.builder import RULES
from ..io.tables.table import table_from_flag
from ..results import AllSeeds
from . import inputs
from .commands import print_notes, save_graph
from .inputs import call_options, flag_options
from .publishing import publish

# In these presets, j is already placed on the most influential nodes.
_RIVAL_SEEDS = {"c5": 50, "c6": 50}


def _campaign_arguments(
    arguments: Namespace, campaign: CampaignFile, client: Any, group: type
) -> dict[str, Any]:
    """Return the arguments of `solve` or a call like it, which takes this group of options."""
    if arguments.fixed is not None:
        inputs.add_fixed(campaign, inputs.read_seeds(arguments.fixed, campaign)[0])
    rivals = 0 if campaign.fixed else _RIVAL_SEEDS.get(arguments.preset, 0)
    if rivals:
        campaign.fixed["j"] = []
    inputs.apply_budgets(campaign, arguments.budget or [])
    for name in campaign.catalog.names:
        spend = campaign.options.get("spend", {})
        is_paid = name in spend if isinstance(spend, dict) else not campaign.budgets
        if name not in campaign.budgets and name not in campaign.fixed and not is_paid:
            warn(f"item {name!r} has neither a budget nor seeds; if that is meant, give it 0")
    graph = inputs.load_graph(arguments)
    if rivals:
        k = min(rivals, graph.num_nodes)
        inputs.tell(f"{arguments.preset} fixes j on the top {k} seeds; --fixed gives others")
        campaign.fixed["j"] = select_seeds(
            graph,
            k,
            model=campaign.options.get("model", "ic"),
            deadline=campaign.options.get("deadline"),
            client=client,
            **flag_options(arguments, RunOptions),
        ).seeds
    return {
        "graph": graph,
        "client": client,
        "catalog": campaign.catalog,
        "budgets": campaign.budgets or None,
        "fixed": campaign.fixed,
        **call_options(arguments, campaign, group),
    }


def _usual_rivals(given: dict[str, Any]) -> list[str]:
    """Return the algorithms to compare by default: quick ones that can honour the campaign."""
    demands = [
        kind.demand
        for kind in Limits.kinds()
        if given.get(kind.name, kind.keyword.default) is not kind.keyword.default
    ]
    if Demand.FLOORS in demands:
        return ["auto"]
    if Demand.LIMITS in demands:
        return ["auto", "degree", "pagerank", "random"]
    lists = {id(given.get("eligible", {}).get(name)) for name in given["budgets"]}
    return (
        ["auto", "tcim"]
        if len(lists) > 1
        else ["auto", "seqgrd", "seqgrd-nm", "maxgrd", "bundlegrd"]
    )


def _scenarios(arguments: Namespace, campaign: CampaignFile) -> dict[str, Any]:
    """Return the campaign's scenarios and those of the flags. Two flags of one name are a pair."""
    by_flags: dict[str, list[float | str]] = {}
    for flag in arguments.scenario or []:
        name, is_named, value = flag.partition("=")
        value = value if is_named else name
        by_flags.setdefault(name, []).append(float(value) if is_number(value) else value)
    for name, parts in by_flags.items():
        campaign.add_scenario(name, parts)
    inputs.refuse_overwriting(arguments.output, campaign.files)

    def read(part: float | str) -> Any:
        if not isinstance(part, str) or part in RULES:
            return part
        if not os.path.exists(part):
            raise InputError(
                f"{part!r} is no probability, no rule ({', '.join(RULES)}) and no file"
            )
        if part.lower().endswith(".toml"):
            return read_campaign(part).catalog
        return inputs.load_graph(Namespace(**{**vars(arguments), "graph": part}))

    scenarios = {}
    for name, parts in campaign.scenarios.items():
        with about(f"scenario {name!r}"):
            scenarios[name] = read(parts[0]) if len(parts) == 1 else tuple(map(read, parts))
    return scenarios


def _doubt_scenarios(campaign: CampaignFile) -> None:
    if campaign.scenarios:
        warn("the campaign's [scenarios] are for solve alone; this uses the graph as it is given")


def solve(arguments: Namespace) -> None:
    """Choose seeds for each item, for the most welfare."""

    def work(client: Any) -> tuple[Any, dict[str, Any]]:
        checks.one_of(arguments.algorithm, ALGORITHMS, "algorithm")
        campaign = inputs.load_campaign(arguments.campaign, arguments)
        scenarios = _scenarios(arguments, campaign)
        if scenarios and arguments.baseline is not None:
            raise InputError("--baseline does not apply to the report of a plan for scenarios")
        given = _campaign_arguments(arguments, campaign, client, SolveOptions)
        if scenarios:
            return solve_robust(scenarios=scenarios, algorithm=arguments.algorithm, **given), given
        return solve_campaign(algorithm=arguments.algorithm, **given), given

    publish(arguments, work, (".json", ".csv"))


def compare(arguments: Namespace) -> None:
    """Run several algorithms, and score them on the same worlds."""

    def work(client: Any) -> tuple[Any, dict[str, Any]]:
        names = inputs.comma_separated(arguments.algorithms or [])
        names = [checks.one_of(name, ALGORITHMS, "algorithm") for name in names]
        allocations = {path: table_from_flag(path) for path in arguments.allocation or []}
        campaign = inputs.load_campaign(arguments.campaign, arguments)
        _doubt_scenarios(campaign)
        given = _campaign_arguments(arguments, campaign, client, CompareOptions)
        entries = {**{name: name for name in names or _usual_rivals(given)}, **allocations}
        return compare_algorithms(algorithms=entries, **given), given

    publish(arguments, work, (".json", ".csv"))


def frontier(arguments: Namespace) -> None:
    """Solve at several budgets or sums, such as --budget 10,20,40 or --spend 100,200."""

    def work(client: Any) -> tuple[Any, dict[str, Any]]:
        flag, steps = _steps(arguments)
        # Everything else is read as for the first step alone.
        setattr(arguments, flag, steps[:1])
        campaign = inputs.load_campaign(arguments.campaign, arguments)
        _doubt_scenarios(campaign)
        given = _campaign_arguments(arguments, campaign, client, SolveOptions)
        option = "budgets" if flag == "budget" else "spend"
        amounts = [
            inputs.numbers_by_item([own], campaign.catalog.names, f"--{flag}") for own in steps
        ]
        if any("" in own and len(own) > 1 for own in amounts):
            raise InputError(f"each step of --{flag} is one number, or gives items theirs by name")
        given[option] = [own.get("", own) for own in amounts]
        return solve_frontier(algorithm=arguments.algorithm, **given), given

    publish(arguments, work, (".json", ".csv"))


def _steps(arguments: Namespace) -> tuple[str, list[str]]:
    """Return the name of the flag that has the steps, and each step as that flag would give it.

    A flag that names items, such as `--budget i=5,j=10`, is one step.
    """
    steps = {
        name: [step for flag in flags for step in ([flag] if "=" in flag else flag.split(","))]
        for name in ("budget", "spend")
        if (flags := getattr(arguments, name))
    }
    varied = [name for name, own in steps.items() if len(own) > 1] or list(steps)
    if len(varied) != 1:
        raise InputError("give the steps in one of --budget and --spend, such as --budget 10,20,40")
    return varied[0], steps[varied[0]]


def _given_seeds(arguments: Namespace, client: Any, group: type) -> dict[str, Any]:
    """Return the arguments of a call on the allocation files' seeds and the campaign's own."""
    files = [arguments.campaign, arguments.allocation_file, arguments.allocation]
    if arguments.preset is not None and sum(path is not None for path in files) == 1:
        files.insert(0, None)  # the only file is the allocation
    campaign = inputs.load_campaign(files[0], arguments)
    _doubt_scenarios(campaign)
    graph = inputs.load_graph(arguments)
    fixed = {item: [*seeds] for item, seeds in campaign.fixed.items()}
    for path in filter(None, files[1:]):
        allocation, result = inputs.read_seeds(path, campaign, graph)
        for item, seeds in allocation.fixed.items():
            fixed.setdefault(item, []).extend(seeds)
        inputs.add_fixed(campaign, allocation)
        _take_up(campaign, result, path)
    if not campaign.fixed and not any(files[1:]):
        raise InputError(
            "there are no seeds; name an allocation file, or put seeds in the campaign"
        )
    return {
        "graph": graph,
        "catalog": campaign.catalog,
        "allocation": AllSeeds(campaign.fixed, fixed),
        "client": client,
        **call_options(arguments, campaign, group),
    }


def _take_up(campaign: CampaignFile, result: Mapping[str, Any], path: str) -> None:
    """Take the deadline and the objective from a result's file.

    Such a file does not keep values by user, so there is a warning if it was solved with any.
    """
    for option, key in (("deadline", "deadline"), ("objective", "goal")):
        if result.get(key) is not None and option not in campaign.options:
            with about(path):
                campaign.set_option(option, result[key])
    items, rules = campaign.catalog.items, result.get("behaviour")
    had = {"preferences": result.get("preferences"), "holding": result.get("holders")}
    has = dict.fromkeys(campaign.options, True) | {
        "free_sample": any(item.free_sample for item in items),
        "sharing": any(item.sharing < 1 for item in items),
    }
    for option, value in (had | (rules if isinstance(rules, dict) else {})).items():
        if value and not has.get(option):
            flag = inputs.flag_of(option)
            warn(f"{path} was solved with {option}, and is scored without; give {flag}")


def _on_allocation(
    arguments: Namespace, call: Callable[..., Any], group: type, kinds: tuple[str, ...]
) -> None:
    def work(client: Any) -> tuple[Any, dict[str, Any]]:
        given = _given_seeds(arguments, client, group)
        return call(**given), given

    publish(arguments, work, kinds)


def evaluate(arguments: Namespace) -> None:
    """Estimate the welfare of an allocation, with the campaign's own seeds."""
    _on_allocation(arguments, evaluate_allocation, EvaluateOptions, (".json",))


def explain(arguments: Namespace) -> None:
    """Estimate what each seed of an allocation adds."""
    _on_allocation(arguments, explain_allocation, EvaluateOptions, (".json", ".csv"))


def forecast(arguments: Namespace) -> None:
    """Say what one campaign could come to, and who is likely to adopt."""
    _on_allocation(arguments, forecast_allocation, ForecastOptions, (".json", ".csv"))


def calibrate(arguments: Namespace) -> None:
    """Scale the probabilities to a past campaign's adopters, and save the graph with them."""
    files = [arguments.graph, arguments.campaign, arguments.allocation_file, arguments.allocation]
    inputs.refuse_overwriting(arguments.output, filter(None, files))

    def work() -> Graph:
        with inputs.connected(arguments.scheduler) as client:
            given = _given_seeds(arguments, client, CalibrateOptions)
            return calibrate_graph(adopters=arguments.adopters, **given)

    print_notes(save_graph(arguments, work))
