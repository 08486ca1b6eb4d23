"""Spread against time: select_seeds beside SUBSIM, PaC-IM and HyperFuseR, each over its own dial.

Each peer gets the problem that it is made for: SUBSIM weighted cascade on one thread, PaC-IM a constant
probability on an undirected graph, and HyperFuseR a constant probability. welmax's time is the whole call, with
its proof and its estimate, on a graph that has been used before. All seeds are scored on common worlds, as what
they add to the best single seed, which behind a giant part gives nearly all the spread.
"""

from __future__ import annotations

import argparse
import json
import statistics
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import welmax as wm
from harness import graph_parser, print_row, race
from peers import PEERS, Peer

# welmax's dial, as a rule and an epsilon. The default is ("auto", 0.1).
BY_OPIM = [("opim", epsilon) for epsilon in (0.3, 0.1, 0.03, 0.01)]
BY_DEFAULT = [("auto", epsilon) for epsilon in (0.6, 0.4, 0.3, 0.2, 0.1, 0.05)]
ITEM = wm.Catalog.from_utilities({"item": 1})


class Point(NamedTuple):
    setting: str
    seconds: float
    # What its seeds add to the best single seed's spread.
    added: float


def curves(
    peer: Peer, graph: wm.Graph, threads: int, arguments: argparse.Namespace
) -> dict[str, Any]:
    """Time every setting of both programs in turn, and score all their seeds."""
    k, labels = arguments.k, graph.labels

    def ours(rule: str, epsilon: float, seed: int) -> list[Any]:
        return wm.select_seeds(
            graph, k, rule=rule, epsilon=epsilon, seed=seed, threads=threads
        ).seeds

    first = wm.select_seeds(graph, 1, seed=0, threads=threads).seeds
    ours("auto", 0.6, 0)
    dial = BY_OPIM * peer.takes_weighted_cascade + BY_DEFAULT
    contestants: dict[str, Callable[[int], Any]] = {
        f"{rule} {e}": partial(ours, rule, e) for rule, e in dial
    }
    settings = peer.DIAL[: arguments.settings]
    contestants |= {str(own): lambda _, own=own: peer.select(k, own) for own in settings}
    timed = race(contestants, arguments.repeats)
    seconds = {name: own.seconds for name, own in timed.items()}
    seeds = {name: own.results for name, own in timed.items()}
    for name in map(str, settings):
        seconds[name] = statistics.median(taken for taken, _ in timed[name].results)
        seeds[name] = [labels[positions].tolist() for _, positions in timed[name].results]
    plans = {str(sorted(own)): {"item": own} for runs in ([first], *seeds.values()) for own in runs}
    scored = wm.compare(
        graph, ITEM, k, plans, method=arguments.method, samples=arguments.worlds, seed=10**6
    )

    def spread(runs: list[list[Any]]) -> float:
        return statistics.mean(scored[str(sorted(own))].reach.mean for own in runs)

    points = [
        Point(name, seconds[name], spread(runs) - spread([first])) for name, runs in seeds.items()
    ]
    return {"first": spread([first]), "ours": points[: len(dial)], "theirs": points[len(dial) :]}


def print_ratios(found: dict[str, Any]) -> None:
    """For each of the peer's settings, print our fastest one that adds as much, or else our best."""
    ours = [Point(*own) for own in found["ours"]]
    for theirs in (Point(*own) for own in found["theirs"]):
        enough = min(theirs.added, max(own.added for own in ours))
        match = min((own for own in ours if own.added >= enough), key=lambda own: own.seconds)
        cells = [
            (own.setting, f"{1e3 * own.seconds:,.1f} ms", f"{own.added:,.1f}")
            for own in (theirs, match)
        ]
        ratio = f"{match.seconds / max(theirs.seconds, 1e-3):.2f}" + " (short)" * (
            match.added < theirs.added
        )
        print_row(found["peer"], f"{found['first']:,.0f}", *cells[0], *cells[1], ratio)


def draw(records: list[dict[str, Any]], path: Path) -> None:
    """Draw a panel for each graph and peer."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator

    graphs, peers = (list(dict.fromkeys(own[key] for own in records)) for key in ("graph", "peer"))
    figure = Figure((3.6 * len(peers), 2.5 * len(graphs)), layout="constrained")
    panels = figure.subplots(len(graphs), len(peers), squeeze=False)
    for found in records:
        panel = panels[graphs.index(found["graph"]), peers.index(found["peer"])]
        lines = {found["peer"]: found["theirs"]}
        for rule, label in (("auto", "welmax"), ("opim", 'welmax, rule="opim"')):
            lines[label] = [own for own in found["ours"] if own[0].startswith(rule)]
        for label, points in lines.items():
            if points:
                panel.semilogx(
                    *list(zip(*points, strict=True))[1:], "o-", markersize=3, label=label
                )
        default = next(own for own in found["ours"] if own[0] == "auto 0.1")
        panel.plot(*default[1:], "k*", label="welmax by default")
        panel.set_title(
            f"{found['graph']}, {found['rule']}; one seed gives {found['first']:,.0f}", size=8
        )
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        panel.xaxis.set_major_formatter("{x:g}")
        panel.minorticks_off()
        panel.tick_params(labelsize=7)
        panel.legend(fontsize=6)
    figure.supxlabel("seconds", size=9)
    figure.supylabel("spread beyond that of the best single seed", size=9)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = graph_parser(__doc__)
    for flag, kind in PEERS.items():
        parser.add_argument(f"--{flag}", metavar="PATH", help=f"{kind.NAME}'s program")
    parser.add_argument("--probability", type=float, default=0.1, help="the constant")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument(
        "--settings", type=int, help="try only so many of each peer's fastest settings"
    )
    parser.add_argument("--method", default="forward", help="to score the seeds by")
    parser.add_argument("--worlds", type=int, default=5000, help="to score the seeds on")
    parser.add_argument("--name", help="the graph's name in the figure")
    parser.add_argument(
        "--record", type=Path, help="add the points to this file, and draw all of its own beside it"
    )
    parser.add_argument("-k", type=int, default=50)
    arguments = parser.parse_args()
    print_row(
        "peer",
        "one seed",
        "its setting",
        "time",
        "adds",
        "ours",
        "time",
        "adds",
        "our time over its",
    )
    for flag, kind in PEERS.items():
        if (program := getattr(arguments, flag)) is None:
            continue
        rule = "weighted-cascade" if kind.takes_weighted_cascade else arguments.probability
        graph = wm.read_graph(arguments.graph) if arguments.graph.endswith(".wmg") else None
        directed = False if kind.is_undirected else arguments.directed
        if graph is None:
            graph = wm.read_graph(arguments.graph, directed=directed, probability=rule)
        elif directed is False:
            graph = wm.Graph.from_scipy(graph.to_scipy().astype(bool), directed=False)
        graph, threads = graph.with_probability(rule), 1 if kind.is_serial else arguments.threads
        with tempfile.TemporaryDirectory() as folder:
            peer = kind(program, Path(folder), graph, arguments.probability, threads)
            found = curves(peer, graph, threads, arguments)
        found |= {
            "graph": arguments.name or Path(arguments.graph).stem,
            "peer": kind.NAME,
            "rule": rule,
        }
        print_ratios(found)
        if record := arguments.record:
            with record.open("a") as file:
                print(json.dumps(found), file=file)
            draw(list(map(json.loads, record.read_text().splitlines())), record.with_suffix(".png"))


if __name__ == "__main__":
    main()
