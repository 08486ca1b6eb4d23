"""A report's plots, as inline SVG."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Callable, Iterator
from html import escape
from typing import Any

from ... import plots
from ...api.evaluate import cascade_of
from ...plots.drawing import figure_size
from ...results import Cascade, Comparison, Explanation, Result, Seeds
from ...sampling.placements import placement_of
from ...sampling.source import SampleSource
from .decision import Shown
from .subject import Subject

# Cascades need a copy of the graph, and Python objects for their events.
_MOST_ARCS_TO_SIMULATE = 5_000_000
_MOST_CASCADES = 50
_MOST_EVENTS = 200_000
_MOST_NODES_TO_DRAW = 500
# In inches. Text must stay legible when a phone halves it.
_WIDTH = 5.6


def of_result(result: Any, shown: Shown) -> Iterator[str]:
    bars = len(result) if isinstance(result, Comparison) else 1
    if bars > 1:
        yield _figure("Welfare by algorithm", bars, plots.welfare, result)
    if isinstance(shown, Result) and shown.certificate is not None:
        yield _figure(
            "The certificate's gap, in which the optimum lies", 3, plots.certificate, shown
        )
    if isinstance(shown, Explanation):
        return
    rows = len(shown.adoptions) * (1 + bars) / 2
    yield _figure("Adopters per item, with 95% intervals", rows, plots.adopters, result)
    if shown.by_group:
        rows = min(plots.MOST_BARS, len(shown.by_group)) * (1 + bars) / 2
        yield _figure("Welfare by group, with 95% intervals", rows, plots.welfare_by_group, result)


def of_seeds(explanation: Explanation) -> str:
    rows = 1 + 0.7 * min(plots.MOST_BARS, len(explanation.seeds))
    return _figure(
        "What each seed adds to the welfare, with 95% intervals",
        rows,
        plots.contributions,
        explanation,
    )


def of_cascades(subject: Subject, seeds: Seeds, run_options: Any) -> Iterator[str]:
    if subject.graph.num_edges > _MOST_ARCS_TO_SIMULATE:
        return
    options: Any = {**run_options, **subject.diffusion}
    source = SampleSource(subject.graph, options, subject.catalog)
    catalog = source.diffusion.seen_by_users(subject.catalog)
    placement = placement_of(source.graph, catalog, seeds, "allocation")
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
