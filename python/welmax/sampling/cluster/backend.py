"""Shards on workers, and the record from which a lost one is made again.

A sample is a number, so the record is small: the calls that made a shard and changed it.
"""

from __future__ import annotations

import itertools
import weakref
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, Concatenate

from ...base.run import Run
from ...errors import WelmaxError, optional_import
from ...graph.arrays import IndexedGraph
from ..diffusion import Diffusion
from ..shards import Arguments, Effect, Invocation, Shard, ShardContext, Shards
from .pool import WorkerPool, check_client
from .worker import Command, Setup


class ClusterBackend:
    def __init__(self, client: Any, graph: IndexedGraph, diffusion: Diffusion, run: Run) -> None:
        check_client(client)
        setup = Setup(graph.file, diffusion, run.seed, run.given_threads, run.given_memory)
        self._start_pool = partial(WorkerPool, client, graph, setup, run)
        self._keys = itertools.count()
        # What every worker has run, by shard; and what goes with the next message.
        self._record: dict[int, list[Command]] = {}
        self._waiting: list[Command] = []

    @cached_property
    def _pool(self) -> WorkerPool:
        return self._start_pool()

    @property
    def num_shards(self) -> int:
        return self._pool.size

    def create(
        self,
        kind: Callable[Concatenate[ShardContext, Arguments], Shard],
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> Shards[Shard]:
        key = next(self._keys)
        self._enqueue(Command(key, Invocation(kind, arguments, keywords)))
        shards: Shards[Shard] = Shards(partial(self._run, key))
        weakref.finalize(shards, self._enqueue, Command(key, None))
        return shards

    def close(self) -> None:
        if "_pool" in vars(self):
            self._pool.close()

    def _enqueue(self, command: Command) -> None:
        self._waiting.append(command)

    def _run(self, key: int, invocation: Invocation, effect: Effect) -> list[Any]:
        command = Command(key, invocation)
        if effect is Effect.UPDATE_LATER:
            self._enqueue(command)
            return []
        queued, self._waiting = self._waiting, []
        try:
            answers = self._pool.run_everywhere(_packed([*queued, command]), self._history)
        except WelmaxError:
            # The caller may go on with other shards, so the workers must still free these.
            self._waiting += [waiting for waiting in queued if waiting.invocation is None]
            raise
        for done in [*queued, command] if effect is Effect.UPDATE else queued:
            if done.invocation is None:
                self._record.pop(done.key, None)
            else:
                self._record.setdefault(done.key, []).append(done)
        return answers

    def _history(self) -> bytes | None:
        commands = list(itertools.chain(*self._record.values()))
        return _packed(commands) if commands else None


def _packed(commands: list[Command]) -> bytes:
    # Unlike pickle, it sends a noise whole if its class is defined in the user's own script.
    return bytes(optional_import("cloudpickle", "client=").dumps(commands))
