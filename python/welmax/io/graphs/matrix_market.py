"""Reads MatrixMarket coordinate files. Entry (i, j) is the arc i → j, and nodes are 1 to n.

The banner and the line of sizes are read here, and the entries are parsed as an edge list.
"""

from __future__ import annotations

import re

from ...errors import InputError
from ...frames import Frame
from ...frames.first_cells import Sample
from ...graph import columns
from ...graph.arrays import IndexedGraph
from ...graph.builder import GraphBuilder
from ..streams import Stream
from ..tables.head import candidate_heads
from .edge_list import parse_rows
from .options import ReadOptions


def read_matrix_market(text: Stream, options: ReadOptions, builder: GraphBuilder) -> IndexedGraph:
    """Read the matrix as a graph, which is undirected if the banner says "symmetric"."""
    head = candidate_heads(text, " ", "%#")[" "]
    banners = [row.text.lower() for row in head.comments if "matrixmarket" in row.text.lower()]
    kinds = set(banners[0].split()) if banners else set()
    for kind in kinds & {"array", "complex", "hermitian", "skew-symmetric", "vector"}:
        raise InputError(f"only real coordinate matrices are graphs here, and this one is {kind}")
    if not head.rows:
        raise InputError("the graph is empty: the file has no size line")
    sizes, *entries = head.rows
    found = re.fullmatch(r"(\d{1,18})\s+(\d{1,18})\s+(\d{1,18})", sizes.text, re.ASCII)
    if not found:
        raise InputError(f"line {sizes.line}: expected the numbers of rows, columns and entries")
    nodes, width, declared = map(int, found.groups())
    if nodes != width:
        raise InputError(
            f"line {sizes.line}: a graph's matrix is square, not {nodes:,} by {width:,}"
        )
    builder.require_room_for(nodes)

    dialect = head.dialect
    dialect.highest_index, dialect.decimal_comma = nodes, True
    # Network Repository's banners do not always match their rows, so the rows decide.
    dialect.columns = 2 if entries and len(entries[0].fields) <= 2 else 3
    frame = Frame(None, [Sample()] * dialect.columns)
    dialect.weight = columns.choose_weight(frame, options.weight, builder, (0, 1))
    text.skip(sizes.end)
    rows = parse_rows(text, dialect, sizes.line, builder).rows
    if rows != declared:
        hint = "; is it truncated?" if rows < declared else ""
        raise InputError(
            f"line {sizes.line} declares {declared:,} entries, but the file holds {rows:,}{hint}"
        )
    builder.add_declared_nodes(1, nodes, named=2 * rows)
    if "symmetric" in kinds and options.directed:
        builder.note("directed=True keeps only the listed half of this symmetric matrix")
    return builder.finish(options.is_directed("symmetric" not in kinds), sum_repeats=True)
