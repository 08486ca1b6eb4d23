"""METIS graphs: a line "n m [format [constraints]]", then line v lists the neighbours of node v."""

from __future__ import annotations

import re

import numpy as np

from ...errors import InputError
from ...graph import columns
from ...graph.arrays import IndexedGraph
from ...graph.builder import GraphBuilder
from ..decoding import LINE_END, whole_text
from ..streams import Stream
from .options import ReadOptions

_FIRST_LINE = re.compile(r"(\d{1,18})\s+(\d{1,18})(?:\s+([01]{1,3})(?:\s+(\d{1,4}))?)?", re.ASCII)


def looks_like_metis(start: str) -> bool:
    """For a .graph file, which is as often an edge list: there, all rows have one width."""
    rows = [row.split() for row in LINE_END.split(start) if row.strip() and row.lstrip()[0] != "%"]
    if not rows or not _FIRST_LINE.fullmatch(" ".join(rows[0])):
        return False
    body = rows[1:-1] or rows[1:]
    if len({len(row) for row in body}) != 1 or not 2 <= len(body[0]) <= 3:
        return True
    # Or it is a ring or another regular graph, and then the counts must say so.
    n, m = map(int, rows[0][:2])
    return len(rows) - 1 <= n and 2 * m == n * len(body[0]) and not any("0" in row for row in body)


def read_metis(text: Stream, options: ReadOptions, builder: GraphBuilder) -> IndexedGraph:
    lines = enumerate(whole_text(text).removesuffix("\n").split("\n"), 1)
    rows = [(line, row.strip()) for line, row in lines if not row.lstrip().startswith("%")]
    start = next((index for index, (_, row) in enumerate(rows) if row), None)
    if start is None:
        raise InputError("the graph is empty")
    (first_line, counts), *rows = rows[start:]
    if not (found := _FIRST_LINE.fullmatch(counts)):
        raise InputError(f"line {first_line}: expected METIS's 'nodes edges [format]'")
    nodes, edges = int(found[1]), int(found[2])
    has_sizes, has_node_weights, weighted = (flag == "1" for flag in (found[3] or "").zfill(3))
    skipped = has_sizes + has_node_weights * max(1, int(found[4] or 1))
    while len(rows) > nodes and not rows[-1][1]:
        rows.pop()
    builder.add_declared_nodes(1, nodes)

    lists = [_numbers(row, line, skipped, 1 + weighted) for line, row in rows]
    entries = np.concatenate([np.empty((0, 1 + weighted)), *lists])
    sources = np.repeat(np.arange(1, len(rows) + 1), [len(neighbours) for neighbours in lists])
    targets = entries[:, 0]
    for bad in np.flatnonzero((targets < 1) | (targets > nodes) | (targets % 1 != 0))[:1]:
        raise InputError(
            f"line {rows[sources[bad] - 1][0]}: {targets[bad]:g} is not a node from 1 to {nodes:,}"
        )
    loops = int((sources == targets).sum())
    # DIMACS counts a self loop once, and lists a directed graph's arcs once.
    symmetric = 2 * edges in (len(targets), len(targets) + loops)
    if len(rows) > nodes or not (symmetric or (len(targets) == edges and len(rows) == nodes)):
        raise InputError(
            f"line {first_line} declares {nodes:,} nodes and {edges:,} edges, but the file has "
            f"{len(rows):,} rows with {len(targets):,} neighbours; it is truncated, or it is not "
            "METIS and format='edgelist' reads it"
        )
    if skipped:
        builder.note("not used: the nodes' own weights")
    columns.choose_weight(["weight"] * weighted, [True] * weighted, (), options.weight, builder)
    builder.add_edges(
        sources, targets, entries[:, -1], lambda index: f"line {rows[sources[index] - 1][0]}"
    )
    return builder.finish(options.is_directed(not symmetric))


def _numbers(row: str, line: int, skipped: int, per_neighbour: int) -> np.ndarray:
    try:
        return np.array(row.split()[skipped:], dtype=float).reshape(-1, per_neighbour)
    except ValueError:
        wanted = "neighbours, each with a weight" if per_neighbour == 2 else "neighbours"
        raise InputError(f"line {line}: expected {wanted}, found {row[:60]!r}") from None
