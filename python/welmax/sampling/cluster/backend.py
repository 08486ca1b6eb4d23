"""The backend that keeps shards on workers, with a record from which a lost one is rebuilt.

A sample is a pure function of the seed, its stream and its number. So no samples need be backed up:
replaying the calls that made a shard and changed it gives the same shard again.
"""

from __future__ import annotations

import itertools
import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from typing import Any, Concatenate

from ...base.run import Run
from ...campaign.diffusion import Diffusion
from ...errors import WelmaxError, optional_import
from ...graph.arrays import IndexedGraph
from ..shards import Arguments, Effect, Invocation, Shard, ShardContext, Shards
from .pool import WorkerPool, check_client
from .worker import Command, Setup

_HEARTBEAT_SECONDS = 0.25


def _look_busy(client: Any, closed: threading.Event) -> None:
    """Submit empty tasks until the backend is closed.

    A scheduler does not see the work of actors, so one with an ``idle_timeout`` would otherwise
    shut down in the middle of a job.
    """
    with suppress(Exception):  # The main thread reports a scheduler that is gone.
        while not closed.wait(_HEARTBEAT_SECONDS):
            # Dask cancels a task whose future is dropped, so each is held until the next.
            _kept_until_the_next = client.submit(int, pure=False)


class ClusterBackend:
    """A `Backend` with one shard on each worker. The workers are set up at first use."""

    def __init__(self, client: Any, graph: IndexedGraph, diffusion: Diffusion, run: Run) -> None:
        check_client(client)
        setup = Setup(graph.file, diffusion, run.seed, run.given_threads, run.given_memory)
        self._start_pool = partial(WorkerPool, client, graph, setup, run)
        self._keys = itertools.count()
        # By key: the commands that made and changed each live shard, to replay on a new worker.
        self._record: dict[int, list[Command]] = {}
        # The commands that will be sent with the next call that waits for an answer.
        self._waiting: list[Command] = []
        self._closed = threading.Event()
        weakref.finalize(self, self._closed.set)
        threading.Thread(target=_look_busy, args=(client, self._closed), daemon=True).start()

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
        # Once the caller drops the handle, the workers are told to free the shards.
        weakref.finalize(shards, self._enqueue, Command(key, None))
        return shards

    def close(self) -> None:
        self._closed.set()
        if "_pool" in vars(self):
            self._pool.close()

    def _enqueue(self, command: Command) -> None:
        self._waiting.append(command)

    def _run(self, key: int, invocation: Invocation, effect: Effect) -> list[Any]:
        """Send the queued commands and this one, and return its answers; or only queue it."""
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
        changes = [*queued, command] if effect is Effect.UPDATE else queued
        for done in changes:
            if done.invocation is None:
                self._record.pop(done.key, None)
            else:
                self._record.setdefault(done.key, []).append(done)
        return answers

    def _history(self) -> bytes | None:
        """Return a message that rebuilds every live shard, or None if there are none."""
        commands = list(itertools.chain(*self._record.values()))
        return _packed(commands) if commands else None


def _packed(commands: list[Command]) -> bytes:
    # Unlike pickle, cloudpickle can send a noise whose class is defined in the user's own script.
    return bytes(optional_import("cloudpickle", "client=").dumps(commands))
