"""The first source of gains: reverse *sketches*.

A sketch is one random user, its root, with the live paths from its nearest candidates. Sketches are
cheap where the seeds reach a fair share of the audience. They are exact where no walk is cut short
and the paths are kept.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from .... import _core
from ....campaign.floors import Floor
from ....catalog import Catalog
from ....sampling.shards import LocalBackend, ShardContext, total
from ...problem import Problem
from ..pilot import Pilot
from .samples import SearchSamples


class SketchShard:
    """One shard's sketches, and the present allocation on them."""

    def __init__(
        self,
        shard: ShardContext,
        catalog: Catalog,
        space: _core.SearchSpace,
        stream: int,
        samples: int,
        packed: Sequence[bytes] = (),
    ) -> None:
        self._context = shard.context
        self._model = _core.WelfareModel(
            shard.network,
            shard.engine_of(catalog),
            space,
            shard.own_samples(stream, 0, samples),
            shard.context,
            packed,
        )

    def packed(self, most: int) -> bytes | None:
        return self._model.packed(most)

    def costs_and_units(self) -> tuple[np.ndarray, tuple[float, float]]:
        """Return each candidate's cost in sketches, and the units of objective and welfare."""
        return np.array(self._model.costs, np.int64), (self._model.unit, self._model.utility_unit)

    def totals(self) -> np.ndarray:
        return np.array(self._model.totals)

    def gains(self, candidates: np.ndarray, items: np.ndarray) -> np.ndarray:
        return self._model.gains(candidates, items, self._context)

    def apply(self, candidates: Sequence[int], items: Sequence[int]) -> None:
        self._model.apply(candidates, items, self._context)


class Sketches(SearchSamples):
    """Samples of independent roots, or of all the roots of some shared worlds."""

    def __init__(
        self,
        problem: Problem,
        pilot: Pilot,
        nodes: Iterable[int],
        leaders: list[int],
        roots: float,
        stream: int,
        floors: Sequence[Floor] = (),
    ) -> None:
        """Draw the sketches. A walk may stop once it has met enough of the `leaders`."""
        super().__init__(problem, nodes, floors)
        n, tuning = problem.graph.num_nodes, pilot.tuning
        self.name = "shared worlds" if pilot.searches_on_worlds else "sketches"
        roots_per_sample = n if pilot.searches_on_worlds else 1
        samples = math.ceil(roots / roots_per_sample)
        self.roots = samples * roots_per_sample
        self.sees_everyone = self.roots >= tuning.least_hits_per_seed * n
        space = _core.SearchSpace(
            candidates=self.nodes.tolist(),
            fixed=problem.fixed.for_engine(),
            items=problem.in_play,
            counted=self._counted_items,
            counted_groups=self._counted_groups,
            leaders=leaders,
            # Under floors a walk may not stop early: a seed that serves one may lie behind any
            # number of leaders.
            enough_leaders=0 if floors else pilot.enough_leaders,
            visits_per_world=tuning.giant_visits if pilot.searches_on_worlds else None,
            thinned_from=0 if pilot.is_nearly_alike else tuning.thinned_from,
        )
        source, drawing = problem.source, (problem.catalog, space, stream, samples)
        self._shards = source.backend.create(SketchShard, *drawing)
        if not source.is_local:
            # The search asks hundreds of questions, so it is faster on a copy in this process.
            parts = self._shards.query(SketchShard.packed, source.room_to_fetch)
            if None not in parts:
                packed = [part for part in parts if part is not None]
                self._shards = LocalBackend(source.here).create(SketchShard, *drawing, packed)
        costs, units = zip(*self._shards.query(SketchShard.costs_and_units), strict=True)
        self._costs: np.ndarray = total(costs)
        unit, utility_unit = units[0]
        of_floors = [utility_unit if own.is_welfare else 1 / _core.ONE_ADOPTER for own in floors]
        self._scales = np.array([unit, *of_floors]) * problem.source.total_weight / self.roots
        self.visits = math.ceil(self.roots * pilot.cost_per_root)

    @property
    def work_per_pass(self) -> int:
        """The visits that it takes to try one change at every candidate."""
        return int(self._costs.sum())

    def _fetch_totals(self) -> np.ndarray:
        return total(self._shards.query(SketchShard.totals))

    def _fetch_gains(self, candidates: np.ndarray, items: np.ndarray) -> np.ndarray:
        self.visits += int(self._costs[candidates].sum())
        return total(self._shards.query(SketchShard.gains, candidates, items))

    def _apply(self, candidates: np.ndarray, items: np.ndarray) -> None:
        self.visits += int(self._costs[candidates].sum())
        self._shards.update_later(SketchShard.apply, candidates.tolist(), items.tolist())
