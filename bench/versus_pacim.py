"""select_seeds against PaC-IM (Wang, Ding, Gu and Sun, VLDB 2024), on an undirected graph.

PaC-IM gets the fewest of 8, 16, 32, ... 256 worlds whose spread is within 0.2% of welmax's, or 256 if
none is. Its time is the one that it reports for a warm run, which leaves out loading; welmax's is the
whole call with its estimate of the spread, on a graph that has been used before.
"""

from __future__ import annotations

import os
import re
import statistics
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import welmax as wm
from harness import graph_parser, print_row, race

WORLDS = (8, 16, 32, 64, 128, 256)
TOLERANCE = 0.002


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

    def select(self, k: int, probability: float, worlds: int) -> tuple[float, list[int | str]]:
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
    print_row("p", "its worlds", "PaC-IM", "welmax", "ratio", "its spread", "ours")
    for p in arguments.probabilities:
        graph = wm.read_graph(arguments.graph, directed=False, probability=p)

        def ours(seed: int, graph: wm.Graph = graph) -> wm.SeedSelection:
            return wm.select_seeds(graph, k, seed=seed, threads=threads)

        with tempfile.TemporaryDirectory() as folder:
            peer = PacIM(arguments.pacim, Path(folder), graph, threads)
            seed_sets = [peer.select(k, p, worlds)[1] for worlds in WORLDS]
            scored = spreads(
                graph, seed_sets + [ours(seed).seeds for seed in range(repeats)], arguments.worlds
            )
            spread = statistics.mean(scored[len(WORLDS) :])
            near = [its >= (1 - TOLERANCE) * spread for its in scored[: len(WORLDS)]]
            chosen = near.index(True) if any(near) else -1
            contestants = {
                "ours": ours,
                "theirs": lambda _, p=p, peer=peer, worlds=WORLDS[chosen]: peer.select(
                    k, p, worlds
                ),
            }
            timed = race(contestants, repeats)
        theirs = statistics.median(seconds for seconds, _ in timed["theirs"].results)
        seconds = timed["ours"].seconds
        times = f"{1e3 * theirs:,.1f} ms", f"{1e3 * seconds:,.1f} ms", f"{theirs / seconds:.1f}x"
        print_row(
            f"{p}",
            f"{WORLDS[chosen]}",
            *times,
            f"{scored[: len(WORLDS)][chosen]:,.1f}",
            f"{spread:,.1f}",
        )


if __name__ == "__main__":
    main()
