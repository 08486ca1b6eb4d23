"""`Normal` and `Uniform`, and how any noise is checked and put in the engine's form."""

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
    """Normally distributed noise with mean 0, for an `Item`'s utility.

    Parameters
    ----------
    sigma : float
        The standard deviation before any truncation. It must be 0 or more.
    bound : float, optional
        If given, the distribution is truncated to the range from `-bound` to `bound`.

    Raises
    ------
    ValueError
        If an argument is negative or not finite.
    TypeError
        If an argument is not a number.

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
    """Uniformly distributed noise with mean 0, for an `Item`'s utility.

    Parameters
    ----------
    half_width : float
        The noise lies from `-half_width` to `half_width`. It must be 0 or more.

    Raises
    ------
    ValueError
        If `half_width` is negative or not finite.
    TypeError
        If `half_width` is not a number.

    Examples
    --------
    >>> Catalog.from_utilities({"tea": 0}, Uniform(1)).u_max
    0.25
    """

    half_width: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "half_width", checks.real(self.half_width, "half_width", 0))


class CompiledNoise(NamedTuple):
    """A noise in the engine's form, with the lowest and highest values that it can take."""

    engine: _core.Noise
    lowest: float
    highest: float
    # False if the engine has a table that only approximates the distribution.
    is_exact: bool = True
    tail: Tail = Tail()

    @property
    def spread(self) -> float:
        """Half the mean absolute value of the noise. It is 0 only if there is no noise."""
        return self.engine.mean_positive_part(0)


def check_noise(noise: Any, name: str = "noise") -> None:
    """Raise an error unless the noise is None or a supported distribution with mean 0."""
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
    """Return the noise in the engine's form, for an item with the given utility.

    The utility matters only for a SciPy distribution, whose table is split at the value where the
    item is first adopted.
    """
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
