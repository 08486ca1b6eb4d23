"""One HTML page with a run's decision, reasons, plots, input and command. It loads nothing else."""

from __future__ import annotations

import warnings
from html import escape
from importlib.util import find_spec
from typing import Any

from ..._version import __version__
from ...api.explain import explain
from ...base.views import View, printable
from ...errors import WelmaxWarning, warn
from ...results import Comparison, Explanation, Result, all_seeds
from . import figures
from .decision import Shown, decision, reasons
from .inputs import items_view, network_view
from .subject import Subject as Subject

# Enough to rank the seeds, in a fraction of the time that choosing them took.
_REASONS_ERROR = 0.02

_STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; color: #1b1b1b; background: #fff;
       max-width: 52em; margin: 1.5em auto; padding: 0 1em; overflow-wrap: anywhere }
h1 { font-size: 1.5em; margin: 0 }
h2 { margin: 1.6em 0 0.4em; font-size: 1.2em; border-bottom: 1px solid #ccc }
.cards { display: grid; grid-template-columns: repeat(auto-fit, minmax(9em, 1fr)); gap: 0.6em;
         list-style: none; padding: 0; overflow-wrap: break-word }
.cards li { background: #eef4f9; border-radius: 0.4em; padding: 0.6em 0.7em }
.cards b { display: block; font-size: 1.15em }
small, figcaption, summary { color: #555 }
dt { font-weight: bold }
dd { margin: 0 0 0.5em 1em }
summary { cursor: pointer }
div { overflow-x: auto }
table { border-collapse: collapse; margin: 0.6em 0; font-variant-numeric: tabular-nums }
th, td { padding: 0.2em 1.2em 0.2em 0; vertical-align: top; border-bottom: 1px solid #eee;
         overflow-wrap: break-word }
td[style$=right] { white-space: nowrap }
@media (max-width: 30em) { table { font-size: 0.8em } th, td { padding-right: 0.8em } }
figure { margin: 1.2em 0 }
figcaption { font-size: 0.9em }
svg { width: 100%; max-width: 38em; height: auto }
pre { background: #f4f4f4; padding: 0.8em; white-space: pre-wrap }
"""


def warn_if_plotless() -> None:
    if not find_spec("matplotlib"):
        warn("the report will have no plots, as they need matplotlib: pip install matplotlib")


def page(
    result: Shown | Comparison,
    subject: Subject,
    command: str,
    doubts: list[str],
    run_options: dict[str, Any],
) -> bytes:
    shown = result[result.best] if isinstance(result, Comparison) else result
    seeds = all_seeds(shown) if isinstance(shown, Result) else subject.seeds or {}
    whose = f", by {result.best}" if isinstance(result, Comparison) else ""
    explanation = _explanation(shown, subject, run_options)
    why, outcome, spread = "", "" if explanation is result else result._repr_html_(), ""
    if explanation is not None:
        why = reasons(explanation, shown)
    if find_spec("matplotlib"):
        why += "" if explanation is None else figures.of_seeds(explanation)
        outcome += "".join(figures.of_result(result, shown))
        spread = "".join(figures.of_cascades(subject, seeds, run_options))
    sections = {
        f"The decision{whose}": decision(shown, seeds),
        "Warnings": View("", lines=doubts).html() if doubts else "",
        "Why these seeds": why,
        "What it achieves": outcome,
        "How it spreads": spread,
        "Items": items_view(subject.catalog).html(),
        "Input": network_view(subject).html(),
        "To repeat this run": f"<pre>{escape(printable(command))}</pre>"
        f"<p>With welmax {__version__}.</p>",
    }
    body = "\n".join(f"<h2>{escape(name)}</h2>\n{part}" for name, part in sections.items() if part)
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>welmax report</title><style>{_STYLE}</style></head>\n"
        f"<body><h1>welmax report</h1>\n{body}\n</body></html>\n"
    ).encode(errors="backslashreplace")


def _explanation(shown: Shown, subject: Subject, run_options: dict[str, Any]) -> Explanation | None:
    if isinstance(shown, Explanation):
        return shown
    new, fixed = (
        (shown.allocation, shown.fixed) if isinstance(shown, Result) else (subject.seeds, None)
    )
    if not (new and any(new.values())):
        return None
    with warnings.catch_warnings():
        # If they are wide, the intervals show it.
        warnings.simplefilter("ignore", WelmaxWarning)
        return explain(
            subject.graph,
            subject.catalog,
            new,
            fixed=fixed,
            rel_error=_REASONS_ERROR,
            **subject.diffusion,
            **run_options,
        )
