"""welmax beside published results, each on one item under the independent cascade.

DATA is a folder with the files that docs/published.md lists. The published spreads and seeds of the exact
solutions are read from there too, and their seeds are scored on the same worlds as ours.
"""

from __future__ import annotations

import argparse
import csv
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

import welmax as wm
from harness import print_row

ITEM = wm.Catalog.from_utilities({"item": 1})
# The better of the two methods in Lozano-Osorio, Sánchez-Oro and Duarte, by the sum to spend.
GRASP = {
    0.1: {2000: 6422, 10_000: 6559, 26_000: 6883},
    0.2: {2000: 12_604, 10_000: 12_758, 26_000: 13_063},
    "weighted cascade": {2000: 21_725, 10_000: 31_347, 26_000: 35_414},
}


class Row(NamedTuple):
    problem: str
    published: float
    result: wm.Result
    # Our spread, more precisely than the result has it.
    ours: wm.Estimate
    # Ours less that of their own seeds, where those were published.
    lead: wm.Estimate | None = None


def exact_solutions(folder: Path, worlds: int = 200_000) -> Iterator[Row]:
    with (folder / "exact-solutions.csv").open() as file:
        solutions = list(csv.DictReader(file))
    for solution in solutions:
        graph, k = wm.read_graph(folder / f"{solution['graph']}.txt"), int(solution["k"])
        result = wm.solve(graph, ITEM, k, seed=0)
        plans = {"ours": result, "theirs": {"item": list(map(int, solution["seeds"].split()))}}
        scored = wm.compare(graph, ITEM, k, plans, method="forward", samples=worlds, seed=1)
        problem, lead = f"{solution['graph']}, {k} seeds", scored.differences["ours"]["theirs"]
        yield Row(problem, float(solution["spread"]), result, scored["ours"].reach, lead)


def seeds_with_costs(folder: Path) -> Iterator[Row]:
    """The file has the counts, then the undirected edges, then the nodes' costs in order of appearance."""
    numbers = np.array((folder / "twitter_2000_cost.txt").read_text().split(), float)
    size = int(numbers[1])
    edges, prices = numbers[4 : 4 + 2 * size].astype(int).reshape(-1, 2), numbers[4 + 2 * size :]
    # The file has one cost more than it has nodes.
    costs = dict(zip(dict.fromkeys(edges.ravel().tolist()), prices, strict=False))
    arcs = np.unique(np.vstack([edges, edges[:, ::-1]]), axis=0)
    # Their weighted cascade counts a self loop in a node's degree.
    cascade = 1 / np.bincount(arcs[:, 1])[arcs[:, 1]]
    for rule, by_sum in GRASP.items():
        graph = wm.Graph.from_edges(*arcs.T, probability=cascade if isinstance(rule, str) else rule)
        for spend, published in by_sum.items():
            result = wm.solve(graph, ITEM, costs=costs, spend=spend, seed=0)
            ours = wm.evaluate(graph, ITEM, result, rel_error=0.001, seed=1).reach
            yield Row(f"Twitter, {rule}, {spend:,} to spend", published, result, ours)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    folder = parser.parse_args().data
    folder = folder / "published" if (folder / "published").is_dir() else folder
    print_row("Problem", "Published", "Ours", "Change", "Over their seeds", "Certified", "Time")
    for rows in (exact_solutions(folder), seeds_with_costs(folder)):
        for problem, published, result, ours, lead in rows:
            assert result.certificate is not None
            figures = (
                f"{published:,g}",
                str(ours),
                f"{ours.mean / published - 1:+.1%}",
                str(lead or ""),
            )
            print_row(
                problem,
                *figures,
                f"{result.certificate.ratio:.3f}",
                f"{result.timings['total']:.1f} s",
            )


if __name__ == "__main__":
    main()
