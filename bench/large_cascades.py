"""`auto` under a constant probability or trivalency, beside itself under weighted cascade.

Each catalog has budgets of 50, and `mixed` of 30. The other algorithms are SeqGRD, SeqGRD-NM, MaxGRD and
bundleGRD; all allocations are scored on common worlds.
"""

from __future__ import annotations

from functools import partial

import welmax as wm
from harness import graph_parser, print_row, race

OTHERS = ("seqgrd", "seqgrd-nm", "maxgrd", "bundlegrd")


def solve(
    graph: wm.Graph, catalog: wm.Catalog, budget: int, algorithm: str, seed: int
) -> wm.Result:
    return wm.solve(graph, catalog, budget, algorithm=algorithm, seed=seed)


def lead_over_others(graph: wm.Graph, catalog: wm.Catalog, budget: int, ours: wm.Result) -> str:
    entries = {"auto": ours, **{name: name for name in OTHERS}}
    scored = wm.compare(graph, catalog, budget, entries, rel_error=0.005, seed=ours.seed)
    best = max(OTHERS, key=lambda name: scored[name].welfare.mean)
    lead, welfare = scored.differences["auto"][best], scored[best].welfare.mean
    return f"{lead.mean / welfare:+.2%} ± {1.96 * lead.stderr / welfare:.2%}"


def main() -> None:
    parser = graph_parser(__doc__)
    parser.add_argument("--probabilities", nargs="+", default=["0.1", "trivalency"])
    parser.add_argument("--catalogs", nargs="+", default=["one", "c1", "c3", "lastfm", "mixed"])
    parser.add_argument("--scale", type=float, default=1, help="multiplies the budgets")
    parser.add_argument("--others", action="store_true", help="also run the published algorithms")
    arguments = parser.parse_args()
    settings = ["weighted-cascade", *arguments.probabilities]
    graphs = {
        setting: wm.read_graph(
            arguments.graph,
            directed=arguments.directed,
            probability=setting if setting[0].isalpha() else float(setting),
        )
        for setting in settings
    }
    print("Each cell: the certified ratio, the time, and that over weighted cascade's")
    print_row("catalog", *settings)
    for name in arguments.catalogs:
        catalog = (
            wm.Catalog.from_utilities({"item": 1}) if name == "one" else wm.presets.catalog(name)
        )
        budget = max(1, round((30 if name == "mixed" else 50) * arguments.scale))
        contestants = {
            setting: partial(solve, graph, catalog, budget, "auto")
            for setting, graph in graphs.items()
        }
        timed = race(contestants, arguments.repeats)
        cells = []
        for setting, (seconds, results) in timed.items():
            # Rounded down, so that it stays true.
            ratio = int(1000 * min(result.certificate.ratio for result in results)) / 1000
            cell = f"{ratio:.3f}, {seconds:.1f} s"
            if setting != settings[0]:
                cell += f", {seconds / timed[settings[0]].seconds:.1f}x"
                if arguments.others:
                    cell += ", " + lead_over_others(graphs[setting], catalog, budget, results[0])
            cells.append(cell)
        print_row(name, *cells)


if __name__ == "__main__":
    main()
