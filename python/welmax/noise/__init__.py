"""The zero-mean noise on an item's utility: one value for each world, or for each user in it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from .. import _core
from ..base import checks
from ..errors import InputError, InputTypeError
from .scipy_variables import as_frozen
from .tables import Tail, table_of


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
    # False where a table of cells stands in for a continuous distribution.
    is_exact: bool = True
    tail: Tail = Tail()

    @property
    def spread(self) -> float:
        """Half its mean absolute value."""
        return self.engine.mean_positive_part(0)


def check_noise(noise: Any, name: str = "noise") -> None:
    if noise is None or isinstance(noise, Normal | Uniform):
        return
    try:
        frozen = as_frozen(noise)
        mean = float(frozen.mean())
        spread = float(frozen.ppf(0.999) - frozen.ppf(0.001))
        frozen.support()
    except (AttributeError, TypeError):
        raise InputTypeError(
            f"{name} must be None, Normal(...), Uniform(...) or a SciPy distribution, "
            f"not {checks.shown(noise)}"
        ) from None
    if not abs(mean) <= 1e-9 + 1e-7 * spread:
        raise InputError(f"{name} must have mean 0, not {mean:g}; put the mean in the item's value")


def compile_noise(noise: Any, utility: float = 0) -> CompiledNoise:
    """For an item of this utility."""
    if noise is None or (isinstance(noise, Normal) and noise.sigma == 0):
        return CompiledNoise(_core.Noise(), 0.0, 0.0)
    if isinstance(noise, Normal):
        bound = math.inf if noise.bound is None else noise.bound
        return CompiledNoise(_core.Noise.normal(noise.sigma, bound), -bound, bound)
    if isinstance(noise, Uniform):
        width = noise.half_width
        return CompiledNoise(_core.Noise.uniform(width), -width, width)
    values, masses, is_exact, tail = table_of(as_frozen(noise), -utility)
    lowest, highest = (float(end) for end in noise.support())
    engine = _core.Noise.atoms(values.tolist(), masses.tolist(), math.isfinite(highest))
    return CompiledNoise(engine, lowest, highest, is_exact, tail)
