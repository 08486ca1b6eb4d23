"""Graphs from files."""

from __future__ import annotations

import os
from typing import Any

from ..assembly import Assembly
from ..errors import about
from ..files import as_path
from ..graph import Graph
from ..run import Run
from .decoding import as_utf8
from .edge_list import read_edge_list
from .options import Options
from .streams import opened


def read_graph(
    path: str | os.PathLike[str],
    *,
    directed: bool | None = None,
    probability: str | float | None = None,
    header: bool | None = None,
    **others: Any,
) -> Graph:
    """Read a graph from an edge list."""
    name = as_path(path)
    options = Options(directed, header, **others)
    assembly = Assembly(probability, Run())
    with about(name), opened(name) as source:
        text = as_utf8(source.stream, options.encoding, assembly.doubt)
        return Graph(read_edge_list(text, options, assembly))
