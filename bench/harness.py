"""What the Python benchmarks share."""

from __future__ import annotations

import argparse
import multiprocessing
import statistics
import sys
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import welmax as wm


class Timed(NamedTuple):
    seconds: float
    results: list[Any]


def race(contestants: Mapping[str, Callable[[int], Any]], repeats: int) -> dict[str, Timed]:
    """Median times. Contestants take turns, so that a busy spell on the machine slows them all."""
    times: dict[str, list[float]] = {name: [] for name in contestants}
    results: dict[str, list[Any]] = {name: [] for name in contestants}
    for repeat in range(repeats):
        for name, work in contestants.items():
            started = time.perf_counter()
            results[name].append(work(repeat))
            times[name].append(time.perf_counter() - started)
    return {name: Timed(statistics.median(times[name]), results[name]) for name in contestants}


def graph_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("graph", help="any file that welmax reads")
    parser.add_argument("--undirected", dest="directed", action="store_false", default=None)
    parser.add_argument("--repeats", type=int, default=5)
    return parser


def load(arguments: argparse.Namespace) -> wm.Graph:
    graph = wm.read_graph(arguments.graph, directed=arguments.directed)
    print(f"{arguments.graph}: {graph.num_nodes:,} nodes, {graph.num_edges:,} arcs", flush=True)
    return graph


def mean_spread(graph: wm.Graph, seed_sets: list[list[Any]]) -> float:
    """Scored on common worlds, to about ±0.3% each."""
    catalog = wm.Catalog.from_utilities({"item": 1})
    return statistics.mean(
        wm.evaluate(graph, catalog, {"item": seeds}, rel_error=0.003, seed=10**6).reach.mean
        for seeds in seed_sets
    )


def peak_memory() -> int:
    """The most bytes that this process has had resident, mapped files included."""
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    # On Linux, getrusage would count the memory of the process that started this one.
    status = Path("/proc/self/status").read_text()
    return 1024 * int(status.partition("VmHWM:")[2].split()[0])


def in_own_process(work: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def print_row(*cells: str) -> None:
    """A row of a Markdown table."""
    print("|", " | ".join(cells), "|", flush=True)
