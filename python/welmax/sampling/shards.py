"""Lets the same code use samples in this process or on the workers of a cluster.

A *shard* is an object that holds one part of some samples. A *backend* creates the shards: one in
this process, or one on each worker. Algorithms reach them only through `Shards`, whose answers are
whole numbers that add up exactly, or scores that are merged in order. So nothing that an algorithm
decides depends on how the samples are split.
"""

from __future__ import annotations

import enum
import functools
import operator
from collections.abc import Callable, Iterable
from typing import Any, Concatenate, Generic, NamedTuple, ParamSpec, Protocol, TypeVar

import numpy as np

from .. import _core
from ..base.run import Run, Stream
from ..campaign.diffusion import Diffusion
from ..catalog import Catalog, compiled
from ..catalog.behaviour import UserData
from ..graph.arrays import IndexedGraph

Shard = TypeVar("Shard")
Answer = TypeVar("Answer")
Arguments = ParamSpec("Arguments")

# No cascade lasts longer than this, so a later deadline is lowered to fit the engine's 32 bits.
_LAST_ROUND = 2**32 - 2


class ShardContext(NamedTuple):
    """What a shard needs to draw its samples. It is shard `number` of `num_shards`."""

    network: _core.Network
    users: UserData
    seed: int
    context: _core.Context
    number: int
    num_shards: int

    @classmethod
    def of(
        cls,
        diffusion: Diffusion,
        graph: IndexedGraph,
        run: Run,
        number: int = 0,
        num_shards: int = 1,
    ) -> ShardContext:
        """Apply a diffusion to a graph. A cluster's workers do this just as this process does."""
        deadline = diffusion.deadline.last_round
        network = graph.network(run).under(
            _core.Model.lt if diffusion.model.is_threshold else _core.Model.ic,
            diffusion.node_weights.by_node,
            diffusion.groups.members,
            len(diffusion.groups.names),
            None if deadline is None else min(deadline, _LAST_ROUND),
            run.context,
        )
        return cls(network, diffusion.of_each_user(), run.seed, run.context, number, num_shards)

    def engine_of(self, catalog: Catalog) -> _core.Catalog:
        """Return the engine's catalog, with what it must know of each user."""
        return compiled(catalog).engine_with(self.users)

    def own_range(self, begin: int, end: int, grain: int = 1) -> tuple[int, int]:
        """Return this shard's part of a range of samples, cut every `grain` after `begin`."""
        grains = (end - begin + grain - 1) // grain
        first, last = (grains * cut // self.num_shards for cut in (self.number, self.number + 1))
        return min(end, begin + first * grain), min(end, begin + last * grain)

    def worlds(self, stream: int) -> _core.Worlds:
        worlds = _core.Worlds(self.seed, stream)
        return worlds.with_even_roots() if Stream.has_even_roots(stream) else worlds

    def own_samples(self, stream: int, begin: int, end: int, grain: int = 1) -> _core.SampleRange:
        """Return `own_range` as the engine's range of samples in a stream."""
        return _core.SampleRange(self.worlds(stream), *self.own_range(begin, end, grain))


class Shards(Generic[Shard]):
    """A handle on all the shards of one object. A call runs one method on each of them."""

    def __init__(self, run: Callable[[Invocation, Effect], list[Any]]) -> None:
        self._run = run

    def query(
        self,
        method: Callable[Concatenate[Shard, Arguments], Answer],
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> list[Answer]:
        """Run a method that changes nothing, and return the shards' answers in order."""
        return self._run(Invocation(method, arguments, keywords), Effect.QUERY)

    def update(
        self,
        method: Callable[Concatenate[Shard, Arguments], Answer],
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> list[Answer]:
        """Run a method that changes the shards, and return their answers in order.

        A cluster records the call, so that it can rebuild a shard that is lost.
        """
        return self._run(Invocation(method, arguments, keywords), Effect.UPDATE)

    def update_later(
        self,
        method: Callable[Concatenate[Shard, Arguments], None],
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> None:
        """Change the shards without waiting. A cluster sends the call with the next that waits."""
        self._run(Invocation(method, arguments, keywords), Effect.UPDATE_LATER)


class Effect(enum.Enum):
    """Which of the three methods of `Shards` made a call."""

    QUERY = enum.auto()
    UPDATE = enum.auto()
    UPDATE_LATER = enum.auto()


class Invocation(NamedTuple):
    """A function with all its arguments but the first. It can be sent to a worker."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    keywords: dict[str, Any]

    def __call__(self, first: Any) -> Any:
        return self.function(first, *self.arguments, **self.keywords)


class Backend(Protocol):
    """Where shards live: in this process, or on a cluster."""

    @property
    def num_shards(self) -> int:
        """The number of parts into which samples are split."""

    def create(
        self,
        kind: Callable[Concatenate[ShardContext, Arguments], Shard],
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> Shards[Shard]:
        """Make each shard by calling `kind`. They live for as long as the result is kept."""

    def close(self) -> None:
        """Free whatever the workers hold."""


class LocalBackend:
    """Keeps a single shard in this process."""

    num_shards = 1

    def __init__(self, shard: ShardContext) -> None:
        self._shard = shard

    def create(
        self,
        kind: Callable[Concatenate[ShardContext, Arguments], Shard],
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> Shards[Shard]:
        shard = kind(self._shard, *arguments, **keywords)
        return Shards(lambda invocation, _: [invocation(shard)])

    def close(self) -> None:
        pass


class ReseededBackend:
    """Uses another backend's workers, but draws its samples under another random seed."""

    def __init__(self, backend: Backend, seed: int) -> None:
        self._backend, self._seed = backend, seed

    @property
    def num_shards(self) -> int:
        return self._backend.num_shards

    def create(
        self,
        kind: Callable[Concatenate[ShardContext, Arguments], Shard],
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> Shards[Shard]:
        return self._backend.create(_reseeded, self._seed, Invocation(kind, arguments, keywords))

    def close(self) -> None:
        """Leave the workers to the backend that started them."""


def _reseeded(shard: ShardContext, seed: int, make: Invocation) -> Any:
    return make(shard._replace(seed=seed))


def total(answers: Iterable[np.ndarray]) -> np.ndarray:
    """Return the sum of the shards' answers."""
    return functools.reduce(operator.add, answers)
