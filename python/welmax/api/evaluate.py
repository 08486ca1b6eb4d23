"""What an allocation achieves: on average, and in one cascade."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import _core
from ..base import checks
from ..base.run import OutOfTimeError, Stream
from ..campaign.keywords import (
    DEFAULT_REL_ERROR,
    METHODS,
    EvaluateOptions,
    ScoringOptions,
    SimulateOptions,
    takes,
)
from ..campaign.placements import Placement
from ..catalog import Catalog, compiled
from ..errors import InputError, warn
from ..graph import Graph
from ..graph.labels import Label
from ..results import Adoption, Cascade, Estimate, Evaluation, GroupOutcome, Result
from ..sampling.figures import Figure, Figures
from ..sampling.scoring import RunningScores, Scorer
from ..sampling.source import SampleSource
from ..sampling.stopping import StoppingRule, all_of, leader, precision
from .recall import campaign_of, recalls

if TYPE_CHECKING:
    from typing_extensions import Unpack

# What one estimate in a result takes, with its share of the objects that hold it.
_BYTES_PER_ESTIMATE, _SECONDS_PER_ESTIMATE = 220, 6e-6


class Effort(NamedTuple):
    """How to score: by which estimator, and with how many samples or to what precision."""

    method: str
    samples: int | None
    rel_error: float
    # What else the samples must settle.
    rules: tuple[StoppingRule, ...] = ()
    stream: Stream = Stream.SCORE

    @classmethod
    def checked(cls, options: ScoringOptions) -> Effort:
        method, samples, rel_error = options["method"], options["samples"], options["rel_error"]
        checks.one_of(method, METHODS, "method")
        if checks.positive(rel_error, "rel_error") >= 1:
            raise InputError(f"rel_error is a share, so must be below 1, not {rel_error}")
        if samples is not None and rel_error != DEFAULT_REL_ERROR:
            raise InputError("give samples or rel_error, not both")
        return cls(
            method, None if samples is None else checks.whole(samples, "samples", 2), rel_error
        )


USUAL_EFFORT = Effort("auto", None, DEFAULT_REL_ERROR)
# After a time limit has passed, the final estimate still gets this many seconds. If it cannot even
# start in that time, it falls back on a few reverse samples.
_GRACE = 0.25
_HURRIED_EFFORT = USUAL_EFFORT._replace(method="reverse", samples=512)


@recalls
@takes(EvaluateOptions)
def evaluate(
    graph: Graph,
    catalog: Catalog,
    allocation: Mapping[str, Iterable[Label]] | Result,
    **options: Unpack[EvaluateOptions],
) -> Evaluation:
    """Estimate what an allocation achieves on average: its welfare, and its adopters.

    Parameters
    ----------
    allocation : dict or Result or table
        From item names to the labels of all their seeds. A `Result` brings its whole campaign: its
        fixed seeds, and every option that you do not give here.

    Returns
    -------
    Evaluation

    Raises
    ------
    ValueError
        If an item or a user is unknown, or an option is out of range.
    MemoryError
        If the samples do not fit in `max_memory`.

    Examples
    --------
    >>> graph = Graph.from_edges(["u"], ["v"], probability=1)
    >>> catalog = Catalog.from_utilities({"i": 4, "j": 3})
    >>> evaluate(graph, catalog, {"i": ["u"], "j": ["v"]}).welfare.mean
    7.0
    """
    effort = Effort.checked(options)
    with SampleSource(graph, options, catalog) as source:
        placement = source.seeds_of(allocation)
        return assess(source, source.catalog, placement, effort)


def assess(
    source: SampleSource,
    catalog: Catalog,
    placement: Placement,
    effort: Effort = USUAL_EFFORT,
) -> Evaluation:
    """Evaluate one allocation that is already in the engine's terms."""
    return evaluation_of(score(source, catalog, [placement], effort), 0, catalog, source, placement)


def score(
    source: SampleSource,
    catalog: Catalog,
    placements: Sequence[Placement],
    effort: Effort,
) -> RunningScores:
    """Score allocations on fresh worlds, and warn if the wanted precision is out of reach."""
    with source.run.phase("evaluating"):
        scorer = Scorer(source, catalog, placements, effort.stream, by_group=True)
        if effort.samples is not None:
            return scorer.exactly(effort.samples, effort.method)
        precise_enough = precision(effort.rel_error, len(placements))
        rule = all_of([precise_enough, *effort.rules])
        running, met = scorer.until(rule, effort.method, stops_at_alarm=True)
    # If a time limit has passed, the caller adds its own note in place of this warning.
    if met or source.run.alarm.seconds_left <= 0 or running.shortfall(precise_enough) <= 1:
        return running
    figures = running.figures
    column = leader(figures, len(placements))
    best, found = figures.welfare(column).estimate, ""
    if compiled(catalog).payoffs:
        found = f"the objective is {figures.objective(column).estimate} and "
    warn(
        f"after {best.samples:,} samples {found}the welfare is {best}, "
        f"short of ±{100 * effort.rel_error:g}%: adoption is rare or samples are costly; "
        "evaluate(..., samples=) draws more"
    )
    return running


def score_within(
    seconds: float,
    source: SampleSource,
    catalog: Catalog,
    placements: Sequence[Placement],
    effort: Effort = USUAL_EFFORT,
) -> tuple[RunningScores, list[str]]:
    """Return the scores, and a note if the sampling was cut short after about this long."""
    alarm = source.run.alarm
    try:
        with alarm.set_for(max(seconds, 0) + _GRACE):
            running = score(source, catalog, placements, effort)
            if alarm.seconds_left > 0:
                return running, []
    except OutOfTimeError:
        running = score(source, catalog, placements, _HURRIED_EFFORT._replace(stream=effort.stream))
    return running, ["time_limit left little time for the estimates, so their intervals are wide"]


def evaluation_of(
    running: RunningScores, column: int, catalog: Catalog, source: SampleSource, seeds: Placement
) -> Evaluation:
    """Turn the scores of the allocation in one column into an `Evaluation`."""

    def outcome_of(size: float, figures: Figures, column: int = 0) -> GroupOutcome:
        adoptions = {
            name: figures.adopters(column, item).estimate for item, name in enumerate(catalog.names)
        }
        welfare = figures.welfare(column)
        estimate = Figure(*welfare[:2], welfare.unseen + hidden, welfare.samples).estimate
        objective = figures.objective(column).estimate if has_payoffs else estimate
        return GroupOutcome(size, estimate, adoptions, figures.reach(column).estimate, objective)

    # A tabulated noise leaves out its far tail. No sample can show that, so the error is raised.
    every_item = (1 << len(catalog.items)) - 1
    hidden = source.total_weight * compiled(catalog).hidden_in_tails(every_item)
    figures, has_payoffs = running.figures, bool(compiled(catalog).payoffs)
    whole = outcome_of(source.total_weight, figures, column)
    return Evaluation(
        whole.welfare,
        whole.adoptions,
        whole.reach,
        running.method,
        source.run.seed,
        whole.objective,
        by_group=_by_group(
            source, lambda size, group: outcome_of(size, figures.of_group(group, column))
        ),
        **conditions_for(source, catalog, seeds),
    )


def seconds_for_groups(source: SampleSource, plans: int) -> float:
    """Return about how long the groups' outcomes take to build, or refuse if they do not fit."""
    estimates = plans * len(source.diffusion.groups.names) * (3 + len(source.catalog.items))
    source.run.context.require_memory(
        _BYTES_PER_ESTIMATE * estimates, "the figures by group", "fewer groups or plans need less"
    )
    return _SECONDS_PER_ESTIMATE * estimates


def _by_group(
    source: SampleSource, outcome_of: Callable[[float, int], GroupOutcome]
) -> dict[Label, GroupOutcome] | None:
    """Return each group's outcome, which `outcome_of` makes from its size and its number."""
    groups = source.diffusion.groups
    outcomes = (outcome_of(size, group) for group, size in enumerate(groups.sizes))
    return dict(zip(groups.names, outcomes, strict=True)) or None


def conditions_for(source: SampleSource, catalog: Catalog, seeds: Placement) -> dict[str, Any]:
    """Return the fields in which every result records the options of its diffusion."""
    inside, diffusion = compiled(catalog), source.diffusion
    holders = {
        name: len(diffusion.holdings.holders_of(item))
        for item, name in enumerate(catalog.names)
        if any(held >> item & 1 for held in inside.holders)
    }
    return {
        "preferences": [catalog.names[item] for item in sorted(inside.preferences)] or None,
        "personal_noise": [catalog.names[item] for item in inside.personal_noises] or None,
        "deadline": diffusion.deadline.last_round,
        "holders": holders or None,
        "goal": diffusion.objective.goal,
        "behaviour": diffusion.behaviour_in_words(catalog) or None,
        "notes": list(source.run.notes),
        "campaign": campaign_of(source, catalog, seeds),
    }


@recalls
@takes(SimulateOptions)
def simulate(
    graph: Graph,
    catalog: Catalog,
    allocation: Mapping[str, Iterable[Label]] | Result,
    **options: Unpack[SimulateOptions],
) -> Cascade:
    """Run one random cascade, and record who adopted what, in which round, told by whom.

    Under one `seed`, different allocations meet the same live arcs and the same noise.

    Parameters
    ----------
    allocation : dict or Result or table
        From item names to the labels of all their seeds. A `Result` brings its whole campaign: its
        fixed seeds, and every option that you do not give here.

    Returns
    -------
    Cascade

    Raises
    ------
    ValueError
        If an item or a user is unknown, or an option is out of range.

    Examples
    --------
    >>> graph = Graph.from_edges(["u"], ["v"], probability=1)
    >>> simulate(graph, Catalog.from_utilities({"i": 4}), {"i": ["u"]}).events[1]
    Adoption(node='v', item='i', round=1, told_by='u')
    """
    source = SampleSource(graph, options, catalog)
    placement = source.seeds_of(allocation)
    return cascade_of(source, source.catalog, placement, 0)


def cascade_of(source: SampleSource, catalog: Catalog, placement: Placement, world: int) -> Cascade:
    """Run the cascade in the world with this number, and put the user's labels on it."""
    network, run, seeds = source.network, source.run, placement.for_engine()
    with run.phase("simulating"):
        trace = _core.trace_cascade(
            network,
            source.here.engine_of(catalog),
            seeds,
            run.worlds(Stream.SCORE),
            world,
            run.context,
        )
    nodes, items, rounds, tellers = trace.adoptions.T
    seeded = tellers == _core.NO_NODE
    tellers[seeded] = nodes[seeded]
    names = catalog.names
    events = [
        Adoption(node, names[item], when, None if teller == node else teller)
        for node, item, when, teller in zip(
            source.graph.labels_of(nodes),
            items.tolist(),
            rounds.tolist(),
            source.graph.labels_of(tellers),
            strict=True,
        )
    ]

    def exactly(size: float, group: int) -> GroupOutcome:
        scores = trace.scores.of_group(group, 0)
        welfare, reach, objective, *adopters = (
            Estimate(tally.mean, 0, 1)
            for tally in (
                *(figure(0) for figure in (scores.welfare, scores.reach, scores.objective)),
                *(scores.adopters(0, item) for item in range(len(names))),
            )
        )
        adoptions = dict(zip(names, adopters, strict=True))
        return GroupOutcome(size, welfare, adoptions, reach, objective)

    objective = trace.welfare
    if payoffs := compiled(catalog).payoffs:
        earned = np.take(payoffs, items) * source.diffusion.node_weights.at(nodes)
        objective = math.fsum([*earned, -trace.waived])
    noise = dict(zip(names, trace.noise, strict=True))
    return Cascade(
        events,
        trace.welfare,
        noise,
        run.seed,
        objective,
        by_group=_by_group(source, exactly),
        **conditions_for(source, catalog, placement),
    )
