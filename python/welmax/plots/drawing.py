"""What the plots share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base.views import printable
from ..errors import optional_import
from ..results import Estimate

# Okabe and Ito's, which people with any colour vision can tell apart.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#f0e442", "#000000")


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def line_style(index: int) -> dict[str, str]:
    """With open markers of several shapes, so that lines which coincide can all be seen."""
    return {"color": colour(index), "marker": "osD^vP"[index % 6], "markerfacecolor": "none"}


def literal(text: str) -> str:
    """Matplotlib would read what lies between two dollar signs as a formula."""
    short = printable(text) if len(text) <= 48 else printable(text[:45]) + "..."
    return short.replace("$", r"\$")


def margin(estimate: Estimate) -> float:
    return estimate.interval()[1] - estimate.mean


def figure_size(rows: float) -> tuple[float, float]:
    return 7, min(12, 1 + 0.33 * rows)


def axes_for(ax: Any, rows: float = 7) -> Any:
    """`rows` is how many lines of text tall a new figure's axes should be."""
    if ax is None:
        pyplot = optional_import("matplotlib.pyplot", "a plot")
        ax = pyplot.subplots(figsize=figure_size(rows), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def legend(ax: Any, drawn: Mapping[str, Any]) -> None:
    # Names go in afterwards, as matplotlib hides an entry whose name starts with an underscore.
    box = ax.legend(
        drawn.values(),
        ["name"] * len(drawn),
        loc="upper left",
        bbox_to_anchor=(1, 1),
        frameon=False,
    )
    for text, name in zip(box.get_texts(), drawn, strict=True):
        text.set_text(literal(name))


def spring_layout(size: int, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Fruchterman and Reingold's, with a pull to the centre that keeps loose nodes in view."""
    points = np.random.default_rng(0).uniform(-1, 1, (size, 2)) @ [1, 1j]
    spacing = 2 / np.sqrt(size)
    for heat in np.geomspace(0.3, 0.005, 120 if size <= 500 else 50):
        apart = points[:, None] - points
        force = (apart * (spacing**2 / (apart.real**2 + apart.imag**2 + 1e-9))).sum(
            axis=1
        ) - 2 * points
        pull = points[targets] - points[sources]
        pull *= np.abs(pull) / spacing / max(2, len(sources) / size)
        np.add.at(force, sources, pull)
        np.add.at(force, targets, -pull)
        points += force * np.minimum(1, heat / (np.abs(force) + 1e-9))
    return np.column_stack([points.real, points.imag])
