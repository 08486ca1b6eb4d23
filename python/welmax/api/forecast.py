"""What could happen in one campaign, and who is likely to adopt."""

from __future__ import annotations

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
from .evaluate import assess, conditions_for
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

    Examples
    --------
    >>> graph = Graph.from_edges(["u", "v"], ["v", "w"], probability=0.5)
    >>> outcomes = forecast(graph, Catalog.from_utilities({"i": 1}), {"i": ["u"]}, seed=0)
    >>> round(float((outcomes.reach == 3).mean()), 1) in (0.2, 0.3)
    True
    """
    samples = options["samples"]
    samples = None if samples is None else checks.whole(samples, "samples", 1, 2**32 - 1)
    with SampleSource(graph, options, catalog) as source:
        placement = source.seeds_of(allocation)
        catalog = source.catalog
        with source.run.phase("simulating"):
            outcomes, counts = run_campaigns(source, catalog, placement, samples)
        groups = assess(source, catalog, placement).by_group if source.diffusion.groups else None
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
        **conditions_for(source, catalog, placement),
    )
