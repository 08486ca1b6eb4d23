"""Recognises and reads METIS graphs.

The first line is "n m [format [constraints]]", and the v-th line after it lists the neighbours of
node v. The format's three digits say whether there are node sizes, node weights and edge weights.
`constraints` is the number of weights that each node has.
"""

from __future__ import annotations

import re

import numpy as np

from ...errors import InputError
from ...frames import Frame
from ...graph import columns
from ...graph.arrays import IndexedGraph
from ...graph.builder import GraphBuilder
from ..decoding import LINE_END, whole_text
from ..streams import Stream
from .options import ReadOptions

_FIRST_LINE = re.compile(r"(\d{1,18})\s+(\d{1,18})(?:\s+([01]{1,3})(?:\s+(\d{1,4}))?)?", re.ASCII)


def looks_like_metis(start: str) -> bool:
    """Return whether a file with the suffix .graph is METIS.

    Edge lists use that suffix just as often, but all their rows have the same two or three fields.
    """
    rows = [row.split() for row in LINE_END.split(start) if row.strip() and row.lstrip()[0] != "%"]
    if not rows or not _FIRST_LINE.fullmatch(" ".join(rows[0])):
        return False
    body = rows[1:-1] or rows[1:]
    if len({len(row) for row in body}) != 1 or not 2 <= len(body[0]) <= 3:
        return True
    # Rows of one width may still be METIS for a ring or another regular graph, if the counts fit.
    n, m = map(int, rows[0][:2])
    return len(rows) - 1 <= n and 2 * m == n * len(body[0]) and not any("0" in row for row in body)


def is_adjacency_list(start: str, is_whole: bool) -> bool:
    """Return whether the text is METIS by its contents: each node's neighbours list it too.

    Nodes may be numbered from 1 or from 0. `is_whole` says whether `start` is the entire file.
    """
    lines = [row.strip() for row in start.strip().split("\n") if not row.lstrip().startswith("%")]
    if not lines or not (found := _FIRST_LINE.fullmatch(lines[0])):
        return False
    skipped, step = _layout(found)
    rows = [row.split()[skipped::step] for row in lines[1 : None if is_whole else -1]]
    if len(rows) > int(found[1]) or (is_whole and sum(map(len, rows)) != 2 * int(found[2])):
        return False
    for first in (1, 0):
        seen = {str(node) for node in range(first, first + len(rows))}
        arcs = {
            (str(u), v) for u, row in enumerate(rows, first) for v in row if is_whole or v in seen
        }
        mutual = all(u != v and (v, u) in arcs for u, v in arcs)
        if mutual and len(arcs) >= (4 if is_whole else 10):
            return True
    return False


def _layout(first_line: re.Match[str]) -> tuple[int, int]:
    """Return how many numbers precede a row's neighbours, and how many each neighbour has."""
    has_sizes, has_node_weights, weighted = (flag == "1" for flag in (first_line[3] or "").zfill(3))
    node_weights = max(1, int(first_line[4] or 1)) if has_node_weights else 0
    return int(has_sizes) + node_weights, 2 if weighted else 1


def read_metis(text: Stream, options: ReadOptions, builder: GraphBuilder) -> IndexedGraph:
    """Read a METIS file, and check its rows against the counts in its first line."""
    lines = enumerate(whole_text(text, builder.run).removesuffix("\n").split("\n"), 1)
    rows = [(line, row.strip()) for line, row in lines if not row.lstrip().startswith("%")]
    start = next((index for index, (_, row) in enumerate(rows) if row), None)
    if start is None:
        raise InputError("the graph is empty")
    (first_line, counts), *rows = rows[start:]
    if not (found := _FIRST_LINE.fullmatch(counts)):
        raise InputError(f"line {first_line}: expected METIS's 'nodes edges [format]'")
    nodes, edges = int(found[1]), int(found[2])
    skipped, step = _layout(found)
    is_weighted = step == 2
    while len(rows) > nodes and not rows[-1][1]:
        rows.pop()
    builder.add_declared_nodes(1, nodes, named=len(rows))

    lists = [_numbers(row, line, skipped, step) for line, row in rows]
    entries = np.concatenate([np.empty((0, step)), *lists])
    sources = np.repeat(np.arange(1, len(rows) + 1), [len(neighbours) for neighbours in lists])
    targets = entries[:, 0]
    for bad in np.flatnonzero((targets < 1) | (targets > nodes) | (targets % 1 != 0))[:1]:
        hint = "; METIS counts from 1" if targets[bad] == 0 else ""
        raise InputError(
            f"line {rows[sources[bad] - 1][0]}: {targets[bad]:g} is not a node from 1 to {nodes:,}"
            + hint
        )
    loops = int((sources == targets).sum())
    # METIS lists each edge twice. DIMACS's files list a self loop once, and each arc of a directed
    # graph once.
    symmetric = 2 * edges in (len(targets), len(targets) + loops)
    if len(rows) > nodes or not (symmetric or (len(targets) == edges and len(rows) == nodes)):
        raise InputError(
            f"line {first_line} declares {nodes:,} nodes and {edges:,} edges, but the file has "
            f"{len(rows):,} rows with {len(targets):,} neighbours; it is truncated, or it is not "
            "METIS and format='edgelist' reads it"
        )
    if skipped:
        builder.note("not used: the nodes' own weights")
    if is_weighted:
        columns.take_own_weights(options.weight, builder)
    else:
        columns.choose_weight(Frame([], []), options.weight, builder)
    builder.add_edges(
        sources, targets, entries[:, -1], lambda index: f"line {rows[sources[index] - 1][0]}"
    )
    return builder.finish(options.is_directed(not symmetric))


def _numbers(row: str, line: int, skipped: int, per_neighbour: int) -> np.ndarray:
    """Return an array with a row for each neighbour on the line: its number, and any weight."""
    try:
        return np.array(row.split()[skipped:], dtype=float).reshape(-1, per_neighbour)
    except ValueError:
        wanted = "neighbours, each with a weight" if per_neighbour == 2 else "neighbours"
        raise InputError(f"line {line}: expected {wanted}, found {row[:60]!r}") from None
