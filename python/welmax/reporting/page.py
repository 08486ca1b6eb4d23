"""`report`, and the page that holds the sections."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from .._version import __version__
from ..algorithms.registry import ALGORITHMS
from ..api.recall import recalls
from ..base import checks
from ..base.files import atomic_output
from ..campaign.diffusion import Diffusion
from ..campaign.keywords import SimulateOptions, defaults_of, takes
from ..catalog import Catalog
from ..errors import InputError, InputTypeError, warn
from ..graph import Graph
from ..results import Comparison, Evaluation, Explanation, Forecast, Result
from ..results.common import Shown
from . import figures
from .decision import paragraphs, text
from .sections import sections_of
from .subject import Wishes

if TYPE_CHECKING:
    from typing_extensions import Unpack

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
h3 { font-size: 1em; margin: 1em 0 0 }
/* A table that is too wide scrolls, and a shadow shows on which side there is more. */
div { overflow-x: auto; background: linear-gradient(to left, #fff 40%, #fff0) right / 3em 100%
      no-repeat local, linear-gradient(to left, #0004, #0000) right / 0.7em 100% no-repeat scroll }
table { border-collapse: collapse; margin: 0.6em 0; font-variant-numeric: tabular-nums }
th, td { padding: 0.2em 1.2em 0.2em 0; vertical-align: top; border-bottom: 1px solid #eee;
         overflow-wrap: break-word }
td[style$=right] { white-space: nowrap }
@media (max-width: 30em) { table { font-size: 0.8em } th, td { padding-right: 0.8em }
                           td[style$=right] { white-space: normal } }
figure { margin: 1.2em 0 }
figcaption { font-size: 0.9em }
svg { width: 100%; max-width: 38em; height: auto }
pre { background: #f4f4f4; padding: 0.8em; white-space: pre-wrap }
"""


@recalls
@takes(SimulateOptions)
def report(
    graph: Graph,
    catalog: Catalog,
    result: Any,
    path: str | os.PathLike[str],
    *,
    baseline: Any = "simple",
    samples: int | None = None,
    **options: Unpack[SimulateOptions],
) -> None:
    """Write one self-contained HTML page on a result, to hand to whoever decides.

    It opens in plain words with whom to seed, what to expect, what that costs, the gain over
    the best simple plan or your own, and what is proved. It also says which inputs were assumed.
    The options are the result's own. If you give others, its seeds are scored anew, unproved.

    Parameters
    ----------
    graph : Graph
        The network that the result was found on.
    catalog : Catalog
        The items that it was found for.
    result : Result or Comparison or Evaluation or Explanation or Forecast or Frontier or RobustPlan
        Any other result gets a page with its printout.
    path : str or path
        The file to write. It is written whole, or not at all.
    baseline : str or dict or Result, default "simple"
        What the gain is measured against, within the same limits: an algorithm's name, an
        allocation or a result.
    samples : int, optional
        The number of campaigns that the forecast simulates, as in `forecast`.

    Returns
    -------
    None

    Raises
    ------
    OSError
        If the file cannot be written.

    Examples
    --------
    >>> graph, catalog = generate(100, 400, seed=1), presets.catalog("c1")
    >>> report(graph, catalog, solve(graph, catalog, 2, seed=0), "plan.html")
    """
    checks.instance(graph, Graph, "graph")
    checks.instance(catalog, Catalog, "catalog")
    if not isinstance(result, Shown):
        raise InputTypeError(f"result must be what a welmax call gave, not {checks.shown(result)}")
    defaults = defaults_of(SimulateOptions)
    # `recalls` has put in a result's own options, so a default there is one that was asked for.
    asked = [kind.name for kind in Diffusion.kinds()] if isinstance(result, Result) else []
    given = {
        name: own for name, own in options.items() if name in asked or own is not defaults[name]
    }
    is_default = isinstance(baseline, str) and baseline == "simple"
    wishes = Wishes(None if is_default else baseline, samples)
    check_wishes(wishes, type(result))
    with atomic_output(path) as file:
        warn_if_plotless()
        file.write(page(graph, catalog, result, given, wishes))


def check_wishes(wishes: Wishes, kind: type) -> None:
    """Raise an error for a wish that is wrong, or that this kind of result would ignore."""
    has_plan = issubclass(kind, Result | Comparison | Evaluation | Explanation | Forecast)
    if isinstance(wishes.baseline, str):
        checks.one_of(wishes.baseline, ALGORITHMS, "baseline")
    if wishes.baseline is not None and not has_plan:
        raise InputError(f"baseline= does not apply to the report of a {kind.__name__}")
    if wishes.samples is not None and (not has_plan or issubclass(kind, Forecast)):
        raise InputError(f"samples= does not apply to the report of a {kind.__name__}")


def warn_if_plotless() -> None:
    if not figures.are_drawn():
        warn("the report will have no plots, as they need matplotlib: pip install matplotlib")


def page(
    graph: Graph,
    catalog: Catalog,
    result: Any,
    given: Mapping[str, Any],
    wishes: Wishes,
    command: str = "",
    doubts: Sequence[str] = (),
) -> bytes:
    """Return the page. The command line also gives the `command` to repeat, and its warnings."""
    first, *rest = sections_of(graph, catalog, result, given, wishes).items()
    repeat = f"<pre>{text(command)}</pre>" if command else ""
    if not command and (seed := getattr(result, "seed", None)) is not None:
        repeat = paragraphs([f"Give the same call seed={seed}."])
    sections = [
        first,
        ("Warnings", paragraphs(doubts)),
        *rest,
        ("To repeat this run", repeat + paragraphs([f"With welmax {__version__}."])),
    ]
    body = "\n".join(f"<h2>{text(name)}</h2>\n{part}" for name, part in sections if part)
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>welmax report</title><style>{_STYLE}</style></head>\n"
        f"<body><h1>welmax report</h1>\n{body}\n</body></html>\n"
    ).encode(errors="backslashreplace")
