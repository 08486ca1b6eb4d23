"""A SciPy distribution as a table of values, with every atom and tail in its mean."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError

# The share by which cells can lower an expected utility: the most is lost in the one cell that a
# threshold falls in.
CELL_ERROR = 3e-4
# A distribution on whole numbers is listed this far on either side of its median, unless more than
# this share lies beyond.
_LATTICE_REACH, _LATTICE_LEFT_OUT = 2**15, 1e-3
# Cells' edges in either half, as the share that lies beyond them. They narrow toward the tail.
_PER_OCTAVE = 16
_EDGES = np.concatenate(
    [2.0 ** np.arange(-40, -6, 1 / _PER_OCTAVE), np.arange(2**-6, 0.5, 2**-11), [0.5]]
)
# The following are shares of the mean distance from the median. A cell is halved, for so many
# rounds and up to so many cells, while a bend or a jump in it could cost this much.
_BEND, _MOST_SPLITS, _MOST_CELLS = 1e-8, 40, 2**16
# A table's mean that is further off than this is put right in a tail; and a tail is heavy if its
# last cell holds this much.
_MISSING, _HEAVY = 1e-5, 1e-4


class Table(NamedTuple):
    values: np.ndarray
    masses: np.ndarray
    is_exact: bool


def table_of(distribution: Any, threshold: float) -> Table:
    """No cell has values on both sides of `threshold`."""
    family = getattr(distribution, "dist", distribution)
    with np.errstate(all="ignore"):
        if hasattr(family, "xk"):
            shift = distribution.support()[0] - family.xk.min()
            table = Table(family.xk + float(shift), family.pk / family.pk.sum(), True)
        else:
            lattice = _lattice(distribution) if hasattr(family, "pmf") else None
            table = lattice or _cells(distribution, threshold)
    kept = np.flatnonzero(table.masses > 0)
    kept = kept[np.argsort(table.values[kept], kind="stable")]
    return Table(table.values[kept], table.masses[kept], table.is_exact)


def _refusal(distribution: Any, reason: str) -> InputError:
    family = getattr(distribution, "dist", distribution)
    name = getattr(family, "name", None) or type(family).__name__
    return InputError(f"the noise {name!r} cannot be used: {reason}")


def _lattice(distribution: Any) -> Table | None:
    """Its atoms, with a long tail's far ones as one at their mean. None if it is too wide."""
    family = getattr(distribution, "dist", distribution)
    arguments, keywords = getattr(distribution, "args", ()), dict(getattr(distribution, "kwds", {}))
    shapes = getattr(family, "numargs", 0)
    # Moved by a fraction, whole numbers do not come back whole, and would get no mass.
    shift = float(keywords.pop("loc", arguments[shapes] if len(arguments) > shapes else 0))
    points = round(distribution.ppf(0.5) - shift) + np.arange(-_LATTICE_REACH, _LATTICE_REACH + 1.0)
    values, masses = points + shift, family.pmf(points, *arguments[:shapes], **keywords)
    left_out, missing = 1 - masses.sum(), distribution.mean() - masses @ values
    if not abs(left_out) < _LATTICE_LEFT_OUT or min(masses[0], masses[-1]) > 1e-18:
        return None
    if max(masses[0], masses[-1]) == 0 or left_out < 1e-14:
        return Table(values, masses, True)
    return Table(np.append(values, missing / left_out), np.append(masses, left_out), False)


def _cells(distribution: Any, threshold: float) -> Table:
    """Ranges of quantiles, each at its own mean."""
    median = float(distribution.ppf(0.5))
    from_top = getattr(distribution, "isf", lambda tail: distribution.ppf(1 - tail))
    beyond = [getattr(distribution, name, lambda _: 0)(threshold) for name in ("cdf", "sf")]
    below, low_masses = _half(lambda tail: median - distribution.ppf(tail), beyond[0])
    above, high_masses = _half(lambda tail: from_top(tail) - median, beyond[1])
    if not (np.isfinite(below).all() and np.isfinite(above).all()):
        raise _refusal(distribution, "it has quantiles that are not finite")
    low, high = below @ low_masses, above @ high_masses
    missing = distribution.mean() - (median + high - low)
    if abs(missing) > _MISSING * (low + high):
        # The mean is known, so one heavy tail's share of it follows from the rest.
        heavy = [half for half in (below, above) if half[0] * _EDGES[0] > _HEAVY * (low + high)]
        if len(heavy) == 1:
            heavy[0][0] += (missing if heavy[0] is above else -missing) / _EDGES[0]
        if (len(heavy) != 1 and abs(missing) > CELL_ERROR * (low + high)) or any(
            half[0] < half[1] for half in heavy
        ):
            raise _refusal(
                distribution, "its quantiles miss part of its mean; cut its tails at some bound"
            )
    values = np.concatenate([median - below, median + above])
    return Table(values, np.concatenate([low_masses, high_masses]), False)


def _half(
    distance: Callable[[np.ndarray], np.ndarray], edge: float
) -> tuple[np.ndarray, np.ndarray]:
    """The cells' mean distances from the median, by Simpson's rule, and masses; outermost first."""
    edges = np.union1d(_EDGES, [edge]) if _EDGES[0] < edge < 0.5 else _EDGES
    at_edges, at_middles = distance(edges), distance((edges[:-1] + edges[1:]) / 2)
    outermost = _mean_beyond(*distance(_EDGES[[0, _PER_OCTAVE]]))
    allowed = _BEND * (np.diff(edges) @ at_middles)
    for _ in range(_MOST_SPLITS):
        bends = np.abs(at_middles - (at_edges[:-1] + at_edges[1:]) / 2) * np.diff(edges)
        split = np.flatnonzero(bends > allowed)
        if not 0 < len(split) < _MOST_CELLS - len(edges):
            break
        middles = (edges[split] + edges[split + 1]) / 2
        outer, inner = (edges[split] + middles) / 2, (middles + edges[split + 1]) / 2
        edges = np.insert(edges, split + 1, middles)
        at_edges = np.insert(at_edges, split + 1, at_middles[split])
        at_middles[split] = distance(outer)
        at_middles = np.insert(at_middles, split + 1, distance(inner))
    means = (at_edges[:-1] + 4 * at_middles + at_edges[1:]) / 6
    return np.append(outermost, means), np.diff(edges, prepend=0)


def _mean_beyond(last: float, octave_before: float) -> float:
    """As for a power law that grows as these two quantiles do."""
    exponent = math.log2(last / octave_before) if 0 < octave_before < last < math.inf else 0
    return last / (1 - min(exponent, 0.999))
