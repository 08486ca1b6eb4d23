"""A SciPy distribution as a table of values, with every atom and tail in its mean."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from contextlib import suppress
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
# The upper tail is followed, so many octaves at a time, until its last cell hides under this share
# of what lies beyond the threshold; or to this share of the worlds, or to this value.
_OCTAVES_AT_ONCE, _HIDDEN, _RAREST, _LARGEST = 20, 1e-9, 2.0**-960, 1e50


class Tail(NamedTuple):
    """A table's last cell stands for all values from `edge` up, by their mean. That is exact for
    an item that is adopted at the edge already. Otherwise it can hide up to `excess` of utility."""

    edge: float = math.inf
    excess: float = 0


class Table(NamedTuple):
    values: np.ndarray
    masses: np.ndarray
    is_exact: bool
    tail: Tail = Tail()


def table_of(distribution: Any, threshold: float) -> Table:
    """No cell has values on both sides of `threshold`."""
    family = getattr(distribution, "dist", distribution)
    with np.errstate(all="ignore"):
        if hasattr(family, "xk"):
            shift = distribution.support()[0] - family.xk.min()
            table = Table(family.xk + float(shift), family.pk / family.pk.sum(), True)
        else:
            lattice = _lattice(distribution, threshold) if hasattr(family, "pmf") else None
            table = lattice or _cells(distribution, threshold)
    kept = np.flatnonzero(table.masses > 0)
    kept = kept[np.argsort(table.values[kept], kind="stable")]
    return table._replace(values=table.values[kept], masses=table.masses[kept])


def _refusal(distribution: Any, reason: str) -> InputError:
    family = getattr(distribution, "dist", distribution)
    name = getattr(family, "name", None) or type(family).__name__
    return InputError(f"the noise {name!r} cannot be used: {reason}")


def _lattice(distribution: Any, threshold: float) -> Table | None:
    """Its atoms, with those far out in a long tail gathered in cells. None if it is too wide."""
    family = getattr(distribution, "dist", distribution)
    arguments, keywords = getattr(distribution, "args", ()), dict(getattr(distribution, "kwds", {}))
    shapes = getattr(family, "numargs", 0)
    # Moved by a fraction, whole numbers do not come back whole, and would get no mass.
    shift = float(keywords.pop("loc", arguments[shapes] if len(arguments) > shapes else 0))
    middle = round(distribution.ppf(0.5) - shift)

    def mass_at(distances: np.ndarray) -> np.ndarray:
        return np.asarray(family.pmf(middle + distances, *arguments[:shapes], **keywords))

    distances = np.arange(-_LATTICE_REACH, _LATTICE_REACH + 1.0)
    values, masses = middle + distances + shift, mass_at(distances)
    left_out, missing = 1 - masses.sum(), distribution.mean() - masses @ values
    if not abs(left_out) < _LATTICE_LEFT_OUT or min(masses[0], masses[-1]) > 1e-18:
        return None
    if masses[-1] > masses[0]:
        far = _lattice_tail(mass_at, middle + shift, threshold)
        # The mean is known, which shows whether the blocks have missed any of the tail.
        if abs(missing - far.masses @ far.values) <= _MISSING * (masses @ abs(values)):
            return Table(np.r_[values, far.values], np.r_[masses, far.masses], False, far.tail)
    tail = Tail(values[-1], max(0, missing - left_out * values[-1])) if masses[-1] else Tail()
    if max(masses[0], masses[-1]) == 0 or left_out < 1e-14:
        return Table(values, masses, True, tail)
    return Table(np.r_[values, missing / left_out], np.r_[masses, left_out], False, tail)


def _lattice_tail(
    mass_at: Callable[[np.ndarray], np.ndarray], median: float, threshold: float
) -> Table:
    """The cells beyond the listed atoms. `mass_at` takes distances from the median."""
    # Across a cell, neither the distance nor an atom's mass changes by more than a few percent.
    coarse = np.round(np.geomspace(_LATTICE_REACH + 1, _LARGEST, 4096))
    log_masses = np.log2(np.fmax(mass_at(coarse), _RAREST**1.1))
    change = np.log2(coarse) + np.r_[0, np.cumsum(abs(np.diff(log_masses)))]
    steps = np.arange(change[0], change[-1], max(0.5 / _PER_OCTAVE, np.ptp(change) / _MOST_CELLS))
    starts = np.unique(np.round(np.interp(steps, change, coarse)))
    if starts[0] < threshold - median < starts[-3]:
        starts = np.union1d(starts, [np.ceil(threshold - median)])
    middles = (starts[:-1] + starts[1:]) / 2

    def cell_sums(term: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """Simpson's rule, with the correction from an integral to a sum over whole numbers."""
        ends, centres = term(starts), (term(np.floor(middles)) + term(np.ceil(middles))) / 2
        sums = np.diff(starts) * (ends[:-1] + 4 * centres + ends[1:]) / 6 - np.diff(ends) / 2
        sums = np.nan_to_num(np.where(np.diff(starts) == 1, ends[:-1], sums))
        # Beyond the last cell, the terms are taken to fall as the same power of the distance.
        power = np.log(ends[-1] / ends[-2]) / np.log(starts[-1] / starts[-2])
        return np.append(sums, ends[-1] * starts[-1] / (-1 - power) if power < -1 else 0)

    masses, moments = cell_sums(mass_at), cell_sums(lambda at: at * mass_at(at))
    tail = Tail(median + starts[-1], max(0, moments[-1] - masses[-1] * starts[-1]))
    kept = masses > 0
    return Table(median + moments[kept] / masses[kept], masses[kept], False, tail)


def _cells(distribution: Any, threshold: float) -> Table:
    """Ranges of quantiles, each at its own mean."""
    median = float(distribution.ppf(0.5))
    from_top = getattr(distribution, "isf", lambda tail: distribution.ppf(1 - tail))
    beyond = [getattr(distribution, name, lambda _: 0)(threshold) for name in ("cdf", "sf")]
    rarest = _rarest_share(distribution, median, threshold)
    below, low_masses = _half(lambda tail: median - distribution.ppf(tail), beyond[0], _EDGES[0])
    above, high_masses = _half(lambda tail: from_top(tail) - median, beyond[1], rarest)
    if not (np.isfinite(below).all() and np.isfinite(above).all()):
        raise _refusal(distribution, "it has quantiles that are not finite")
    low, high = below @ low_masses, above @ high_masses
    missing = distribution.mean() - (median + high - low)
    if abs(missing) > _MISSING * (low + high):
        # The mean is known, so one heavy tail's share of it follows from the rest.
        heavy = [
            (half, change)
            for half, mass, change in ((below, _EDGES[0], -missing), (above, rarest, missing))
            if half[0] * mass > _HEAVY * (low + high)
        ]
        if len(heavy) == 1:
            half, change = heavy[0]
            half[0] += change / (rarest if half is above else _EDGES[0])
        if (len(heavy) != 1 and abs(missing) > CELL_ERROR * (low + high)) or any(
            half[0] < half[1] for half, _ in heavy
        ):
            raise _refusal(
                distribution, "its quantiles miss part of its mean; cut its tails at some bound"
            )
    edge = float(from_top(rarest))
    tail = Tail(edge, rarest * max(0, median + above[0] - edge))
    values = np.concatenate([median - below, median + above])
    return Table(values, np.concatenate([low_masses, high_masses]), False, tail)


def _rarest_share(distribution: Any, median: float, threshold: float) -> float:
    """How far the cells follow the upper tail, as the share of the worlds that lies beyond them."""
    rarest = float(_EDGES[0])
    if not (hasattr(distribution, "isf") and hasattr(distribution, "sf")):
        return rarest
    if threshold >= distribution.support()[1]:
        threshold = median
    # Root finding in a far tail may fail or complain. The cells then end where it still worked.
    with suppress(ArithmeticError, RuntimeError, ValueError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        share = min(0.5, distribution.sf(threshold)) / 2
        at_stake = share * (distribution.isf(share) - max(threshold, median)) if share > 0 else 0
        while rarest > _RAREST:
            last, before = distribution.isf(np.array([rarest, 2 * rarest])) - median
            hidden = rarest * (_mean_beyond(last, before) - last)
            if rarest < share and hidden <= _HIDDEN * at_stake:
                break
            further = rarest / 2**_OCTAVES_AT_ONCE
            value = distribution.isf(further)
            if not (value < _LARGEST and abs(distribution.sf(value) / further - 1) < 0.01):
                break
            rarest = further
    return rarest


def _half(
    distance: Callable[[np.ndarray], np.ndarray], edge: float, rarest: float
) -> tuple[np.ndarray, np.ndarray]:
    """The cells' mean distances from the median, by Simpson's rule, and masses; outermost first."""
    further = 2.0 ** np.arange(math.log2(rarest), math.log2(_EDGES[0]), 1 / _PER_OCTAVE)
    edges = np.union1d(np.r_[further, _EDGES], [edge] if rarest < edge < 0.5 else [])
    at_edges, at_middles = distance(edges), distance((edges[:-1] + edges[1:]) / 2)
    outermost = _mean_beyond(*distance(np.array([rarest, 2 * rarest])))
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
