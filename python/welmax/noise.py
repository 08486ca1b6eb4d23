"""The zero-mean noise on an item's utility. One value is drawn per world and shared by all."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from . import _core
from .base import checks
from .errors import InputError, InputTypeError


@dataclass(frozen=True)
class Normal:
    """Normal noise with standard deviation `sigma`, truncated to ±`bound` if one is given.

    Examples
    --------
    >>> Item("tea", 1, noise=Normal(1, bound=2)).noise
    Normal(sigma=1.0, bound=2.0)
    """

    sigma: float
    bound: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "sigma", checks.real(self.sigma, "sigma", 0))
        if self.bound is not None:
            object.__setattr__(self, "bound", checks.real(self.bound, "bound", 0))


@dataclass(frozen=True)
class Uniform:
    """Noise that is uniform on ±`half_width`.

    Examples
    --------
    >>> Catalog.from_utilities({"tea": 0}, Uniform(1)).u_max
    0.25
    """

    half_width: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "half_width", checks.real(self.half_width, "half_width", 0))


class CompiledNoise(NamedTuple):
    engine: _core.Noise
    lowest: float
    highest: float


def check_noise(noise: Any) -> None:
    if noise is None or isinstance(noise, Normal | Uniform):
        return
    try:
        mean = float(noise.mean())
        spread = float(noise.ppf(0.999) - noise.ppf(0.001))
        noise.support()
    except (AttributeError, TypeError):
        raise InputTypeError(
            "noise must be None, Normal(...), Uniform(...) or a frozen SciPy distribution, "
            f"not {checks.shown(noise)}"
        ) from None
    if not abs(mean) <= 1e-9 + 1e-7 * spread:
        raise InputError(f"noise must have mean 0, not {mean:g}; put the mean in the item's value")


def compile_noise(noise: Any) -> CompiledNoise:
    if noise is None or (isinstance(noise, Normal) and noise.sigma == 0):
        return CompiledNoise(_core.Noise(), 0.0, 0.0)
    if isinstance(noise, Normal):
        bound = math.inf if noise.bound is None else noise.bound
        return CompiledNoise(_core.Noise.normal(noise.sigma, bound), -bound, bound)
    if isinstance(noise, Uniform):
        width = noise.half_width
        return CompiledNoise(_core.Noise.uniform(width), -width, width)
    return _tabulated(noise)


def _tabulated(distribution: Any) -> CompiledNoise:
    """A SciPy distribution as a table: its atoms, or cells that narrow toward both tails."""
    tail = 2.0 ** np.arange(-40, -7, 1 / 16)
    half = np.concatenate([[0], tail, np.arange(2**-7, 0.5, 2**-12)])
    edges = np.concatenate([half, [0.5], 1 - half[::-1]])
    values = np.asarray(distribution.ppf((edges[:-1] + edges[1:]) / 2), dtype=float)
    cumulative = edges[1:]
    if not np.isfinite(values).all():
        raise InputError("noise has quantiles that are not finite")
    if hasattr(getattr(distribution, "dist", distribution), "pmf"):
        values = np.unique(values)
        cumulative = np.append(distribution.cdf((values[:-1] + values[1:]) / 2), 1.0)
    lowest, highest = (float(end) for end in distribution.support())
    engine = _core.Noise.discrete(
        np.sort(values).tolist(), cumulative.tolist(), math.isfinite(highest)
    )
    return CompiledNoise(engine, lowest, highest)
