"""Lists the graph formats with their readers and options, and recognises a file's format."""

from __future__ import annotations

import os
import re
from collections.abc import Callable

from ...errors import InputError
from ...graph.arrays import IndexedGraph
from ...graph.builder import GraphBuilder
from ..other_formats import refusal, refuse_other_format
from ..streams import Source, Stream
from ..tables.files import table_format
from . import adjacency_lists, matrices
from .edge_list import read_edge_list
from .gexf import read_gexf
from .gml import read_gml
from .graphml import read_graphml
from .matlab import is_version_4
from .matrix_market import read_matrix_market
from .metis import is_adjacency_list, looks_like_metis, read_metis
from .node_link import read_node_link
from .options import ReadOptions
from .pajek import read_pajek

TEXT_READERS: dict[str, Callable[[Stream, ReadOptions, GraphBuilder], IndexedGraph]] = {
    "edgelist": read_edge_list,
    "mtx": read_matrix_market,
    "metis": read_metis,
    "pajek": read_pajek,
    "gml": read_gml,
    "graphml": read_graphml,
    "gexf": read_gexf,
    "json": read_node_link,
    "adjlist": adjacency_lists.read_adjacency_list,
    "matrix": matrices.read_matrix,
}
# The options that each format can honour. Any other is refused.
_OF_TABLES = ("directed", "source", "target", "weight", "missing")
OPTIONS = {
    **dict.fromkeys(TEXT_READERS, ("directed", "weight", "encoding", "missing")),
    **dict.fromkeys(("mtx", "metis"), ("directed", "weight", "encoding")),
    "edgelist": (*_OF_TABLES, "header", "delimiter", "comment", "encoding"),
    "imm": ("directed", "weight"),
    "adjlist": adjacency_lists.OPTIONS,
    "matrix": matrices.OPTIONS,
    **dict.fromkeys(("parquet", "arrow", "stata"), _OF_TABLES),
    "excel": (*_OF_TABLES, "header", "comment"),
    "mat": ("directed", "weight"),
    "wmg": (),
}
ALIASES = {
    "csv": "edgelist",
    "tsv": "edgelist",
    "matrixmarket": "mtx",
    "net": "pajek",
    "matlab": "mat",
}

# How a file in each of these formats starts. The patterns are tried in this order.
_SIGNATURES = {
    "mtx": r"\s*%+\s*MatrixMarket",
    "pajek": r"(\s|%.*\n)*\*(vertices|network)\b",
    "gml": r'(\s|#.*\n|\w+[ \t]+("[^"]*"|[0-9.]+)\s){0,200}?graph\s*\[',
    "gexf": r"\s*(?=<)(?s:.*)<(\w+:)?gexf\b",
    "graphml": r"\s*<(?s:.*)<?graphml\b",
    "json": r'\s*\{\s*"',
}


def binary_format(source: Source) -> str | None:
    """Return the name of the file's binary format, or None if it seems to be text."""
    start = source.stream.peek(100)
    if start.startswith(b"\x89WMG") or source.name.lower().endswith(".wmg"):
        return "wmg"
    is_matlab = re.match(rb"MATLAB \d\.\d MAT-file", start) or is_version_4(start)
    return "mat" if is_matlab else table_format(source)


def text_format(text: Stream, name: str, options: ReadOptions, doubt: Callable[[str], None]) -> str:
    """Return the format of a text: by its start where that tells, and otherwise by its suffix.

    Some well-known formats that welmax does not read are refused by name. All else is "edgelist",
    whose reader may still find a matrix or an adjacency list.
    """
    start = re.sub(r"\r\n?", "\n", text.peek(1 << 14).decode(errors="ignore"))
    for found, sign in _SIGNATURES.items():
        if re.match(sign, start, re.IGNORECASE):
            return found
    refuse_other_format(text.peek(1 << 14))
    suffix = os.path.splitext(name.lower())[1]
    if suffix == ".lgl":
        raise refusal("an LGL file", "igraph.Graph.Read_Lgl(path)")
    if suffix == ".adjlist":
        return "adjlist"
    if suffix == ".metis" or (suffix == ".graph" and looks_like_metis(start)):
        return "metis"
    if not options.beyond(OPTIONS["metis"]):
        if suffix == ".sif" or re.match(r"([^\t\n,]+[\t ](pp|pd)[\t ].+(\n|$)){1,20}", start):
            raise InputError(
                "Cytoscape's SIF format is not read; if each line has one target, source=0 and "
                "target=2 read it as an edge list"
            )
        if is_adjacency_list(start, is_whole=len(text.peek(1 << 14)) < 1 << 14):
            if suffix != ".graph":
                doubt("its rows list each other, so it is taken as METIS; format= settles it")
            return "metis"
    if suffix == ".mtx" and re.match(r"(\s|%.*\n)*(\d+)[ \t]+\2[ \t]+\d+[ \t]*\n", start):
        return "mtx"
    return "edgelist"
