"""The second source of gains: *forward worlds*.

Each is a whole world, with all that the candidates reach in it and the present cascade. The gain of
a change comes from replaying that cascade, so it is exact for any campaign. Forward worlds are
cheap where the seeds reach few, or few nodes are eligible.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from .... import _core
from ....campaign.floors import Floor
from ....campaign.placements import Placement
from ....catalog import Catalog
from ....sampling.shards import ShardContext, total
from ...problem import Problem
from .samples import SearchSamples

# The engine counts its work in a world in *steps*. This many take about as long as one visit of a
# walk, since a world's nodes are numbered afresh and stay in the cache.
_STEPS_PER_VISIT = 2


def _space(
    problem: Problem, nodes: np.ndarray, fixed: Placement, counted: int, groups: list[int]
) -> _core.ForwardSpace:
    return _core.ForwardSpace(
        candidates=nodes.tolist(),
        fixed=fixed.for_engine(),
        items=problem.in_play,
        counted=counted,
        counted_groups=groups,
    )


class ForwardShard:
    """One shard's worlds, and the present allocation on them."""

    def __init__(self, shard: ShardContext, catalog: Catalog, space: _core.ForwardSpace) -> None:
        self._shard = shard
        self._model = _core.ForwardWorlds(
            shard.network, shard.engine_of(catalog), space, shard.context
        )
        # The steps that went into changing the worlds. A shard that is rebuilt repeats only those.
        self._steps = 0

    def draw(self, stream: int, worlds: int) -> list[float]:
        """Draw this shard's part of the worlds, and return the figures' units."""
        self._model.draw(self._shard.own_samples(stream, 0, worlds))
        self._steps = self._model.drawn + self._model.replayed
        return self._model.units

    def apply(self, candidates: Sequence[int], items: Sequence[int]) -> None:
        before = self._model.replayed
        self._model.apply(candidates, items)
        self._steps += self._model.replayed - before

    def totals(self) -> np.ndarray:
        """Return the figures, and then the steps of all changes so far."""
        return np.array([*self._model.totals, self._steps])

    def gains(self, candidates: np.ndarray, items: np.ndarray) -> np.ndarray:
        """Return the gains, and then the steps that they took."""
        before = self._model.replayed
        gains = self._model.gains(candidates, items)
        return np.append(gains, self._model.replayed - before)

    def gains_over(
        self, stream: int, worlds: range, candidates: np.ndarray, items: np.ndarray, batches: int
    ) -> tuple[float, np.ndarray]:
        """Return the objective's unit, and its gains followed by the steps drawn and replayed."""
        model, samples = self._model, self._shard.own_samples(stream, worlds.start, worlds.stop)
        drawn, replayed = model.drawn, model.replayed
        gains = model.gains_over(samples, candidates, items, batches)
        return model.units[0], np.append(gains, [model.drawn - drawn, model.replayed - replayed])


class ForwardWorlds(SearchSamples):
    """Samples that are whole worlds, which are kept from one call to the next."""

    name = "forward worlds"
    sees_everyone = True

    def __init__(
        self,
        problem: Problem,
        nodes: Iterable[int],
        worlds: int,
        roots: float,
        stream: int,
        floors: Sequence[Floor] = (),
    ) -> None:
        """Draw the worlds, which stand in for this many `roots`."""
        super().__init__(problem, nodes, floors)
        counted = self._counted_items, self._counted_groups
        space = _space(problem, self.nodes, problem.fixed, *counted)
        self._shards = problem.source.backend.create(ForwardShard, problem.catalog, space)
        self._scales = np.array(self._shards.update(ForwardShard.draw, stream, worlds)[0]) / worlds
        self.roots, self._steps = round(roots), 0

    def _fetch_totals(self) -> np.ndarray:
        answer = total(self._shards.query(ForwardShard.totals))
        self.visits += (int(answer[-1]) - self._steps) // _STEPS_PER_VISIT
        self._steps = int(answer[-1])
        return answer[:-1]

    def _fetch_gains(self, candidates: np.ndarray, items: np.ndarray) -> np.ndarray:
        answer = total(self._shards.query(ForwardShard.gains, candidates, items))
        self.visits += int(answer[-1]) // _STEPS_PER_VISIT
        return answer[:-1]

    def _apply(self, candidates: np.ndarray, items: np.ndarray) -> None:
        self._shards.update_later(ForwardShard.apply, candidates.tolist(), items.tolist())


class Tried(NamedTuple):
    """What some offers gained, each at its own node, on worlds that were not kept."""

    # Each offer's mean gain in the objective, and the variance of its gain in one world.
    means: np.ndarray
    variances: np.ndarray
    # The visits that one world took to draw, and to replay all the offers in.
    drawing: float
    replaying: float


def try_offers(
    problem: Problem,
    placed: Placement,
    nodes: np.ndarray,
    offers: np.ndarray,
    worlds: range,
    stream: int,
    most_batches: int = 8,
) -> Tried:
    """Give each node its offer on top of the `placed` seeds, which include the fixed ones.

    The variances come from the means of some batches of worlds. They are 0 if there is only one.
    """
    candidates = np.union1d(nodes, np.array(list(placed.by_node), np.int64))
    space, batches = _space(problem, candidates, placed, 0, []), min(most_batches, len(worlds))
    answers = problem.source.backend.create(ForwardShard, problem.catalog, space).query(
        ForwardShard.gains_over, stream, worlds, np.searchsorted(candidates, nodes), offers, batches
    )
    sums = total(answer for _, answer in answers)
    by_batch = sums[:-2].reshape(batches, -1) * answers[0][0]
    sizes = np.bincount(np.arange(worlds.start, worlds.stop) % batches)[:, None]
    means = by_batch.sum(axis=0) / len(worlds)
    variances = ((by_batch - sizes * means) ** 2 / sizes).sum(axis=0) / max(1, batches - 1)
    return Tried(means, variances, *(sums[-2:] / _STEPS_PER_VISIT / len(worlds)))
