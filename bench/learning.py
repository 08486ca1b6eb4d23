"""learn_probabilities on logs that are simulated from known probabilities.

Each arc's true probability is exponential, and adds up to `--in-weight` at its target. A cascade starts
at a random user. Each length of log is learned in a process of its own.
"""

from __future__ import annotations

import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow
import pyarrow.parquet

import welmax as wm
from harness import graph_parser, in_own_process, load, mean_spread, peak_memory, print_row

K = 50


def uneven(graph: wm.Graph, in_weight: float, senders: float) -> wm.Graph:
    arcs = graph.to_scipy().tocoo()
    weights = np.random.default_rng(0).exponential(size=arcs.nnz)
    weights *= np.random.default_rng(1).lognormal(0, senders, graph.num_nodes)[arcs.row]
    weights *= in_weight / np.bincount(arcs.col, weights)[arcs.col]
    return wm.Graph.from_edges(
        arcs.row, arcs.col, probability=weights, nodes=range(graph.num_nodes)
    )


def simulated_log(graph: wm.Graph, events: int) -> pyarrow.Table:
    """Many cascades at a time, a round at a time. An event's key is its cascade and its node."""
    rng, out, n = np.random.default_rng(0), graph.to_scipy(), graph.num_nodes
    keys, rounds, first, logged, wave = [], [], 0, 0, max(1, min(events // 50, 20_000))
    while logged < events:
        known = new = np.arange(first, first := first + wave) * n + rng.integers(n, size=wave)
        number = 0
        while new.size:
            keys.append(new)
            rounds.append(np.full(new.size, number := number + 1))
            told = out[new % n].tocoo()
            is_live = rng.random(told.nnz) < told.data
            new = np.setdiff1d((new // n * n)[told.row[is_live]] + told.col[is_live], known)
            known = np.concatenate([known, new])
        logged += known.size
    cascades, nodes = np.divmod(np.concatenate(keys), n)
    return pyarrow.table({"cascade": cascades, "node": nodes, "time": np.concatenate(rounds)})


def learn(folder: Path) -> tuple[float, int]:
    graph = wm.read_graph(folder / "arcs.wmg")
    started = time.perf_counter()
    learned = wm.learn_probabilities(graph, folder / "log.parquet")
    measured = time.perf_counter() - started, peak_memory()
    learned.save(folder / "learned.wmg")
    return measured


def main() -> None:
    parser = graph_parser(__doc__)
    parser.add_argument("--events", type=float, nargs="+", default=[1e4, 1e5, 1e6])
    parser.add_argument("--in-weight", type=float, default=0.9)
    parser.add_argument(
        "--senders",
        type=float,
        default=0,
        help="the sigma of a log-normal factor for each sender, which no degree shows",
    )
    arguments = parser.parse_args()
    truth = uneven(load(arguments), arguments.in_weight, arguments.senders)
    true = truth.to_scipy()

    def spread_of_seeds_from(graph: wm.Graph) -> float:
        return mean_spread(truth, [wm.select_seeds(graph, K, seed=0).seeds])

    best = spread_of_seeds_from(truth)
    print(
        "| events | cascades | exposures | time | peak | mean error | spread, of the true graph's |"
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        truth.with_probability(0).save(folder / "arcs.wmg")
        for events in arguments.events:
            log = simulated_log(truth, int(events))
            pyarrow.parquet.write_table(log, folder / "log.parquet")
            seconds, peak = in_own_process(learn, folder)
            learned = wm.read_graph(folder / "learned.wmg")
            print_row(
                f"{len(log):,}",
                f"{log['cascade'].to_numpy().max() + 1:,}",
                f"{np.diff(true.indptr)[log['node'].to_numpy()].sum(dtype=np.int64):,}",
                f"{seconds:.1f} s",
                f"{peak / 2**30:.2f} GiB",
                f"{np.abs(learned.to_scipy().data - true.data).mean():.4f}",
                f"{spread_of_seeds_from(learned) / best:.1%}",
            )


if __name__ == "__main__":
    main()
