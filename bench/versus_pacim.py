"""select_seeds against PaC-IM (Wang, Ding, Gu and Sun, VLDB 2024), on an undirected graph.

For each number of worlds that PaC-IM gets, welmax gets the fastest epsilon whose mean spread is at
least the peer's, or the one that comes nearest. The peer's time is the one that it reports for a
warm run, which leaves out loading. welmax's is the whole call with its estimate of the spread, on a
graph that has been used before.
"""

from __future__ import annotations

import os
import re
import statistics
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import welmax as wm
from harness import graph_parser, print_row, race

WORLDS = (8, 32, 128)
EPSILONS = (0.6, 0.4, 0.3, 0.2, 0.14, 0.1, 0.07, 0.05, 0.03)


class PacIM:
    """The peer's program, on one graph in a scratch folder."""

    def __init__(self, program: str, folder: Path, graph: wm.Graph, threads: int) -> None:
        self._labels, arcs = graph.labels, graph.to_scipy()
        n, m = graph.num_nodes, graph.num_edges
        # The binary format of GBBS. The peer knows that a graph is undirected by its name.
        header = np.array([n, m, 24 + 8 * (n + 1) + 4 * m], "<u8")
        parts = (header, arcs.indptr.astype("<u8"), arcs.indices.astype("<u4"))
        (folder / "graph_sym.bin").write_bytes(b"".join(part.tobytes() for part in parts))
        self._command = [str(Path(program).resolve()), str(folder / "graph_sym.bin")]
        self._environment = {**os.environ, "PARLAY_NUM_THREADS": str(threads)}

    def select(
        self, k: int, probability: float, worlds: int, _: int
    ) -> tuple[float, list[int | str]]:
        flags = ["-k", str(k), "-R", str(worlds), "-UIC", str(probability), "-t", "1"]
        printed = subprocess.run(
            [*self._command, *flags],
            env=self._environment,
            capture_output=True,
            text=True,
            check=True,
        ).stdout
        seeds = [int(node) for node in re.findall(r"seeds: (.*)", printed)[-1].split()]
        return float(re.findall(r"total time: (\S+)", printed)[-1]), self._labels[seeds].tolist()


def spreads(graph: wm.Graph, seed_sets: list[list[int | str]], worlds: int) -> list[float]:
    """On common worlds, so that their differences are far more precise than they are."""
    allocations = {str(index): {"item": seeds} for index, seeds in enumerate(seed_sets)}
    catalog, k = wm.Catalog.from_utilities({"item": 1}), max(map(len, seed_sets))
    scored = wm.compare(
        graph, catalog, k, allocations, method="forward", samples=worlds, seed=10**6
    )
    return [result.reach.mean for result in scored.results.values()]


def main() -> None:
    parser = graph_parser(__doc__)
    parser.add_argument("--pacim", required=True, help="the path of PaC-IM's program")
    parser.add_argument("--probabilities", type=float, nargs="+", default=[0.1])
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--worlds", type=int, default=10_000, help="to score the seeds on")
    parser.add_argument("-k", type=int, default=50)
    arguments = parser.parse_args()
    k, threads, repeats = arguments.k, arguments.threads, arguments.repeats
    print_row("p", "its worlds", "PaC-IM", "epsilon", "welmax", "ratio", "its spread", "ours")
    for p in arguments.probabilities:
        graph = wm.read_graph(arguments.graph, directed=False, probability=p)

        def ours(epsilon: float, seed: int, graph: wm.Graph = graph) -> wm.SeedSelection:
            return wm.select_seeds(graph, k, epsilon=epsilon, seed=seed, threads=threads)

        with tempfile.TemporaryDirectory() as folder:
            peer = PacIM(arguments.pacim, Path(folder), graph, threads)
            ours(EPSILONS[0], 0)
            contestants: dict[str, Callable[[int], Any]] = {
                **{f"{own}": partial(ours, own) for own in EPSILONS},
                **{f"{own}": partial(peer.select, k, p, own) for own in WORLDS},
            }
            timed = race(contestants, repeats)
        # The peer's worlds are the same in every run.
        seed_sets = [timed[f"{own}"].results[0][1] for own in WORLDS]
        seed_sets += [found.seeds for own in EPSILONS for found in timed[f"{own}"].results]
        scored = spreads(graph, seed_sets, arguments.worlds)
        means = np.reshape(scored[len(WORLDS) :], (len(EPSILONS), -1)).mean(axis=1)
        for worlds, target in zip(WORLDS, scored, strict=False):
            theirs = statistics.median(seconds for seconds, _ in timed[f"{worlds}"].results)
            seconds, epsilon, spread = min(
                (timed[f"{own}"].seconds, own, mean)
                for own, mean in zip(EPSILONS, means, strict=True)
                if mean >= min(target, means.max())
            )
            times = f"{1e3 * theirs:,.1f} ms", f"{epsilon}", f"{1e3 * seconds:,.1f} ms"
            found = f"{target:,.1f}", f"{spread:,.1f}"
            print_row(f"{p}", f"{worlds}", *times, f"{seconds / theirs:.2f}", *found)


if __name__ == "__main__":
    main()
