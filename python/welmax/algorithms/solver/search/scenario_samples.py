"""Joins several scenarios' samples into one set, whose value is the least share in any scenario.

A scenario's *share* is the allocation's value there, divided by that of the scenario's own best
plan. Where that plan gains nothing, the share is 1 less the harm done, as a part of what is at
stake there.

A plain minimum would give no credit for raising one of two scenarios that are level. So the
value is a soft minimum, which lies at most `softness` times ln(scenarios) below the plain one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....campaign.placements import Placement
from .samples import SearchSamples

# A share of 1, in the search's units.
_WHOLE = 2.0**30


class Yardstick(NamedTuple):
    """What one scenario's shares are measured by."""

    own_plan: Placement
    # 0 if that plan gains. Otherwise the harm at which the share would be 0.
    at_stake: float
    counts_gain: bool

    def share(self, values: np.ndarray, best: float) -> np.ndarray:
        """Return the shares of plans of these values, given the value of the scenario's own."""
        return np.asarray(1 + (values - best) / self.at_stake if self.at_stake else values / best)


class ScenarioSamples:
    """`Samples` whose figures are each scenario's share, and then all the figures with floors."""

    def __init__(
        self, pools: list[SearchSamples], yardsticks: list[Yardstick], softness: float
    ) -> None:
        """Join the pools, which must have the same candidates, including the own plans' seeds."""
        self._pools = pools
        self.nodes, self.items = pools[0].nodes, np.zeros_like(pools[0].items)
        self.objectives, self.softness = len(pools), softness
        self.sees_everyone = all(pool.sees_everyone for pool in pools)
        best, wholes = [], []
        for pool, (own_plan, at_stake, counts_gain) in zip(pools, yardsticks, strict=True):
            baseline = pool.totals[0] if counts_gain else 0
            best.append(_objective_of(pool, own_plan))
            wholes.append(at_stake / pool.scale if at_stake else best[-1] - baseline)
        # The objective at which each share is 0, and the search's units in one of the objective's.
        self._baselines = np.subtract(best, wholes)
        self._per_unit = _WHOLE / np.maximum(1, wholes)

    @property
    def work(self) -> int:
        return sum(pool.work for pool in self._pools)

    @property
    def totals(self) -> np.ndarray:
        figures = self._joined([pool.totals for pool in self._pools])
        figures[: self.objectives] -= self._baselines * self._per_unit
        return figures

    @property
    def least_share(self) -> float:
        """The plain minimum of the shares."""
        return float(self.totals[: self.objectives].min()) / _WHOLE

    @property
    def floor_scales(self) -> np.ndarray:
        return np.concatenate([pool.floor_scales for pool in self._pools])

    def _joined(self, by_pool: list[np.ndarray]) -> np.ndarray:
        """Join each pool's rows of figures into one, with the objectives turned into shares."""
        shares = np.stack([figures[..., 0] for figures in by_pool], axis=-1) * self._per_unit
        return np.concatenate([shares, *(figures[..., 1:] for figures in by_pool)], axis=-1)

    def value(self, figures: np.ndarray) -> np.ndarray:
        """Return the soft minimum of the shares, for each row of figures."""
        scale = -self.softness * _WHOLE
        return np.asarray(scale * np.logaddexp.reduce(figures[..., : self.objectives] / scale, -1))

    def slopes(self) -> np.ndarray:
        """Return the soft minimum's derivative by each share. These add up to 1."""
        totals = self.totals
        lags = self.value(totals) - totals[: self.objectives]
        return np.asarray(np.exp(lags / (self.softness * _WHOLE)))

    def gains(self, candidates: np.ndarray, items: np.ndarray) -> np.ndarray:
        return self._joined([pool.gains(candidates, items) for pool in self._pools])

    def assign(self, candidates: np.ndarray, items: np.ndarray) -> None:
        self.items[candidates] = items
        for pool in self._pools:
            pool.assign(candidates, items)

    def items_of(self, placement: Placement) -> np.ndarray:
        return self._pools[0].items_of(placement)

    def placement_of(self, items: np.ndarray) -> Placement:
        return self._pools[0].placement_of(items)


def _objective_of(pool: SearchSamples, placement: Placement) -> int:
    """Return the placement's objective on a pool that has no new seeds, and leave it with none."""
    items = pool.items_of(placement)
    seeded = np.flatnonzero(items)
    pool.assign(seeded, items[seeded])
    objective = int(pool.totals[0])
    pool.assign(seeded, np.zeros_like(items[seeded]))
    return objective
