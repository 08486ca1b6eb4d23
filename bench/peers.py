"""Runs other people's influence-maximization programs, each on one graph in a scratch folder.

A peer's time is the one that it reports, which leaves out loading. Its `DIAL` holds the settings by which it
trades time for spread, the fastest first.
"""

from __future__ import annotations

import os
import re
import subprocess
import time
from pathlib import Path

import numpy as np
import pyarrow
import pyarrow.csv

import welmax as wm

# The seconds that a run took, and the positions of its seeds among the graph's labels.
Run = tuple[float, list[int]]


class Peer:
    NAME: str
    DIAL: tuple[float, ...]
    # What it needs, or does best on. welmax gets the same.
    is_undirected = takes_weighted_cascade = is_serial = False

    def __init__(
        self, program: str, folder: Path, graph: wm.Graph, probability: float, threads: int
    ) -> None:
        self._program, self._folder, self._probability = (
            str(Path(program).resolve()),
            folder,
            probability,
        )
        self._threads = dict.fromkeys(("OMP_NUM_THREADS", "PARLAY_NUM_THREADS"), str(threads))
        self._prepare(graph)

    def _prepare(self, graph: wm.Graph) -> None:
        raise NotImplementedError

    def select(self, k: int, setting: float) -> Run:
        raise NotImplementedError

    def _run(self, *flags: object) -> str:
        command, environment = [self._program, *map(str, flags)], os.environ | self._threads
        done = subprocess.run(
            command, cwd=self._folder, env=environment, capture_output=True, text=True, check=True
        )
        return done.stdout

    def _write_arcs(self, nodes: int, *columns: np.ndarray) -> None:
        """Write the counts, and then an arc on each line, to the file `graph`."""
        with (self._folder / "graph").open("wb") as file:
            file.write(f"{nodes} {len(columns[0])}\n".encode())
            table = pyarrow.table(list(columns), names=list("uvp")[: len(columns)])
            pyarrow.csv.write_csv(
                table, file, pyarrow.csv.WriteOptions(include_header=False, delimiter=" ")
            )


class Subsim(Peer):
    """Guo, Wang, Wei and Chen, SIGMOD 2020. Its dial is epsilon."""

    NAME, DIAL = "SUBSIM", (0.3, 0.1, 0.03, 0.01, 0.003)
    takes_weighted_cascade = is_serial = True
    _GRAPH, _last_start = ("-dir=.", "-gname=graph"), 0.0

    def _prepare(self, graph: wm.Graph) -> None:
        arcs = graph.to_scipy().tocoo()
        self._write_arcs(graph.num_nodes, arcs.row, arcs.col)
        self._run(*self._GRAPH, "-func=format", "-pdist=wc")

    def select(self, k: int, setting: float) -> Run:
        time.sleep(max(0, self._last_start + 1 - time.time()))  # its seed is the time in seconds
        self._last_start = time.time()
        printed = self._run(*self._GRAPH, "-func=im", f"-seedsize={k}", f"-eps={setting}")
        (file,) = self._folder.glob("result/seed/*")
        seeds = list(map(int, file.read_text().split()))
        file.unlink()
        return float(re.findall(r"Time \(sec\): (\S+)", printed)[-1]), seeds


class PacIM(Peer):
    """Wang, Ding, Gu and Sun, VLDB 2024. Its dial is the number of worlds."""

    NAME, DIAL = "PaC-IM", (4, 8, 32, 128)
    is_undirected = True

    def _prepare(self, graph: wm.Graph) -> None:
        arcs, n, m = graph.to_scipy(), graph.num_nodes, graph.num_edges
        # The binary format of GBBS. The peer knows that a graph is undirected by its name.
        header = np.array([n, m, 24 + 8 * (n + 1) + 4 * m], "<u8")
        parts = (header, arcs.indptr.astype("<u8"), arcs.indices.astype("<u4"))
        (self._folder / "graph_sym.bin").write_bytes(b"".join(part.tobytes() for part in parts))

    def select(self, k: int, setting: float) -> Run:
        printed = self._run(
            "graph_sym.bin", "-k", k, "-R", setting, "-UIC", self._probability, "-t", 1
        )
        seeds = list(map(int, re.findall(r"seeds: (.*)", printed)[-1].split()))
        return float(re.findall(r"total time: (\S+)", printed)[-1]), seeds


class HyperFuseR(Peer):
    """Göktürk and Kaya, 2021. Its dial is the number of simulations, a multiple of 32."""

    NAME, DIAL = "HyperFuseR", (32, 64, 256, 1024)

    def _prepare(self, graph: wm.Graph) -> None:
        arcs, last = graph.to_scipy().tocoo(), graph.num_nodes - 1
        # It needs an arc from the last node, so that gets a self loop, which is inert.
        sources, targets = (np.append(end, last) for end in (arcs.row, arcs.col))
        self._write_arcs(last + 1, sources, targets, np.full(len(sources), self._probability))

    def select(self, k: int, setting: float) -> Run:
        rows = [line.split() for line in self._run("-K", k, "-R", setting, "graph").splitlines()]
        return float(rows[-1][2]), list(dict.fromkeys(int(row[0]) for row in rows))


PEERS = {"subsim": Subsim, "pacim": PacIM, "hyperfuser": HyperFuseR}
