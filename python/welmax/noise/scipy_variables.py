"""Adapts SciPy's newer random variables to the interface of its frozen distributions."""

from __future__ import annotations

from contextlib import suppress
from types import SimpleNamespace
from typing import Any


def as_frozen(noise: Any) -> Any:
    """Wrap a random variable, such as `scipy.stats.Normal()`, as a frozen distribution.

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
    # Continuous variables have a `pmf` too, which is 0 everywhere or recurses without end.
    with suppress(RecursionError):
        if hasattr(noise, "pmf") and noise.pmf(noise.icdf(0.5)) > 0:
            frozen.pmf = noise.pmf
    return frozen
