"""SciPy has two interfaces for distributions. This gives the newer one the names of the older."""

from __future__ import annotations

from types import SimpleNamespace
from typing import Any


def as_frozen(noise: Any) -> Any:
    """A random variable such as ``scipy.stats.Normal()``, with a frozen distribution's methods.

    Anything else is returned as it is.
    """
    if not hasattr(noise, "icdf") or hasattr(noise, "ppf"):
        return noise
    frozen = SimpleNamespace(
        name=type(noise).__name__,
        mean=noise.mean,
        support=noise.support,
        cdf=noise.cdf,
        sf=noise.ccdf,
        ppf=noise.icdf,
        isf=noise.iccdf,
    )
    # Continuous variables have a `pmf` too, which is 0 everywhere.
    if hasattr(noise, "pmf") and noise.pmf(noise.icdf(0.5)) > 0:
        frozen.pmf = noise.pmf
    return frozen
