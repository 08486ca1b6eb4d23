"""One job on Dask clusters of one-thread workers on this machine: time, memory and traffic.

A worker's memory is the growth of its peak resident size. Each run has a fresh cluster.
"""

from __future__ import annotations

import logging
import os
import statistics
import time
from typing import Any

import distributed

import welmax as wm
from harness import graph_parser, load, peak_memory, print_row


class Traffic(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        self.last = getattr(record, "traffic", None)


def run(workers: int, graph: wm.Graph, job: dict[str, Any]) -> tuple[wm.Result, float, list[int]]:
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=workers, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        before = client.run(peak_memory)
        started = time.perf_counter()
        result = wm.solve(graph, client=client, **job)
        seconds = time.perf_counter() - started
        grown = [peak - before[worker] for worker, peak in client.run(peak_memory).items()]
    return result, seconds, grown


def main() -> None:
    parser = graph_parser(__doc__)
    parser.add_argument("--algorithm", default="auto")
    parser.add_argument("--preset", default="c1")
    parser.add_argument("--budget", type=int, default=50)
    parser.add_argument("--epsilon", type=float, default=0.02)
    parser.add_argument("--workers", type=int, nargs="+", default=[1, 2])
    parser.set_defaults(repeats=3)
    arguments = parser.parse_args()
    graph, catalog = load(arguments), wm.presets.catalog(arguments.preset)
    job = {"catalog": catalog, "budgets": arguments.budget, "seed": 0, "progress": False}
    job |= {"algorithm": arguments.algorithm, "epsilon": arguments.epsilon}
    log = logging.getLogger("welmax.cluster")
    log.setLevel(logging.DEBUG)
    log.addHandler(traffic := Traffic())
    # The workers import harness.
    os.environ["PYTHONPATH"] = os.pathsep.join(
        filter(None, [os.path.dirname(os.path.abspath(__file__)), os.environ.get("PYTHONPATH")])
    )

    runs: dict[int, list[Any]] = {workers: [] for workers in arguments.workers}
    for _ in range(arguments.repeats):
        for workers, own in runs.items():
            own.append((*run(workers, graph, job), traffic.last))
    first = runs[arguments.workers[0]]
    print_row(
        "workers",
        "time",
        "speed-up",
        "memory of each",
        "round trips",
        "MB sent and received",
        "same result",
    )
    for workers, own in runs.items():
        results, times, grown, counts = zip(*own, strict=True)
        seconds = statistics.median(times)
        sent = counts[0]["bytes sent to run"] + counts[0]["bytes received"]
        print_row(
            str(workers),
            f"{seconds:.1f} s",
            f"{statistics.median(row[1] for row in first) / seconds:.2f}",
            " and ".join(f"{size / 2**20:,.0f}" for size in grown[0]) + " MiB",
            f"{counts[0]['round trips']:,}",
            f"{sent / 1e6:.1f}",
            "yes" if all(result == first[0][0] for result in results) else "NO",
        )


if __name__ == "__main__":
    main()
