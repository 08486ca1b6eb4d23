"""How auto, with its certificate, grows with ten times the graph, budget, items and samples.

Each case runs in a process of its own, so that its peak memory is its own.
"""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

import welmax as wm
from harness import in_own_process, peak_memory


def solve(
    path: Path, items: int, budget: int, epsilon: float, precision: float
) -> tuple[float, float, float, float]:
    graph = wm.read_graph(path)
    wm.select_seeds(graph, 0)  # reads the graph in, so that it is not counted
    before = peak_memory()
    utilities = {f"i{at}": 1 + at / items for at in range(items)}
    catalog = wm.Catalog.from_utilities(utilities, wm.Normal(0.3))
    result = wm.solve(graph, catalog, budget, epsilon=epsilon, seed=0)
    memory = peak_memory() - before
    welfare = wm.evaluate(
        graph, catalog, result.allocation, rel_error=precision, seed=1
    ).welfare.mean
    return result.timings["total"], memory, welfare, result.certificate.ratio


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=100_000, help="of the smaller R-MAT")
    parser.add_argument("--epsilon", type=float, default=0.1)
    parser.add_argument("--items", type=int, default=2, help="in the base case")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small.wmg"), Path(folder, "large.wmg")
        for path, nodes in ((small, arguments.nodes), (large, 10 * arguments.nodes)):
            wm.generate(nodes, 15 * nodes, seed=1).save(path)
        epsilon, items = arguments.epsilon, arguments.items
        cases = {
            f"base: {items} items, 20 seeds each": (small, items, 20, epsilon),
            "10 x nodes and arcs": (large, items, 20, epsilon),
            "10 x budget": (small, items, 200, epsilon),
            "10 x items, 2 seeds each": (small, 10 * items, 2, epsilon),
            "10 x items, 20 seeds each": (small, 10 * items, 20, epsilon),
            "10 x samples": (small, items, 20, epsilon / 10**0.5),
        }
        base = None
        for name, case in cases.items():
            seconds, memory, welfare, ratio = in_own_process(solve, *case, epsilon / 50)
            base = base or (seconds, max(memory, 1))
            print(
                f"| {name} | {seconds:.1f} s ({seconds / base[0]:.1f}x) | {memory / 2**20:.0f} MiB "
                f"({memory / base[1]:.1f}x) | {welfare:,.0f} | {ratio:.3f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
