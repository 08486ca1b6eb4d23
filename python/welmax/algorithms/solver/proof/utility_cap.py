"""Chooses a cap on one user's utility, for the upper bound where users differ.

That bound needs bounded terms, so it counts utility only up to the cap, and adds a bound on the
expected *excess* beyond it. An item's utility has three random *additions*: shared noise, personal
noise and preference. The best utility rises by no more than any addition does. So the cap is the
best utility with every addition at some high quantile, and the excess is at most the sum of the
additions' expected excesses over those quantiles.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from .... import _core
from ....catalog.relations import members
from ....catalog.tables import CompiledCatalog

# The excess allowed for each addition is tried at the mean utility, and at this many halvings of
# it.
_HALVINGS = 40


class UtilityCap(NamedTuple):
    """A cap on one user's utility, and a bound on its expected excess beyond the cap."""

    cap: float
    excess: float


def best_cap(
    catalog: CompiledCatalog, items: int, mean: float, samples: int, log_inv_delta: float
) -> UtilityCap:
    """Return the cap that loosens the bound the least, if a user's utility averages about `mean`.

    A low cap leaves a large excess, and a high one widens the confidence margin.
    """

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
    """Return the cap at which no addition has an expected excess above `allowed`."""
    tops, excess = [0.0] * len(catalog.noises), 0.0
    for item, noises in additions.items():
        for noise in noises:
            top = _least_top(noise, allowed)
            tops[item] += top
            excess += noise.mean_positive_part(-top)
    return UtilityCap(
        catalog.engine.best_utility_with(tops, sum(1 << item for item in additions)), excess
    )


def _least_top(noise: _core.Noise, allowed: float) -> float:
    """Return about the lowest quantile of the noise whose expected excess is at most `allowed`."""
    # The bisection is on x, where 2^-x is the chance of exceeding the quantile.
    low, high = 0.0, 990.0
    while high - low > 0.2:
        middle = (low + high) / 2
        is_enough = noise.mean_positive_part(-noise.upper_quantile(2**-middle)) <= allowed
        low, high = (low, middle) if is_enough else (middle, high)
    return noise.upper_quantile(2**-high)
