"""auto on graphs without hubs or without one giant part, against SeqGRD-NM's time and memory.

Each call runs in a process of its own.
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable

import numpy as np

import welmax as wm
from harness import in_own_process, peak_memory, print_row


def lattice(users: int, probability: float | None = None) -> wm.Graph:
    """Each user knows the four who are next to it on a square."""
    side = round(users**0.5)
    everyone = np.arange(side * side)
    across, down = everyone[everyone % side < side - 1], everyone[:-side]
    ends = np.concatenate([across, down]), np.concatenate([across + 1, down + side])
    return wm.Graph.from_edges(*ends, directed=False, probability=probability)


def ladder(users: int) -> wm.Graph:
    """Each user tells the next two."""
    sources = np.repeat(np.arange(users - 2), 2)
    return wm.Graph.from_edges(sources, sources + np.tile([1, 2], users - 2))


def path(users: int, idle: int = 0) -> wm.Graph:
    """Certain arcs in a row, beside `idle` users who have none."""
    sources = np.arange(users - 1)
    return wm.Graph.from_edges(sources, sources + 1, probability=1, nodes=range(users + idle))


def communities(users: int) -> wm.Graph:
    """Teams of near neighbours, mostly small. A world has many large parts and no giant one."""
    rng, pairs = np.random.default_rng(0), []
    for size in np.minimum(rng.zipf(2.6, users * 3 // 4) + 1, 60):
        team = (rng.integers(users) + rng.choice(600, size, replace=False)) % users
        pairs.append(np.sort(team)[np.array(np.triu_indices(size, 1))])
    ends = np.unique(np.concatenate(pairs, axis=1), axis=1)
    return wm.Graph.from_edges(*ends, directed=False, probability=0.06)


RIVALS = {"a": 2, "b": 1}
# By name: the graph for a number of users, the items' utilities, and the budget of each.
SHAPES: dict[str, tuple[Callable[[int], wm.Graph], dict[str, int], int]] = {
    "communities": (lambda users: communities(users * 3 // 2), {"a": 1}, 50),
    "lattice": (lattice, RIVALS, 5),
    "ladder": (ladder, RIVALS, 5),
    "certain path": (lambda users: path(users // 5), RIVALS, 5),
    "mostly alone": (lambda users: path(11, 10 * users), RIVALS, 5),
    "p = 0": (lambda users: lattice(users, 0), RIVALS, 5),
}


def solve(shape: str, users: int, algorithm: str) -> tuple[wm.Result, float, int]:
    make, utilities, budget = SHAPES[shape]
    graph, catalog = make(users), wm.Catalog.from_utilities(utilities)
    started = time.perf_counter()
    result = wm.solve(graph, catalog, budget, algorithm=algorithm, seed=0)
    return result, time.perf_counter() - started, peak_memory()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--users", type=int, default=20_000)
    parser.add_argument("--only", nargs="+", default=list(SHAPES), choices=list(SHAPES))
    arguments = parser.parse_args()
    print_row("shape", "auto", "certified", "time", "memory", "seqgrd-nm", "time", "memory")
    for shape in arguments.only:
        cells = []
        for algorithm in ("auto", "seqgrd-nm"):
            result, seconds, memory = in_own_process(solve, shape, arguments.users, algorithm)
            certified = [f"{result.certificate.ratio:.3f}"] if result.certificate else []
            cells += [
                f"{result.welfare}",
                *certified,
                f"{seconds:.1f} s",
                f"{memory / 2**30:.2f} GiB",
            ]
        print_row(shape, *cells)


if __name__ == "__main__":
    main()
