"""Reads the folder that the reference code of the IMM algorithm takes.

attribute.txt gives the numbers of nodes and arcs. graph_ic.inf lists each arc's source, target and
probability, as text or as binary records.
"""

from __future__ import annotations

import os
import re

import numpy as np

from ... import _core
from ...errors import InputError, about
from ...frames import Frame, numbered
from ...frames.first_cells import Sample
from ...graph import columns
from ...graph.arrays import IndexedGraph
from ...graph.builder import GraphBuilder
from ..decoding import as_utf8, read_text
from ..streams import Stream, opened
from .edge_list import parse_rows
from .options import ReadOptions

COUNTS_FILE = "attribute.txt"
ARCS_FILE = "graph_ic.inf"
_RECORD = np.dtype([("source", "<i4"), ("target", "<i4"), ("probability", "<f8")])


def read_imm(folder: str, options: ReadOptions, builder: GraphBuilder) -> IndexedGraph:
    """Read the folder's arcs, and check them against the counts in attribute.txt."""
    if not os.path.exists(os.path.join(folder, COUNTS_FILE)):
        raise InputError(f"a folder must hold part-* files, or IMM's {COUNTS_FILE} and {ARCS_FILE}")
    with about(COUNTS_FILE):
        counts = dict(
            re.findall(
                r"\b([nm])\s*=\s*([0-9]{1,18})\b", read_text(os.path.join(folder, COUNTS_FILE))
            )
        )
        if len(counts) < 2:
            raise InputError("expected the lines n=NODES and m=ARCS")
        nodes, arcs = int(counts["n"]), int(counts["m"])
    with about(ARCS_FILE), opened(os.path.join(folder, ARCS_FILE), builder.run.count) as source:
        columns.choose_weight(Frame(None, [Sample()] * 3), options.weight, builder, (0, 1))
        # In binary records, a node's number has zero bytes at its top. UTF-16 text has zero bytes
        # too, but never two in a row, and otherwise only the characters of numbers.
        start = source.stream.peek(256).lstrip(b"\xff\xfe\xef\xbb\xbf")
        binary = b"\0" in start and re.search(rb"[^\0\s0-9.,eE+-]|\0\0", start)
        rows = (_read_binary if binary else _read_text)(source.stream, builder)
        census = builder.collector.census()
        if rows != arcs:
            raise InputError(
                f"it holds {rows:,} arcs and {COUNTS_FILE} says {arcs:,}; is it truncated?"
            )
        if census.texts or census.lowest < 0 or census.highest >= nodes:
            raise InputError(f"its nodes must be numbered from 0 to {nodes - 1:,}, as n={nodes}")
    builder.add_declared_nodes(0, nodes, named=2 * rows)
    return builder.finish(options.is_directed(None))


def _read_text(stream: Stream, builder: GraphBuilder) -> int:
    """Add the arcs of a text file, and return how many rows it has."""
    dialect = _core.Dialect()
    dialect.columns = 3
    dialect.weight = 2 if builder.weights else None
    return parse_rows(as_utf8(stream, None, builder.doubt), dialect, 0, builder).rows


def _read_binary(stream: Stream, builder: GraphBuilder) -> int:
    """Add the arcs of a binary file, and return how many records it has."""
    rows, rest = 0, b""
    for chunk in stream:
        data = rest + chunk
        records = np.frombuffer(data, _RECORD, len(data) // _RECORD.itemsize)
        builder.add_edges(
            records["source"], records["target"], records["probability"], numbered("arc", rows)
        )
        rows, rest = rows + len(records), data[records.nbytes :]
    if rest:
        raise InputError("it is truncated in the middle of an arc")
    return rows
