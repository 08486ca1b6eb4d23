"""The workers of one call: started at first use, replaced when lost, and freed at the end.

Each shard number has one Dask *actor*, an object that stays on a worker between calls.
"""

from __future__ import annotations

import asyncio
import copy
import logging
import pickle
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from ..._version import __version__
from ...base import checks
from ...base.run import Run
from ...errors import ClusterError, InputError, InputTypeError, WelmaxError, optional_import
from ...graph.arrays import IndexedGraph
from ..shards import ShardContext
from .worker import Setup, ShardHost, room_for_graph

_log = logging.getLogger("welmax.cluster")

# The seconds between checks that a worker which has not answered is still there.
_POLL_SECONDS = 0.25
# The seconds to wait for a first worker, which a batch system can take a while to start.
_WAIT_FOR_A_WORKER = 60
# A call gives up after this many lost workers, plus two for each shard, since the losses would
# probably go on.
_LOSSES_ALLOWED = 3
# These are one class from Python 3.11 on.
_TIMEOUTS = (TimeoutError, asyncio.TimeoutError)


class WorkerLost(Exception):
    """A worker is gone, or the state of its shards is in doubt."""


class _Actor(NamedTuple):
    future: Any
    proxy: Any
    address: str


def check_client(client: Any) -> None:
    """Raise an error unless this is a running, synchronous Dask client."""
    if not isinstance(client, optional_import("distributed", "client=").Client):
        raise InputTypeError(f"client must be a distributed.Client, not {checks.shown(client)}")
    if client.asynchronous:
        raise InputError("client must not be asynchronous")
    if client.status != "running":
        raise ClusterError(f"the client is {client.status}")


class WorkerPool:
    """The actors of one call. There are as many as the cluster had workers at the start."""

    def __init__(self, client: Any, graph: IndexedGraph, setup: Setup, run: Run) -> None:
        self._client, self._graph, self._run = client, graph, run
        self._diffusion = setup.diffusion
        self._setup = pickle.dumps(setup, pickle.HIGHEST_PROTOCOL)
        self._futures: list[Any] = []
        self._actors: dict[int, _Actor] = {}
        self._contents: bytes | None = None
        self.size = len(self._workers())
        self.traffic: Counter[str] = Counter()

    def run_everywhere(self, message: bytes, history: Callable[[], bytes | None]) -> list[Any]:
        """Run the message on every actor, and return the answers in the shards' order.

        A lost actor is replaced, and its replacement first replays the `history`.
        """
        answers: dict[int, Any] = {}
        while waiting := [shard for shard in range(self.size) if shard not in answers]:
            if vacant := [shard for shard in waiting if shard not in self._actors]:
                self._start_actors(vacant)
                if (past := history()) is not None:
                    self._call(vacant, "run", lambda _: (past, self._run.alarm.seconds_left))
            answers |= self._call(waiting, "run", lambda _: (message, self._run.alarm.seconds_left))
        return [answers[shard] for shard in range(self.size)]

    def close(self) -> None:
        """Free the workers' memory. Errors are suppressed, so as not to hide an earlier one."""
        stops = []
        for actor in self._actors.values():
            with suppress(Exception):
                stops.append(actor.proxy.stop())
        for stop in stops:
            with suppress(Exception):
                stop.result(timeout=_POLL_SECONDS)
        with suppress(Exception):
            self._client.cancel(self._futures)
        self._actors, self._futures = {}, []
        _log.debug("%s", dict(self.traffic), extra={"traffic": self.traffic})

    def _workers(self) -> list[str]:
        """Return the workers' addresses, after waiting for one if there is none."""
        try:
            if not (workers := self._client.nthreads()):
                with self._run.phase("waiting for a worker"):
                    self._client.wait_for_workers(1, timeout=_WAIT_FOR_A_WORKER)
                workers = self._client.nthreads()
        except _TIMEOUTS:
            raise ClusterError(
                f"the cluster has had no worker for {_WAIT_FOR_A_WORKER} s"
            ) from None
        except Exception as error:  # Dask raises many kinds of error if the scheduler is gone.
            raise ClusterError(f"the scheduler cannot be reached ({error})") from None
        return sorted(workers)

    def _start_actors(self, shards: list[int]) -> None:
        """Start an actor for each shard, on a worker that has the fewest, and set it up.

        A shard whose actor fails is left without one, for `run_everywhere` to try again.
        """
        workers = self._workers()
        self._check_versions(workers)
        if not self._futures:
            self._check_room(workers)
        load = Counter(actor.address for actor in self._actors.values())
        futures = {}
        for shard in shards:
            address = min(workers, key=load.__getitem__)
            load[address] += 1
            where = {"workers": [address], "allow_other_workers": True}
            futures[shard] = self._client.submit(ShardHost, actor=True, pure=False, **where)
        self._futures += futures.values()
        for shard, future in futures.items():
            try:
                # An actor talks through the client that is current when it is made.
                with self._client.as_current():
                    proxy = copy.copy(self._result(future, None))
                self._actors[shard] = _Actor(future, proxy, proxy._address)  # noqa: SLF001 (Dask's)
            except WorkerLost as error:
                self._count_loss(error)
        # The graph is sent only to the workers that cannot open its file themselves.
        ready = self._call(shards, "set_up", lambda shard: (self._setup, shard, self.size, None))
        if lacking := [shard for shard, has_graph in ready.items() if not has_graph]:
            contents = self._graph_contents()
            self._call(lacking, "set_up", lambda shard: (self._setup, shard, self.size, contents))

    def _check_versions(self, workers: list[str]) -> None:
        """Raise an error unless every worker has this version of welmax."""

        def version_there() -> str:
            # A local function is sent with its code, so it runs under any version of welmax or
            # none.
            import importlib

            try:
                return f"welmax {importlib.import_module('welmax').__version__}"
            except ImportError as error:
                return f"no working welmax ({error})"

        found = self._client.run(version_there, workers=workers, on_error="ignore")
        for address, version in found.items():
            if version != f"welmax {__version__}":
                raise ClusterError(
                    f"worker {address} has {version}, but this is welmax {__version__}; "
                    "install the same one everywhere"
                )

    def _check_room(self, workers: list[str]) -> None:
        """Raise an error if the graph would not fit within some worker's memory limit.

        Dask counts the pages of a mapped file as the worker's memory, and would kill the worker.
        """
        needed = ShardContext.of(self._diffusion, self._graph, self._run).network.resident_bytes
        found = self._client.run(room_for_graph, workers=workers, on_error="ignore")
        for address, room in found.items():
            if room < needed:
                raise ClusterError(
                    f"each worker must hold the whole graph, {needed / 2**20:,.0f} MiB, and Dask "
                    f"would end {address} after {max(room, 0) / 2**20:,.0f} MiB, even of a mapped "
                    "file; start the workers with a larger --memory-limit, or with "
                    "--memory-limit 0 (memory_limit=0 in Python) for none"
                )

    def _graph_contents(self) -> bytes:
        if self._contents is None:
            self._contents = self._graph.to_bytes(self._run)
        return self._contents

    def _call(
        self, shards: Sequence[int], method: str, arguments: Callable[[int], tuple[Any, ...]]
    ) -> dict[int, Any]:
        """Call a method on these shards' actors, and return the answers of those not lost.

        An error that the method returns is raised here, with the worker's address.
        """
        sent = {}
        for shard in filter(self._actors.__contains__, shards):
            given = arguments(shard)
            self.traffic[f"bytes sent to {method}"] += sum(
                len(a) for a in given if isinstance(a, bytes)
            )
            try:
                sent[shard] = getattr(self._actors[shard].proxy, method)(*given)
            except RuntimeError as error:
                self._lose(shard, error)
        self.traffic["round trips"] += 1 if sent else 0
        answers = {}
        for shard, future in sent.items():
            address = self._actors[shard].address
            try:
                answer = self._result(future, address)
            except WorkerLost as error:
                self._lose(shard, error)
                continue
            self.traffic["bytes received"] += len(answer)
            answers[shard] = pickle.loads(answer)
            if isinstance(failure := answers[shard], Exception):
                kind = type(failure) if isinstance(failure, WelmaxError) else ClusterError
                raise kind(
                    f"worker {address}: {failure if kind is type(failure) else repr(failure)}"
                )
        return answers

    def _result(self, future: Any, address: str | None) -> Any:
        """Wait for a future. Raise `WorkerLost` if it fails, or the worker at `address` leaves."""
        while True:
            try:
                return future.result(timeout=_POLL_SECONDS)
            except _TIMEOUTS:
                self._show_progress()
                if address not in (None, *self._workers()):
                    raise WorkerLost(f"{address} has left") from None
            except Exception as error:
                raise WorkerLost(str(error)) from None

    def _show_progress(self) -> None:
        if self._run.line is None or not self._actors:
            return
        # The shards have equal work, so one worker's progress stands for all.
        with suppress(Exception):
            share, samples = (
                next(iter(self._actors.values())).proxy.progress().result(_POLL_SECONDS)
            )
            self._run.line.on_engine(share, samples * self.size)

    def _lose(self, shard: int, error: Exception) -> None:
        with suppress(Exception):
            self._client.cancel([self._actors.pop(shard).future])
        self._count_loss(error)

    def _count_loss(self, error: Exception) -> None:
        self.traffic["losses"] += 1
        _log.info("a worker was lost, and its samples will be drawn again: %s", error)
        if self.traffic["losses"] > _LOSSES_ALLOWED + 2 * self.size:
            raise ClusterError(
                f"workers were lost {self.traffic['losses']} times (last: {error}); if they are "
                "running out of memory, raise their --memory-limit, which must hold the whole "
                "graph; more workers, or a larger epsilon, only lessen each one's samples"
            )
