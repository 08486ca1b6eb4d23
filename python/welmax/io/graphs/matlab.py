"""Reads an adjacency matrix from a MATLAB file, through SciPy. Entry (i, j) is the arc i → j."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...errors import InputError, blaming, optional_import
from ...graph import adapters, columns
from ...graph.arrays import IndexedGraph
from ...graph.builder import GraphBuilder
from ..streams import Source
from .options import ReadOptions

# The matrix's name in SuiteSparse, Facebook100 and the data of graph embedding papers.
_USUAL_NAMES = ("a", "network", "adj", "adjacency")


def _square_matrices(variables: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield each square numeric matrix with its name, including those inside structs."""
    for name, value in variables.items():
        shape: tuple[int, ...] = getattr(value, "shape", ())
        if isinstance(value, Mapping):
            yield from _square_matrices(value)
        elif len(shape) == 2 and shape[0] == shape[1] and value.dtype.kind in "biuf":
            yield name, value


def is_version_4(start: bytes) -> bool:
    """Return whether these bytes start a MATLAB file of version 4.

    That version has no signature. It opens with five small integers and the first variable's name.
    """
    for order in "<>" if len(start) > 21 else ():
        kind, *shape, is_complex, length = struct.unpack(f"{order}5i", start[:20])
        is_plausible = 0 <= kind < 5000 and kind % 10 <= 2 and min(shape) >= 0
        name = start[20 : 20 + length]
        if (
            is_plausible
            and is_complex in (0, 1)
            and name[-1:] == b"\0"
            and name[:-1].decode("latin-1").isidentifier()
        ):
            return True
    return False


def read_matlab(source: Source, options: ReadOptions, builder: GraphBuilder) -> IndexedGraph:
    """Read the matrix that has a usual name, or else the only square one."""
    if source.stream.peek(10) == b"MATLAB 7.3":
        raise InputError("MATLAB's version 7.3 files are not read; save it with -v7")
    load = optional_import("scipy.io", "a MATLAB file").loadmat
    contents = source.whole_file(builder.run)
    with blaming("the MATLAB file is truncated or corrupt"):
        found = list(_square_matrices(load(contents, simplify_cells=True)))
        for _, matrix in found:
            if hasattr(matrix, "check_format"):
                matrix.check_format()
    usual = [pair for pair in found if pair[0].lower() in _USUAL_NAMES]
    if len(usual or found) != 1:
        raise InputError(
            f"it must hold one square matrix, and holds {[name for name, _ in found] or 'none'}; "
            "pass the one that you mean from scipy.io.loadmat to Graph.from_scipy"
        )
    ((name, matrix),) = usual or found
    rows, cols, values = adapters.entries_of(matrix)
    builder.note(f"arcs are the entries of the matrix {name!r}")
    builder.add_declared_nodes(1, matrix.shape[0], named=2 * len(values))
    # A matrix of only ones marks where the edges are, and its entries are not meant as weights.
    if builder.needs_weights or options.weight is not None or np.any(values != 1):
        columns.take_own_weights(options.weight, builder)
    builder.add_edges(rows + 1, cols + 1, values, lambda at: f"({rows[at] + 1}, {cols[at] + 1})")
    return builder.finish(options.is_directed(None))
