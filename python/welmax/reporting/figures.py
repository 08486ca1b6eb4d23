"""A report's plots, as inline SVG."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Callable, Iterator
from html import escape
from importlib.util import find_spec
from typing import Any

from .. import plots
from ..api.evaluate import cascade_of
from ..campaign.placements import placement_of
from ..plots.drawing import figure_size
from ..plots.outcomes import MOST_BARS
from ..results import (
    Cascade,
    Comparison,
    Evaluation,
    Explanation,
    Forecast,
    Frontier,
    Result,
    RobustPlan,
)
from ..results.views import objective_name
from ..sampling.source import SampleSource
from .subject import Subject

# Cascades need a copy of the graph, and Python objects for their events.
_MOST_ARCS_TO_SIMULATE = 5_000_000
_MOST_CASCADES = 50
_MOST_EVENTS = 200_000
_MOST_NODES_TO_DRAW = 500
# In inches. Text must stay legible when a phone halves it.
_WIDTH = 5.6


def are_drawn() -> bool:
    return find_spec("matplotlib") is not None


def of_comparison(comparison: Comparison) -> str:
    caption = f"{objective_name(comparison[comparison.best]).capitalize()} by algorithm"
    return _figure(caption, len(comparison), plots.welfare, comparison)


def of_outcome(result: Comparison | Result | Evaluation) -> Iterator[str]:
    shown = result[result.best] if isinstance(result, Comparison) else result
    bars = len(result) if isinstance(result, Comparison) else 1
    if isinstance(shown, Result) and shown.certificate is not None:
        yield _figure("What is proved: the best plan lies in the gap", 3, plots.certificate, shown)
    rows = len(shown.adoptions) * (1 + bars) / 2
    yield _figure("Adopters per item, with 95% intervals of the mean", rows, plots.adopters, result)
    if shown.by_group:
        rows = min(MOST_BARS, len(shown.by_group)) * (1 + bars) / 2
        yield _figure("Welfare by group, with 95% intervals", rows, plots.welfare_by_group, result)


def of_seeds(explanation: Explanation) -> str:
    rows = 1 + 0.7 * min(MOST_BARS, len(explanation.seeds))
    caption = f"What each seed adds to the {objective_name(explanation)}, with 95% intervals"
    return _figure(caption, rows, plots.contributions, explanation)


def of_forecast(forecast: Forecast) -> str:
    return _figure("How single campaigns turn out", 7, plots.forecast, forecast)


def of_frontier(frontier: Frontier) -> str:
    return _figure("What each step buys, with 95% intervals", 8, plots.frontier, frontier)


def of_scenarios(plan: RobustPlan) -> str:
    caption = "Each plan's share of what a scenario's own plan gives"
    return _figure(caption, 3 + 1.3 * len(plan.shares), plots.scenarios, plan)


def of_cascades(subject: Subject) -> Iterator[str]:
    if subject.graph.num_edges > _MOST_ARCS_TO_SIMULATE or not are_drawn():
        return
    options: Any = {**subject.options, "groups": None}
    source = SampleSource(subject.graph, options, subject.catalog)
    catalog = source.catalog
    placement = placement_of(source.graph, catalog, subject.seeds, "allocation", source.run)
    cascades: list[Cascade] = []
    while (
        len(cascades) < _MOST_CASCADES and sum(len(own.events) for own in cascades) < _MOST_EVENTS
    ):
        cascades.append(cascade_of(source, catalog, placement, len(cascades)))
    yield _figure(
        "Adoption by round, counting every user as one", 7, plots.adoption_by_round, cascades
    )
    if subject.graph.num_nodes <= _MOST_NODES_TO_DRAW:
        typical = sorted(cascades, key=lambda cascade: cascade.welfare)[len(cascades) // 2]
        caption = (
            "One cascade of median welfare. Seeds are large, and coloured lines show who told whom."
        )
        yield _figure(caption, 14, plots.network, subject.graph, typical)


def _figure(caption: str, rows: float, plot: Callable[..., Any], *arguments: Any) -> str:
    if not are_drawn():
        return ""
    import matplotlib
    from matplotlib.figure import Figure

    # Text stays text, which the browser sets in whatever font has its letters.
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": caption, "text.usetex": False}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure, file = Figure((_WIDTH, figure_size(rows)[1]), layout="constrained"), io.StringIO()
        plot(*arguments, ax=figure.subplots())
        figure.savefig(
            file, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"])
        )
    svg = re.sub(
        r' xmlns(:\w+)?="[^"]*"', "", "<svg" + file.getvalue().partition("<svg")[2], count=2
    )
    return f"<figure>{svg}<figcaption>{escape(caption)}</figcaption></figure>\n"
