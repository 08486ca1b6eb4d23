"""For users who differ: a cap on a user's utility, and a bound on what is expected beyond it.

The best utility rises with each addition to an item by at most as much. So if each addition is
capped, and its expected excess counted apart, nothing is lost.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ... import _core
from ...catalog.relations import members
from ...catalog.tables import CompiledCatalog

# Excesses are tried from the mean utility down, at so many halvings.
_HALVINGS = 40


class UtilityCap(NamedTuple):
    cap: float
    # For one user.
    excess: float


def best_cap(
    catalog: CompiledCatalog, items: int, mean: float, samples: int, log_inv_delta: float
) -> UtilityCap:
    """The one that costs a bound the least, where a user's utility averages about `mean`."""

    def loss(trial: UtilityCap) -> float:
        share = 2 * log_inv_delta * trial.cap / samples
        return trial.excess + share + math.sqrt(share * mean)

    additions = {item: catalog.additions_to(item) for item in members(items)}
    start = catalog.utility_range(items).mean
    trials = [_cap_for(catalog, additions, start / 2**halvings) for halvings in range(_HALVINGS)]
    return min(trials, key=loss)


def _cap_for(
    catalog: CompiledCatalog,
    additions: dict[int, tuple[_core.Noise, _core.Noise, _core.Noise]],
    allowed: float,
) -> UtilityCap:
    corner, excess = [0.0] * len(catalog.noises), 0.0
    for item, noises in additions.items():
        for noise in noises:
            top = _least_top(noise, allowed)
            corner[item] += top
            excess += noise.mean_positive_part(-top)
    return UtilityCap(
        catalog.engine.best_utility_with(corner, sum(1 << item for item in additions)), excess
    )


def _least_top(noise: _core.Noise, allowed: float) -> float:
    """A quantile beyond which no more is expected than is `allowed`."""
    low, high = 0.0, 990.0
    while high - low > 0.2:
        middle = (low + high) / 2
        is_enough = noise.mean_positive_part(-noise.upper_quantile(2**-middle)) <= allowed
        low, high = (low, middle) if is_enough else (middle, high)
    return noise.upper_quantile(2**-high)
