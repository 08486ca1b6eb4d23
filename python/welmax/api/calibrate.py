"""Fit the strength of influence to the total of one past campaign."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from .. import _core
from ..base import checks
from ..base.run import Run, Stream
from ..campaign.keywords import CalibrateOptions, takes
from ..catalog import Catalog
from ..errors import InputError, warn
from ..graph import Graph, indexed
from ..graph.arrays import IndexedGraph
from ..graph.labels import Label
from ..graph.notes import Note, Topic
from ..results import Estimate, Result
from ..results.decision_views import rounded
from ..sampling.figures import Z_95, Figures
from ..sampling.scoring import Scorer
from ..sampling.source import SampleSource
from ..sampling.stopping import StoppingRule
from .recall import recalls

if TYPE_CHECKING:
    from typing_extensions import Unpack

# A factor fits if its estimate is within this share of the adopters, and is known as closely.
_TOLERANCE = 0.005
# Beyond e to this power, up or down, a factor makes every arc as good as certain, or dead.
_MOST_LOG_FACTOR = 60.0
_MOST_TRIALS = 60
# A fit to 0.5% takes four times the samples of an estimate to 1%.
_PATIENCE = 4


@recalls
@takes(CalibrateOptions)
def calibrate(
    graph: Graph,
    catalog: Catalog,
    allocation: Mapping[str, Iterable[Label]] | Result,
    adopters: float,
    **options: Unpack[CalibrateOptions],
) -> Graph:
    """Scale a graph's probabilities so that a past campaign has the adopters that it really had.

    Every arc's rate, -ln(1 - p), is multiplied by one factor; under `model="lt"`, its weight is. So
    a constant stays a constant, and under `"ic"` a certain arc stays certain. One total fixes only
    the overall strength: which arcs are the strong ones is still your assumption.

    Parameters
    ----------
    allocation : dict or Result or table
        The past campaign's seeds, from item names to labels.
    adopters : float
        The number of users who adopted anything, seeds included, each counted by node weight.

    Returns
    -------
    Graph
        The same arcs with the scaled probabilities. Its `notes` give the factor.

    Raises
    ------
    ValueError
        If no factor gives that many adopters. The message states the range that is possible.

    Examples
    --------
    >>> graph = Graph.from_edges(["u", "u"], ["v", "w"], probability=0.1)
    >>> fitted = calibrate(graph, Catalog.from_utilities({"i": 1}), {"i": ["u"]}, 2, seed=0)
    >>> fitted.to_scipy().data.round(1).tolist()
    [0.5, 0.5]
    """
    wanted = checks.positive(adopters, "adopters")
    run = Run(options["seed"], options["threads"], options["progress"], options["max_memory"])
    scaling = _Scaling(indexed(graph), options["model"] == "lt", run)
    start = Graph(scaling.graph(min(0, scaling.highest)))
    with SampleSource(start, options, catalog, run) as source, run.phase("calibrating"):
        placement = source.seeds_of(allocation)
        catalog = source.catalog
        if not any(placement.values()):
            raise InputError("the allocation has no seed, so no factor bears on its adopters")

        def reach(log_factor: float, rule: StoppingRule) -> Estimate:
            with source.on_graph(scaling.graph(log_factor)) as trial:
                running, _ = Scorer(trial, catalog, [placement], Stream.SCORE).until(rule)
                return running.figures.reach(0).estimate

        log_factor, fitted = _fit(reach, wanted, scaling.highest)
        if reach(-_MOST_LOG_FACTOR, _near(wanted)).mean >= (1 - _TOLERANCE) * wanted:
            warn(
                f"the campaign has {wanted:,.10g} adopters even as the factor goes to 0, so it "
                "does not say how weak influence is, and any smaller factor fits as well"
            )
    if abs(fitted.mean - wanted) + Z_95 * fitted.stderr > 4 * _TOLERANCE * wanted:
        warn(
            f"the calibrated graph gives {fitted} adopters: samples are too costly to fit it better"
        )
    note = (
        f"calibrated to {wanted:,.10g} adopters of a past campaign, by multiplying each "
        f"{'weight' if options['model'] == 'lt' else 'rate'} by {math.exp(log_factor):.4g}"
    )
    return Graph(scaling.graph(log_factor, [Note(note, Topic.CALIBRATED)]))


class _Scaling:
    """Makes copies of a graph with its probabilities scaled by a factor."""

    def __init__(self, graph: IndexedGraph, is_threshold: bool, run: Run) -> None:
        self._graph, self._network, self._run = graph, graph.network(run), run
        self._is_threshold = is_threshold
        constant = self._network.constant
        self._probabilities = (
            self._network.probabilities(run.context) if constant is None else np.array(constant)
        )
        # The logarithm of the largest factor. Under linear threshold, in-weights add up to 1 at it.
        self.highest = _MOST_LOG_FACTOR
        if is_threshold and (heaviest := self._network.in_weights(run.context).max()) > 0:
            self.highest = min(self.highest, -math.log(heaviest))

    def graph(self, log_factor: float, notes: Iterable[Note] = ()) -> IndexedGraph:
        factor = math.exp(log_factor)
        if self._is_threshold:
            scaled = np.minimum(self._probabilities * factor, 1)
        else:
            with np.errstate(divide="ignore"):
                scaled = 0 - np.expm1(factor * np.log1p(-self._probabilities))
        if scaled.ndim:
            network, now = self._network.with_probabilities(scaled), []
        else:
            weighting = _core.Weighting.constant
            network = self._network.with_weighting(weighting, float(scaled), self._run.context)
            now = [f"{float(scaled):.4g} on every arc"]
        if before := self._graph.probability_note:
            now.append(f"before calibration, {before.text}")
        return self._graph.with_network(network, [*notes, *(Note(own, Topic.GIVEN) for own in now)])


def _near(wanted: float) -> StoppingRule:
    """Sample until the reach is clearly above or below `wanted`, or known well enough to fit."""

    def shortfall(figures: Figures) -> float:
        reach = figures.reach(0)
        return reach.growth_for(max(_TOLERANCE * wanted / Z_95, abs(reach.mean - wanted) / 6))

    return StoppingRule(shortfall, _PATIENCE)


def _fit(
    reach: Callable[[float, StoppingRule], Estimate], wanted: float, highest: float
) -> tuple[float, Estimate]:
    """Return the logarithm of the factor that gives the wanted reach, and the reach found there.

    It is first bracketed, in ever longer steps, and then found by false position in its Illinois
    form.
    """
    rule, tried, step = _near(wanted), min(0.0, highest), 1.0
    # For too few adopters and for too many: a logarithm, and by how much it missed.
    ends: dict[bool, tuple[float, float]] = {}
    last_side = None
    for _ in range(_MOST_TRIALS):
        found = reach(tried, rule)
        if abs(found.mean - wanted) <= _TOLERANCE * wanted:
            break
        is_over = found.mean > wanted
        ends[is_over] = tried, math.log(max(found.mean / wanted, 1e-9))
        if len(ends) == 1:
            if tried == (-_MOST_LOG_FACTOR if is_over else highest):
                raise _out_of_range(reach, wanted, highest)
            tried = max(-_MOST_LOG_FACTOR, min(highest, tried + (-step if is_over else step)))
            step *= 2
            continue
        if is_over == last_side:
            ends[not is_over] = ends[not is_over][0], ends[not is_over][1] / 2
        (low, under), (high, over), last_side = ends[False], ends[True], is_over
        if abs(high - low) < 1e-4:
            break
        tried = low + (high - low) * under / (under - over)
    return tried, found


def _out_of_range(
    reach: Callable[[float, StoppingRule], Estimate], wanted: float, highest: float
) -> InputError:
    """Build the error for a total that no factor gives, with the range that is possible."""

    def to_a_percent(figures: Figures) -> float:
        return figures.reach(0).growth_for(0.01 * figures.reach(0).mean / Z_95)

    least, most = (
        reach(end, StoppingRule(to_a_percent)).mean for end in (-_MOST_LOG_FACTOR, highest)
    )
    return InputError(
        f"adopters is {wanted:,.10g}, but no factor gives that: on this graph the campaign has "
        f"from {rounded(least)} to {rounded(most)} expected adopters. Seeds count among them, by "
        "node weight, and under the independent cascade a certain arc stays certain"
    )
