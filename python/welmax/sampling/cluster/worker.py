"""The code that runs on a worker: a Dask actor that holds this worker's shard of each object."""

from __future__ import annotations

import math
import os
import pickle
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

from ... import _core
from ...base.run import Alarm, Run
from ...campaign.diffusion import Diffusion
from ...errors import ClusterError
from ...graph import indexed
from ...graph.arrays import IndexedGraph, MappedFile
from ...io.graphs import read_graph
from ..shards import Invocation, ShardContext

# The share of a worker's memory limit that welmax uses. Dask pauses a worker at 80%, and kills it
# at 95%.
_SHARE_OF_LIMIT = 0.7


class Setup(NamedTuple):
    """What a worker needs before it can draw samples. `file` is the saved graph, if any."""

    file: MappedFile | None
    diffusion: Diffusion
    seed: int
    threads: int | None
    max_memory: int | None


class Command(NamedTuple):
    """One step in the life of the shard with this key."""

    key: int
    # The first invocation with a key makes the shard, later ones call its methods, and None frees
    # it.
    invocation: Invocation | None


def room_for_graph(dask_worker: Any) -> float:
    """Return the bytes that a worker can still take before Dask's nanny process kills it.

    Dask fills in `dask_worker`, by that name.
    """
    import dask

    share = dask.config.get("distributed.worker.memory.terminate")
    limit = dask_worker.memory_manager.memory_limit
    if not (share and limit and dask_worker.nanny):
        return math.inf
    return float(share * limit - dask_worker.monitor.get_process_memory())


class ShardHost:
    """The actor that holds a worker's shards.

    `set_up` and `run` take and return pickles, and return their errors instead of raising them. So
    the caller knows that anything raised on the way is a fault of the worker or the network.
    """

    def __init__(self) -> None:
        self._stopped = threading.Event()
        self._shards: dict[int, Any] = {}
        self._context: ShardContext | None = None
        self._progress = [0.0, 0]
        self._alarm = Alarm()

    def set_up(self, message: bytes, number: int, num_shards: int, graph: bytes | None) -> bytes:
        """Open the graph and apply the diffusion. The answer is False if the graph must be sent."""
        return _attempt(lambda: self._set_up(pickle.loads(message), number, num_shards, graph))

    def run(self, message: bytes, seconds_left: float) -> bytes:
        """Run a list of commands within the time left, and return the last one's answer."""
        with self._alarm.set_for(seconds_left):
            return _attempt(lambda: [self._run(command) for command in pickle.loads(message)][-1])

    async def progress(self) -> list[float]:
        """Return the share of the engine's present step that is done, and its count of samples."""
        return self._progress

    async def stop(self) -> None:
        """Free the shards, and end any call that is running.

        It is a coroutine because Dask then runs it at once, without waiting for that call.
        """
        self._stopped.set()
        self._shards, self._context = {}, None

    def _set_up(self, setup: Setup, number: int, num_shards: int, contents: bytes | None) -> bool:
        import distributed

        if contents is not None:
            graph = IndexedGraph.from_saved(contents, "the graph")
        elif setup.file is None or not os.path.exists(setup.file.path):
            return False
        else:
            graph = indexed(read_graph(setup.file.path, format="wmg", progress=False))
            if graph.file is None or graph.file.header != setup.file.header:
                raise ClusterError(
                    f"its {setup.file.path} is another graph than the one opened here"
                )
        worker, stopped, progress = distributed.get_worker(), self._stopped, self._progress
        alarm = self._alarm

        def on_progress(share: float, samples: int) -> None:
            progress[:] = share, samples
            alarm.check()
            if stopped.is_set():
                raise ClusterError("the work was called off")

        threads = (setup.threads or worker.state.nthreads) if _core.HAS_OPENMP else 1
        run = Run(setup.seed, threads, False)
        run.context = _core.Context(threads, on_progress)
        if setup.max_memory is not None:
            run.context.memory_limit = setup.max_memory
        elif limit := int(_SHARE_OF_LIMIT * (worker.memory_manager.memory_limit or 0)):
            # A graph that takes most of the limit must still leave something to sample with.
            room = max(limit - graph.network(run).resident_bytes, limit // 8)
            run.context.memory_limit = min(room, run.context.memory_limit)
        self._context = ShardContext.of(setup.diffusion, graph, run, number, num_shards)
        return True

    def _run(self, command: Command) -> Any:
        # `stop` may replace these at any moment. A shard made meanwhile goes into the old
        # dictionary, and is freed with it.
        shards, context = self._shards, self._context
        key, invocation = command
        if context is None:
            raise ClusterError("the work was called off")
        if invocation is None:
            shards.pop(key, None)
        elif key in shards:
            return invocation(shards[key])
        else:
            shards[key] = invocation(context)
        return None


def _attempt(work: Callable[[], Any]) -> bytes:
    """Return the pickled result of the work, or the pickled error that it raised."""
    try:
        return pickle.dumps(work(), pickle.HIGHEST_PROTOCOL)
    except Exception as error:
        return pickle.dumps(error)
