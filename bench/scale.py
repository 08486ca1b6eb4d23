"""Builds a large generated graph and runs every algorithm on it: time and peak memory of each.

Each step runs in a process of its own, and its peak counts the pages of the mapped graph.
"""

from __future__ import annotations

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np

import welmax as wm
from harness import in_own_process, peak_memory
from welmax.base.run import Run
from welmax.cli import main as command
from welmax.graph.builder import GraphBuilder
from welmax.graph.generation import generated

SIZES = {"orkut": (3_070_000, 126_600_000, False), "twitter": (41_700_000, 1_500_000_000, True)}
ALGORITHMS = ["seqgrd-nm", "seqgrd", "maxgrd", "supgrd", "auto", "degree", "pagerank", "random"]


def build(
    path: Path, text: Path | None, size: tuple[int, int, bool], probability: float | str | None
) -> str:
    nodes, edges, directed = size
    started = time.perf_counter()
    if text:
        graph = wm.read_graph(text, directed=directed, probability=probability)
    else:
        graph = generated(GraphBuilder(probability, Run(seed=1)), nodes, edges, directed)
    seconds = time.perf_counter() - started
    graph.save(path)
    source = f"from {text.stat().st_size / 1e9:.1f} GB of text" if text else "generated"
    return f"| build, {source} | {seconds:.1f} s | {peak_memory() / 2**30:.1f} GiB | {graph.num_edges:,} arcs |"


def campaign(preset: str, nodes: int) -> tuple[wm.Catalog, dict[str, np.ndarray] | None]:
    """Under "fans", four exclusive items are each worth 3 to a random half, and -1 to the rest."""
    if preset != "fans":
        return wm.presets.catalog(preset), None
    rng = np.random.default_rng(0)
    preferences = {name: 4 * rng.integers(0, 2, nodes, np.int8) for name in "abcd"}
    return wm.Catalog.from_utilities(dict.fromkeys(preferences, -1)), preferences


def solve(
    path: Path,
    rule: float | str | None,
    algorithm: str,
    preset: str,
    budget: int,
    effort: dict[str, float],
) -> str:
    started = time.perf_counter()
    graph = wm.read_graph(path)
    # A kept graph may have been built under another rule.
    graph = graph if rule in (None, "proportional") else graph.with_probability(rule)
    if algorithm == "simulate":
        cascade = wm.simulate(graph, wm.Catalog.from_utilities({"item": 1}), {"item": [0]}, seed=0)
        cost = f"{time.perf_counter() - started:.1f} s | {peak_memory() / 2**30:.1f} GiB"
        return f"| simulate | {cost} | {cascade.welfare:,.0f} adopters |"
    fixed = {}
    if algorithm == "supgrd":
        preset, fixed = "c6", {"j": wm.select_seeds(graph, budget, rule="opim", seed=0).seeds}
    catalog, preferences = campaign(preset, graph.num_nodes)
    options = {"fixed": fixed, "preferences": preferences, "algorithm": algorithm, **effort}
    result = wm.solve(graph, catalog, budget, seed=0, **options)
    seconds = time.perf_counter() - started
    certified = f", certified {result.certificate.ratio:.3f}" if result.certificate else ""
    phases = ", ".join(
        f"{name} {own:.1f}" for name, own in result.timings.items() if name != "total"
    )
    return (
        f"| {algorithm}, {preset} | {seconds:.1f} s | {peak_memory() / 2**30:.1f} GiB "
        f"| {result.welfare}{certified} | {phases} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("size", help=f"{', '.join(SIZES)}, or NODES,EDGES")
    text_or_uneven = parser.add_mutually_exclusive_group()
    text_or_uneven.add_argument(
        "--uneven",
        dest="probability",
        action="store_const",
        const="proportional",
        help="per-arc probabilities: exponential weights that add up to 1 at each node",
    )
    text_or_uneven.add_argument(
        "--text", action="store_true", help="also build the graph from a text file"
    )
    parser.add_argument(
        "--probability",
        type=lambda text: text if text == "trivalency" else float(text),
        help="a constant or trivalency, in place of weighted cascade",
    )
    parser.add_argument("--preset", default="c1", help="or fans, for users who differ")
    parser.add_argument("--budget", type=int, default=50)
    parser.add_argument("--algorithms", nargs="*", default=ALGORITHMS, help="or simulate")
    parser.add_argument("--gap", type=float, help="as in solve")
    parser.add_argument("--confidence", type=float, help="as in solve")
    parser.add_argument("--keep", type=Path, help="a .wmg to keep the graph in, or to reuse")
    arguments = parser.parse_args()
    size = SIZES.get(arguments.size) or (*map(int, arguments.size.split(",")), True)
    effort = {name: own for name in ("gap", "confidence") if (own := getattr(arguments, name))}
    with tempfile.TemporaryDirectory() as folder:
        path = arguments.keep or Path(folder, "graph.wmg")
        if not path.exists():
            print(in_own_process(build, path, None, size, arguments.probability), flush=True)
        if arguments.text:
            text = Path(folder, "graph.txt")
            command(["generate", str(text), f"--nodes={size[0]}", f"--edges={size[1]}", "--seed=1"])
            print(in_own_process(build, path, text, size, arguments.probability), flush=True)
            text.unlink()
        for algorithm in arguments.algorithms:
            job = path, arguments.probability, algorithm, arguments.preset, arguments.budget, effort
            print(in_own_process(solve, *job), flush=True)


if __name__ == "__main__":
    main()
