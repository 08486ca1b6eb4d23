"""What could happen in one campaign, and who is likely to adopt."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from ..base import checks
from ..campaign.keywords import ForecastOptions, takes
from ..catalog import Catalog, compiled
from ..graph import Graph
from ..graph.labels import Label
from ..results import Forecast, Result
from ..sampling.forecasting import run_campaigns
from ..sampling.source import SampleSource
from .evaluate import conditions_for, evaluation_of, score_within, seconds_for_groups
from .recall import recalls

if TYPE_CHECKING:
    from typing_extensions import Unpack


@recalls
@takes(ForecastOptions)
def forecast(
    graph: Graph,
    catalog: Catalog,
    allocation: Mapping[str, Iterable[Label]] | Result,
    **options: Unpack[ForecastOptions],
) -> Forecast:
    """Simulate many single campaigns, to see how far one can stray from the mean.

    `evaluate` says what campaigns give on average. You will run only one, and this says what that
    one could come to, and how likely each user is to adopt each item in it.

    Parameters
    ----------
    allocation : dict or Result or table
        From item names to the labels of all their seeds. A `Result` brings its whole campaign: its
        fixed seeds, and every option that you do not give here.

    Returns
    -------
    Forecast

    Raises
    ------
    ValueError
        If an item or a user is unknown, or an option is out of range.
    MemoryError
        If the samples do not fit in `max_memory`.

    Other Parameters
    ----------------
    samples : int, optional
        The number of campaigns to simulate. By default 10,000, or as few as 200 if each is costly.
    time_limit : float, optional
        Simulate no more campaigns than end within about this many seconds, but at least one.

    Examples
    --------
    >>> graph = Graph.from_edges(["u", "v"], ["v", "w"], probability=0.5)
    >>> outcomes = forecast(graph, Catalog.from_utilities({"i": 1}), {"i": ["u"]}, seed=0)
    >>> round(float((outcomes.reach == 3).mean()), 1) in (0.2, 0.3)
    True
    """
    samples = options["samples"]
    samples = None if samples is None else checks.whole(samples, "samples", 1, 2**32 - 1)
    limit = options["time_limit"]
    limit = math.inf if limit is None else checks.positive(limit, "time_limit")
    with SampleSource(graph, options, catalog) as source:
        placement = source.seeds_of(allocation)
        catalog, run = source.catalog, source.run
        groups, notes = None, list[str]()
        if source.diffusion.groups:
            # The groups' figures have samples of their own, which get half of the time.
            seconds = (limit - run.seconds - seconds_for_groups(source, 1)) / 2
            running, notes = score_within(seconds, source, catalog, [placement])
            groups = evaluation_of(running, 0, catalog, source, placement).by_group
        with run.phase("simulating"):
            outcomes, counts, is_cut_short = run_campaigns(
                source, catalog, placement, samples, seconds=limit - run.seconds
            )
    if is_cut_short:
        notes.append(f"time_limit allowed only {checks.counted(len(outcomes), 'campaign')}")
    conditions = conditions_for(source, catalog, placement)
    conditions["notes"] += notes
    welfare, reach, waived, *adopters = np.ascontiguousarray(outcomes.T)
    objective = welfare
    if payoffs := compiled(catalog).payoffs:
        objective = (
            sum(payoff * own for payoff, own in zip(payoffs, adopters, strict=True)) - waived
        )
    chances = {
        name: counts[item] / len(outcomes) if item in counts else np.zeros(graph.num_nodes)
        for item, name in enumerate(catalog.names)
    }
    return Forecast(
        welfare,
        dict(zip(catalog.names, adopters, strict=True)),
        reach,
        chances,
        graph.labels,
        source.run.seed,
        objective,
        by_group=groups,
        **conditions,
    )
