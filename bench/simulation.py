"""Forward simulation against CyNetDiff, and estimates to ±1% against 5,000 forward simulations."""

from __future__ import annotations

import array
from importlib.util import find_spec

import numpy as np

import welmax as wm
from harness import graph_parser, load, race


def against_cynetdiff(graph: wm.Graph, seeds: list[int | str], worlds: int, repeats: int) -> None:
    from cynetdiff.models import IndependentCascadeModel

    arcs = graph.to_scipy()
    model = IndependentCascadeModel(
        array.array("I", arcs.indptr[:-1].astype(np.uint32).tobytes()),
        array.array("I", arcs.indices.astype(np.uint32).tobytes()),
        activation_probs=array.array("f", arcs.data.astype(np.float32).tobytes()),
    )
    nodes = np.searchsorted(graph.labels, seeds).tolist()
    catalog = wm.Catalog.from_utilities({"item": 1})

    def theirs(seed: int) -> float:
        model.set_rng(seed)
        return model.compute_marginal_gains(nodes, [], worlds)[0]

    def ours(seed: int) -> float:
        options = {"method": "forward", "samples": worlds, "seed": seed, "threads": 1}
        return wm.evaluate(graph, catalog, {"item": seeds}, **options).reach.mean

    ours(0)
    timed = race({"CyNetDiff": theirs, "welmax, 1 thread": ours}, repeats)
    for name, (seconds, spreads) in timed.items():
        ratio = timed["CyNetDiff"].seconds / seconds
        print(
            f"{name:17} {1e3 * seconds / worlds:8.3f} ms a cascade {ratio:5.1f}x  spread {np.mean(spreads):,.0f}",
            flush=True,
        )


def against_forward(
    graph: wm.Graph, seeds: list[int | str], preset: str, worlds: int, repeats: int
) -> None:
    catalog = wm.presets.catalog(preset)
    allocation = {name: seeds[at :: len(catalog.names)] for at, name in enumerate(catalog.names)}
    wm.simulate(graph, catalog, {})  # builds the out-arcs, which is not timed
    timed = race(
        {
            "forward": lambda seed: wm.evaluate(
                graph, catalog, allocation, method="forward", samples=worlds, seed=seed
            ),
            "default": lambda seed: wm.evaluate(graph, catalog, allocation, seed=seed),
        },
        repeats,
    )
    (slow, (forward, *_)), (quick, (default, *_)) = timed.values()
    print(
        f"{preset:8} {worlds:,} forward: {forward.welfare} in {slow:.3g} s; "
        f"{default.method} to 1%: {default.welfare} in {quick:.3g} s; {slow / quick:.0f}x",
        flush=True,
    )


def main() -> None:
    parser = graph_parser(__doc__)
    parser.add_argument("--worlds", type=int, default=5000, help="forward simulations to beat")
    parser.add_argument("--peer-worlds", type=int, default=500, help="cascades against CyNetDiff")
    parser.add_argument("--presets", nargs="*", default=["lastfm", "c1", "c3"])
    arguments = parser.parse_args()
    graph = load(arguments)
    seeds = wm.select_seeds(graph, 50, seed=0).seeds
    if find_spec("cynetdiff"):
        against_cynetdiff(graph, seeds, arguments.peer_worlds, arguments.repeats)
    else:
        print("CyNetDiff is not installed; the 'bench' extra brings it")
    for preset in arguments.presets:
        against_forward(graph, seeds, preset, arguments.worlds, arguments.repeats)


if __name__ == "__main__":
    main()
