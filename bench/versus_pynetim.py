"""select_seeds(rule="opim") against PyNetIM's OPIM-C, each with its graph already loaded."""

from __future__ import annotations

import pynetim

import welmax as wm
from harness import graph_parser, load, mean_spread, race


def main() -> None:
    parser = graph_parser(__doc__)
    parser.add_argument("-k", type=int, default=50)
    parser.add_argument("--epsilon", type=float, default=0.1)
    arguments = parser.parse_args()
    graph, k, epsilon = load(arguments), arguments.k, arguments.epsilon
    arcs = graph.to_scipy().tocoo()
    pairs = list(zip(arcs.row.tolist(), arcs.col.tolist(), strict=True))
    their_graph = pynetim.IMGraph(pairs, arcs.data.tolist(), directed=True, renumber=False)

    def theirs(seed: int) -> list[int]:
        seeds = pynetim.OPIMCAlgorithm(their_graph, "IC", random_seed=seed).run(k, epsilon)
        return graph.labels[sorted(seeds)].tolist()

    def ours(seed: int, threads: int) -> list[int | str]:
        return wm.select_seeds(
            graph, k, rule="opim", epsilon=epsilon, seed=seed, threads=threads
        ).seeds

    timed = race(
        {
            "PyNetIM": theirs,
            "welmax, 1 thread": lambda seed: ours(seed, 1),
            "welmax, 2 threads": lambda seed: ours(seed, 2),
        },
        arguments.repeats,
    )
    for name, (seconds, seed_sets) in timed.items():
        ratio = timed["PyNetIM"].seconds / seconds
        print(
            f"{name:18} {seconds:8.4f} s {ratio:7.1f}x  spread {mean_spread(graph, seed_sets):,.0f}"
        )


if __name__ == "__main__":
    main()
