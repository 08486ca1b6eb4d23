"""One HTML page that holds a run's answer, plots, input and command, and loads nothing else."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from html import escape
from importlib.util import find_spec
from typing import Any, NamedTuple

from .. import plots
from .._version import __version__
from ..api.evaluate import simulate
from ..base.checks import counted
from ..base.views import View, printable
from ..catalog import Catalog
from ..errors import warn
from ..graph import Graph, indexed
from ..plots.drawing import figure_size
from ..results import Cascade, Comparison, Evaluation, Result, Seeds, all_seeds

# Cascades need a copy of the graph, and Python objects for their events.
_MOST_ARCS_TO_SIMULATE = 5_000_000
_MOST_CASCADES = 50
_MOST_EVENTS = 200_000
_MOST_NODES_TO_DRAW = 500

_STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; color: #1b1b1b; background: #fff;
       max-width: 52em; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
h2 { margin: 1.6em 0 0.4em; font-size: 1.2em; border-bottom: 1px solid #ccc }
div { overflow-x: auto }
table { border-collapse: collapse; margin: 0.6em 0; font-variant-numeric: tabular-nums }
th, td { padding: 0.2em 1.2em 0.2em 0; vertical-align: top; border-bottom: 1px solid #eee;
         overflow-wrap: break-word }
td[style$=right] { white-space: nowrap }
figure { margin: 1.2em 0 }
figcaption { color: #555; font-size: 0.9em }
svg { max-width: 100%; height: auto }
pre { background: #f4f4f4; padding: 0.8em; white-space: pre-wrap }
"""


class Subject(NamedTuple):
    """What a result is about."""

    graph: Graph
    catalog: Catalog
    # The keywords that the call was given.
    options: Mapping[str, Any]
    # Of an evaluation; a result knows its own.
    seeds: Seeds | None = None


def warn_if_plotless() -> None:
    if not find_spec("matplotlib"):
        warn("the report will have no plots, as they need matplotlib: pip install matplotlib")


def page(
    result: Result | Comparison | Evaluation,
    subject: Subject,
    command: str,
    doubts: list[str],
    run_options: dict[str, Any],
) -> bytes:
    shown = result[result.best] if isinstance(result, Comparison) else result
    seeds = all_seeds(shown) if isinstance(shown, Result) else subject.seeds or {}
    whose = f" by {result.best}" if isinstance(result, Comparison) else ""
    repeat = f"<pre>{escape(printable(command))}</pre><p>With welmax {__version__}.</p>"
    sections = {
        "Result": result._repr_html_(),
        "Warnings": View("", lines=doubts).html() if doubts else "",
        "Plots": "".join(_figures(result, shown, subject, seeds, run_options))
        if find_spec("matplotlib")
        else "",
        f"Allocation{whose}": _allocation(shown, seeds).html(),
        "Items": _items(subject.catalog).html(),
        "Input": _input(subject).html(),
        "To repeat this run": repeat,
    }
    body = "\n".join(f"<h2>{escape(name)}</h2>\n{part}" for name, part in sections.items() if part)
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>welmax report</title><style>{_STYLE}</style></head>\n"
        f"<body><h1>welmax report</h1>\n{body}\n</body></html>\n"
    ).encode(errors="backslashreplace")


def _allocation(result: Result | Evaluation, seeds: Seeds) -> View:
    parts = (
        {"new": result.allocation, "fixed": result.fixed}
        if isinstance(result, Result)
        else {"given": seeds}
    )
    rows = [
        (item, f"{len(nodes):,} {kind}", ", ".join(map(repr, nodes)))
        for kind, part in parts.items()
        for item, nodes in part.items()
    ]
    return View("", [("item", "seeds", "nodes"), *rows], "<><")


def _input(subject: Subject) -> View:
    model = (
        "linear threshold" if subject.options.get("model") == "lt" else "the independent cascade"
    )
    notes = subject.graph.notes
    if weights := subject.options.get("node_weights"):
        users = counted(sum(weight > 0 for weight in weights.values()), "user")
        notes.append(f"an audience of {users}, of weight {sum(weights.values()):,.10g} in all")
    for name, labels in subject.options.get("eligible", {}).items():
        notes.append(f"{name!r} may only be given to {counted(len(set(labels)), 'eligible node')}")
    return View(
        f"{indexed(subject.graph).size_in_words}, under {model}",
        lines=[f"- {note}" for note in notes],
    )


def _items(catalog: Catalog) -> View:
    prices = {item.name: item.price for item in catalog.items}
    rows = [
        (item.name, f"{item.value:g}", f"{item.price:g}", str(item.noise or ""))
        for item in catalog.items
    ]
    bundles = list(catalog.bundles.items())
    rows += [
        (" + ".join(names), f"{value:g}", f"{sum(map(prices.__getitem__, names)):g}", "")
        for names, value in bundles[:40]
    ]
    more = [f"And {len(bundles) - 40:,} more bundles."] * (len(bundles) > 40)
    return View("", [("item or bundle", "value", "price", "noise"), *rows], "<>><", more)


def _figures(
    result: Any,
    shown: Result | Evaluation,
    subject: Subject,
    seeds: Seeds,
    run_options: dict[str, Any],
) -> Iterator[str]:
    bars = len(result) if isinstance(result, Comparison) else 1
    if bars > 1:
        yield _figure("Welfare by algorithm", bars, plots.welfare, result)
    if isinstance(shown, Result) and shown.certificate is not None:
        yield _figure(
            "The certificate's gap, in which the optimum lies", 2, plots.certificate, shown
        )
    rows = len(shown.adoptions) * (1 + bars) / 2
    yield _figure("Adopters per item, with 95% intervals", rows, plots.adopters, result)
    if shown.by_group:
        rows = min(24, len(shown.by_group)) * (1 + bars) / 2
        yield _figure("Welfare by group, with 95% intervals", rows, plots.welfare_by_group, result)
    if subject.graph.num_edges > _MOST_ARCS_TO_SIMULATE:
        return
    cascades: list[Cascade] = []
    while (
        len(cascades) < _MOST_CASCADES
        and sum(len(cascade.events) for cascade in cascades) < _MOST_EVENTS
    ):
        cascades.append(
            simulate(
                subject.graph,
                subject.catalog,
                seeds,
                model=subject.options.get("model", "ic"),
                preferences=subject.options.get("preferences"),
                **{**run_options, "seed": len(cascades)},
            )
        )
    yield _figure(
        "Adoption by round, counting every user as one", 7, plots.adoption_by_round, cascades
    )
    if subject.graph.num_nodes <= _MOST_NODES_TO_DRAW:
        typical = sorted(cascades, key=lambda cascade: cascade.welfare)[len(cascades) // 2]
        caption = "Who holds what after a cascade of median welfare. Seeds are large."
        yield _figure(caption, 12, plots.network, subject.graph, typical)


def _figure(caption: str, rows: float, plot: Callable[..., Any], *arguments: Any) -> str:
    import matplotlib
    from matplotlib.figure import Figure

    # Text stays text, which the browser sets in whatever font has its letters.
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": caption, "text.usetex": False}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure, file = Figure(figure_size(rows), layout="constrained"), io.StringIO()
        plot(*arguments, ax=figure.subplots())
        figure.savefig(
            file, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"])
        )
    svg = re.sub(
        r' xmlns(:\w+)?="[^"]*"', "", "<svg" + file.getvalue().partition("<svg")[2], count=2
    )
    return f"<figure>{svg}<figcaption>{escape(caption)}</figcaption></figure>\n"
