"""The registry of formats, and how a file's is recognised."""

from __future__ import annotations

import os
import re
from collections.abc import Callable

from ...errors import InputError
from ...graph.arrays import IndexedGraph
from ...graph.builder import GraphBuilder
from ..streams import Source, Stream
from .edge_list import read_edge_list
from .gml import read_gml
from .graphml import read_graphml
from .matrix_market import read_matrix_market
from .metis import is_adjacency_list, looks_like_metis, read_metis
from .options import ReadOptions
from .pajek import read_pajek

TEXT_READERS: dict[str, Callable[[Stream, ReadOptions, GraphBuilder], IndexedGraph]] = {
    "edgelist": read_edge_list,
    "mtx": read_matrix_market,
    "metis": read_metis,
    "pajek": read_pajek,
    "gml": read_gml,
    "graphml": read_graphml,
}
# The options that each format can honour. Any other is refused.
OPTIONS = {
    **dict.fromkeys(TEXT_READERS, ("directed", "weight", "encoding")),
    "edgelist": (
        "directed",
        "header",
        "source",
        "target",
        "weight",
        "delimiter",
        "comment",
        "encoding",
    ),
    "imm": ("directed", "weight"),
    "parquet": ("directed", "source", "target", "weight"),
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

_SIGNS = {
    "mtx": r"\s*%+\s*MatrixMarket",
    "pajek": r"(\s|%.*\n)*\*(vertices|network)\b",
    "gml": r'(\s|#.*\n|\w+[ \t]+("[^"]*"|[0-9.]+)\s){0,200}?graph\s*\[',
    "graphml": r"\s*<(?s:.*)<?graphml\b",
}


def binary_format(source: Source) -> str | None:
    start = source.stream.peek(8)
    if start.startswith(b"\x89WMG") or source.name.lower().endswith(".wmg"):
        return "wmg"
    if re.match(rb"PAR1[\x15\x19]", start) or source.name.lower().endswith(".parquet"):
        return "parquet"
    return "mat" if re.match(rb"MATLAB \d\.\d MAT-file", source.stream.peek(20)) else None


def text_format(text: Stream, name: str, options: ReadOptions, doubt: Callable[[str], None]) -> str:
    """By content where that tells, and else by suffix."""
    start = re.sub(r"\r\n?", "\n", text.peek(1 << 14).decode(errors="ignore"))
    for found, sign in _SIGNS.items():
        if re.match(sign, start, re.IGNORECASE):
            return found
    if re.match(
        r'\s*(<\?xml|<!doctype|<html|<gexf|[\[{]\s*["{\[]|(strict\s+)?(di)?graph\b[^\n]{0,80}\{\s*\n)',
        start,
        re.I,
    ):
        raise InputError(
            "this is XML, HTML, JSON or DOT, which are not read; "
            "save the graph as GraphML or as an edge list"
        )
    if start.startswith("version https://git-lfs"):
        raise InputError("this is a Git LFS pointer, not the data; fetch them with 'git lfs pull'")
    suffix = os.path.splitext(name.lower())[1]
    if suffix in (".lgl", ".adjlist"):
        raise InputError(f"{suffix} adjacency lists are not read; save the graph as an edge list")
    if suffix == ".metis" or (suffix == ".graph" and looks_like_metis(start)):
        return "metis"
    if not options.beyond(OPTIONS["metis"]):
        if re.match(r"\s*dl[\s,]+(n[rcm]?\s*[= ]\s*\d|format\b)", start, re.IGNORECASE):
            raise InputError("UCINET's DL format is not read; export an edge list or a Pajek file")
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
