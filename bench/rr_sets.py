"""What `rr_sets` costs, against the engine's time to draw as many sets for its own use."""

from __future__ import annotations

import welmax as wm
from harness import graph_parser, load, print_row, race
from welmax import _core
from welmax.campaign.keywords import SourceOptions, defaults_of
from welmax.sampling.source import SampleSource


def measure(graph: wm.Graph, model: str, members: float, repeats: int) -> list[str]:
    mean_size = len(wm.rr_sets(graph, 200, model=model, seed=0).nodes) / 200
    count = max(1, int(members / mean_size))

    def for_users(seed: int) -> None:
        wm.rr_sets(graph, count, model=model, seed=seed)

    def for_the_engine(seed: int) -> None:
        source = SampleSource(graph, defaults_of(SourceOptions) | {"model": model, "seed": seed})
        whole_sets = _core.MarginalSets(graph.num_nodes, [])
        pool = _core.RRPool(source.network, whole_sets, source.run.worlds(0), None)
        pool.add(0, count, source.run.context)

    timed = race({"users": for_users, "engine": for_the_engine}, repeats)
    ours, engine = timed["users"].seconds, timed["engine"].seconds
    return [f"{count:,}", f"{ours:.3f} s", f"{engine:.3f} s", f"{ours / engine:.2f}"]


def main() -> None:
    parser = graph_parser(__doc__)
    parser.add_argument("--members", type=float, default=2e7, help="of all the sets, roughly")
    arguments = parser.parse_args()
    graph = load(arguments)
    print_row("probability", "model", "sets", "rr_sets", "the engine", "ratio")
    print_row(*["---"] * 6)
    cases = [
        ("weighted-cascade", "ic"),
        ("weighted-cascade", "lt"),
        (0.05, "ic"),
        ("trivalency", "ic"),
    ]
    for probability, model in cases:
        own = graph.with_probability(probability)
        print_row(
            str(probability), model, *measure(own, model, arguments.members, arguments.repeats)
        )


if __name__ == "__main__":
    main()
