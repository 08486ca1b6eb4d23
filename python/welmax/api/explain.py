"""Why these seeds: what each one adds."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from ..base.run import Stream
from ..campaign.keywords import ExplainOptions, takes
from ..campaign.placements import Placement, placement_of
from ..catalog import Catalog
from ..errors import InputError, warn
from ..graph import Graph
from ..graph.labels import Label
from ..results import Contribution, Explanation, Result
from ..sampling.contributions import ContributionScorer, each_seed_to, seeds_in
from ..sampling.scoring import RunningScores, Scorer
from ..sampling.source import SampleSource
from ..sampling.stopping import precision
from .evaluate import Effort, assess, conditions_for
from .recall import recalls

if TYPE_CHECKING:
    from typing_extensions import Unpack

# While samples are cheap, more are drawn than were asked for, since that tells seeds apart better.
_CHEAP_VISITS, _MOST_CHEAP_GROWTH = 4e6, 64


@recalls
@takes(ExplainOptions)
def explain(
    graph: Graph,
    catalog: Catalog,
    allocation: Mapping[str, Iterable[Label]] | Result,
    **options: Unpack[ExplainOptions],
) -> Explanation:
    """Estimate what each seed adds: the welfare and the adopters that would be lost without it.

    The figures need not add up to the welfare. Seeds that stand in for each other add little each,
    complements add much, and a seed that blocks a better item adds less than nothing.

    Parameters
    ----------
    allocation : dict or Result or table
        From item names to the labels of the seeds to explain. Of a `Result`, the new seeds are
        explained, in its own campaign.

    Returns
    -------
    Explanation

    Raises
    ------
    ValueError
        If the allocation has no seed, or an item or a user is unknown.
    MemoryError
        If the samples do not fit in `max_memory`.

    Other Parameters
    ----------------
    method : str, default "auto"
        The estimator: `"auto"`, `"forward"` or `"reverse"`, as in `evaluate`.
    rel_error : float, default 0.01
        Sample until the median seed's 95% interval is within this share of the objective, divided
        by the square root of the number of seeds.

    Examples
    --------
    >>> graph = Graph.from_edges(["u", "v"], ["v", "w"], probability=1)
    >>> catalog = Catalog.from_utilities({"i": 4, "j": 1})
    >>> explanation = explain(graph, catalog, {"i": ["u"], "j": ["w"]})
    >>> [(seed.node, seed.welfare.mean) for seed in explanation.seeds]
    [('u', 8.0), ('w', -3.0)]
    """
    effort, fixed = Effort.checked(options), options["fixed"]
    if effort.method == "shared":
        raise InputError("explain has no method 'shared'; 'forward' serves large cascades")
    if isinstance(allocation, Result):
        allocation = allocation.allocation
    with SampleSource(graph, options, catalog) as source:
        new = source.seeds_of(allocation)
        if not seeds_in(new):
            raise InputError("the allocation has no seed to explain")
        placed = placement_of(
            source.graph, catalog, {} if fixed is None else fixed, "fixed", source.run
        )
        source.set_fixed(source.fixed + placed)
        catalog = source.catalog
        whole = Placement({item: list(dict.fromkeys(own)) for item, own in (new + placed).items()})
        with source.run.phase("explaining"):
            running = _scores(source, catalog, whole, effort)
            figures = running.figures
        groups = (
            assess(source, catalog, whole, effort).by_group if source.diffusion.groups else None
        )
    wanted, names = set(seeds_in(new)), catalog.names
    seeds = []
    for number, (item, node) in enumerate(seeds_in(whole)):
        if (item, node) in wanted:
            own, (label,) = figures.of_group(number), source.graph.labels_of([node])
            adoptions = {name: own.adopters(0, other).estimate for other, name in enumerate(names)}
            welfare, objective = own.welfare(0).estimate, own.objective(0).estimate
            seeds.append(Contribution(names[item], label, welfare, adoptions, objective))
    return Explanation(
        seeds,
        figures.welfare(0).estimate,
        running.method,
        source.run.seed,
        figures.objective(0).estimate,
        by_group=groups,
        **conditions_for(source, catalog, whole),
    )


def _scores(
    source: SampleSource, catalog: Catalog, whole: Placement, effort: Effort
) -> RunningScores:
    """Score the whole allocation, with one group of figures for the removal of each seed."""
    method, rough = effort.method, precision(effort.rel_error)
    if method == "auto":
        plain = Scorer(source, catalog, [whole], Stream.SCORE)
        method = plain.method_for(effort.samples) if effort.samples else plain.cheaper(rough).method
    scorer = ContributionScorer(source, catalog, whole)
    method = "forward" if method == "shared" else method
    if effort.samples is not None:
        return scorer.exactly(effort.samples, method)
    running, met = scorer.until(each_seed_to(effort.rel_error, len(seeds_in(whole))), method)
    if running.figures.objective(0).estimate.stderr > 0:
        running.grow(
            min(_CHEAP_VISITS / running.unit_cost, _MOST_CHEAP_GROWTH * running.scores.samples)
        )
    if not met:
        warn(
            f"after {running.scores.samples:,} samples the seeds' intervals are wider than "
            "rel_error asks: adoption is rare or samples are costly; samples= draws more"
        )
    return running
