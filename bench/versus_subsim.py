"""select_seeds, with rule="opim" and by default, and loading, against SUBSIM and HIST (Guo et al., SIGMOD 2020).

Both get the same arcs, probabilities, k, epsilon and delta = 1/n. SUBSIM's time is the one that it
reports, which leaves out loading; welmax's is the whole call, on a graph that has been used before.
"""

from __future__ import annotations

import re
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow
import pyarrow.csv

import welmax as wm
from harness import graph_parser, load, mean_spread, race

K = 50


class Subsim:
    """The peer's program, on one graph in a scratch folder."""

    def __init__(self, program: str, folder: Path, nodes: int, columns: list[np.ndarray]) -> None:
        self._command = [str(Path(program).resolve()), f"-dir={folder}", "-gname=graph"]
        self._folder = folder
        self._last_start = 0.0
        self.text = folder / "graph"
        with self.text.open("wb") as file:
            file.write(f"{nodes} {len(columns[0])}\n".encode())
            table = pyarrow.table(columns, names=list("uvp")[: len(columns)])
            pyarrow.csv.write_csv(
                table, file, pyarrow.csv.WriteOptions(include_header=False, delimiter=" ")
            )

    def run(self, *flags: str) -> str:
        command = [*self._command, *flags]
        return subprocess.run(
            command, cwd=self._folder, capture_output=True, text=True, check=True
        ).stdout

    def select(self, *flags: str) -> tuple[float, list[int]]:
        time.sleep(max(0, self._last_start + 1 - time.time()))  # its seed is the time in seconds
        self._last_start = time.time()
        printed = self.run("-func=im", f"-seedsize={K}", *flags)
        (seeds,) = self._folder.glob("result/seed/*")
        chosen = [int(seed) for seed in seeds.read_text().split()]
        seeds.unlink()
        return float(re.findall(r"Time \(sec\): (\S+)", printed)[-1]), chosen


def compare_loading(peer: Subsim, repeats: int) -> None:
    def ours(seed: int) -> None:
        graph = wm.read_graph(peer.text)
        wm.evaluate(
            graph, wm.presets.catalog("c1"), {"i": [0]}, method="reverse", samples=2, seed=seed
        )

    timed = race({"theirs": lambda _: peer.run("-func=format", "-pdist=wc"), "ours": ours}, repeats)
    theirs, own = timed["theirs"].seconds, timed["ours"].seconds
    print(
        f"text to a graph that is ready: SUBSIM {theirs:.3g} s, welmax {own:.3g} s, {theirs / own:.1f}x",
        flush=True,
    )


def compare_selection(name: str, peer: Subsim, graph: wm.Graph, repeats: int, *flags: str) -> None:
    def ours(seed: int, threads: int, rule: str = "opim") -> list[int | str]:
        return wm.select_seeds(
            graph, K, rule=rule, epsilon=epsilon, seed=seed, threads=threads
        ).seeds

    for epsilon in (0.1, 0.01):
        ours(0, 2)
        contestants = {
            "theirs": lambda _, epsilon=epsilon: peer.select(f"-eps={epsilon}", *flags),
            "one": lambda seed: ours(seed, 1),
            "two": lambda seed: ours(seed, 2),
        }
        if epsilon == 0.1:
            contestants["default"] = lambda seed: ours(seed, 1, "auto")
        timed = race(contestants, repeats)
        times, seed_sets = zip(*timed["theirs"].results, strict=True)
        theirs, one, two = statistics.median(times), timed["one"].seconds, timed["two"].seconds
        spreads = [mean_spread(graph, list(sets)) for sets in (seed_sets, timed["two"].results)]
        print(
            f"| {name} | {epsilon} | {1e3 * theirs:,.0f} ms | {1e3 * one:,.1f} ms, {theirs / one:.1f}x "
            f"| {1e3 * two:,.1f} ms, {theirs / two:.1f}x | {spreads[0]:,.0f} | {spreads[1]:,.0f} |",
            flush=True,
        )
        if default := timed.get("default"):
            print(
                f"| {name}, by default | {epsilon} | | {1e3 * default.seconds:,.1f} ms, "
                f"{theirs / default.seconds:.1f}x | | | {mean_spread(graph, default.results):,.0f} |",
                flush=True,
            )


def main() -> None:
    parser = graph_parser(__doc__)
    parser.add_argument("--subsim", required=True, help="the path of SUBSIM's program")
    parser.add_argument("--only", nargs="+", default=["loading", "cascade", "constant", "uneven"])
    parser.add_argument("--constant", type=float, default=0.01, help="the probability against HIST")
    arguments = parser.parse_args()
    arcs = load(arguments).to_scipy().tocoo()
    n, ends, repeats = arcs.shape[0], [arcs.row, arcs.col], arguments.repeats

    def graph(probability: object) -> wm.Graph:
        return wm.Graph.from_edges(*ends, probability=probability, nodes=range(n))

    with tempfile.TemporaryDirectory() as folder:
        peer = Subsim(arguments.subsim, Path(folder), n, ends)
        if "loading" in arguments.only:
            compare_loading(peer, repeats)
        elif "cascade" in arguments.only:
            peer.run("-func=format", "-pdist=wc")
        print("| probabilities | epsilon | SUBSIM | one thread | two | its spread | ours |")
        if "cascade" in arguments.only:
            compare_selection("weighted cascade", peer, graph("weighted-cascade"), repeats)
        if "constant" in arguments.only:
            # It crashes on a node without in-arcs here, so those get a self loop, which is inert.
            bare = np.flatnonzero(np.bincount(arcs.col, minlength=n) == 0)
            peer = Subsim(arguments.subsim, Path(folder), n, [np.append(end, bare) for end in ends])
            peer.run("-func=format", "-pdist=uniform", f"-pedge={arguments.constant}")
            compare_selection(
                f"{arguments.constant}, HIST", peer, graph(arguments.constant), repeats, "-hist=1"
            )
        if "uneven" in arguments.only:
            # SUBSIM's own skewed setting: exponential weights that sum to 1 at each node.
            weights = np.random.default_rng(0).exponential(size=arcs.nnz)
            uneven = (weights / np.bincount(arcs.col, weights)[arcs.col]).astype(np.float32)
            peer = Subsim(arguments.subsim, Path(folder), n, [*ends, uneven])
            peer.run("-func=format", "-pdist=weights")
            compare_selection("uneven", peer, graph(uneven), repeats)


if __name__ == "__main__":
    main()
