"""Solves on a graph of more than 2^32 arcs, whose best seed shows only in the arcs beyond that.

The graph is a complete one, and after it a star. It is too large to build in 24 GiB, so the 17 GB
file is written directly, as docs/formats.md lays it out.
"""

from __future__ import annotations

import argparse
import struct
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

import welmax as wm


def checksum(data: np.ndarray, first_word: int) -> int:
    words = data.view(np.uint64)
    places = np.arange(first_word + 1, first_word + 1 + len(words), dtype=np.uint64)
    bits = words + places * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ bits >> np.uint64(shift)) * np.uint64(factor)
    return int((bits ^ bits >> np.uint64(31)).sum())


def write_section(file: BinaryIO, parts: Iterable[np.ndarray]) -> tuple[int, int]:
    """Each part must be whole words. Returns the length and the checksum."""
    size = total = 0
    for part in parts:
        file.write(part)
        size, total = size + part.nbytes, total + checksum(part, size // 8)
    file.write(bytes(-size % 64))
    return size, total % 2**64


def sources(clique: int, hub: int) -> Iterator[np.ndarray]:
    others = np.arange(clique - 1, dtype=np.uint32)
    for v in range(0, clique, 2):
        yield np.concatenate([others + (others >= v), others + (others > v)])
    yield np.full(clique, hub, np.uint32)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--nodes", type=int, default=65_600, help="in the complete graph, and leaves"
    )
    clique = parser.parse_args().nodes // 2 * 2
    hub = 2 * clique
    degrees = np.repeat([0, clique - 1, 1, 0], [1, clique, clique, 1])
    sections = [[], [np.cumsum(degrees)], sources(clique, hub), [], [np.arange(hub + 1)], [], []]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "graph.wmg")
        with path.open("wb") as file:
            file.write(bytes(192))
            sizes, sums = zip(*(write_section(file, parts) for parts in sections), strict=True)
            header = struct.pack("<8sIId14Q", b"\x89WMG\r\n\x1a\n", 1, 0, 0, *sizes, *sums)
            file.seek(0)
            file.write(header + struct.pack("<Q", checksum(np.frombuffer(header, np.uint64), 0)))
        graph = wm.read_graph(path)
        result = wm.solve(graph, wm.Catalog.from_utilities({"item": 1}), 1, seed=0)
    print(f"{graph}; the star's arcs start at {clique * (clique - 1):,}\n{result}")
    if result.allocation != {"item": [hub]}:
        raise SystemExit(f"missed the planted node, {hub}")
    print(f"found the planted node, whose true welfare is {clique + 1:,}")


if __name__ == "__main__":
    main()
