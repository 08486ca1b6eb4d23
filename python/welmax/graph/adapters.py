"""Builds graphs from objects in memory: arrays, frames, matrices, and networkx or igraph graphs.

These functions do the work of `Graph`'s `from_` methods, which describe the arguments. Objects are
recognised by their attributes, so none of those libraries is imported.
"""

from __future__ import annotations

import numbers
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from .. import _core
from ..base import checks
from ..base.run import Run
from ..errors import InputError, InputTypeError, about
from ..frames import Frame, frame_of
from ..frames.first_cells import SAMPLE_ROWS, is_number
from ..frames.frame import Place, as_objects, sample_of
from . import columns, labels
from .arrays import IndexedGraph
from .builder import GraphBuilder
from .frame_edges import add_frame


def _column(values: Any, name: str, of: str = "node labels") -> Any:
    """Return the values as a list or a one-dimensional array.

    A list stays a list, because NumPy would turn [1, "a"] into two strings.
    """
    if not hasattr(values, "__array__"):
        return checks.listed(values, name, of, _core.MAX_NODES)
    array = np.asarray(values)
    if array.ndim != 1:
        raise InputError(f"{name} must be one-dimensional, not of shape {array.shape}")
    return array


def _require(value: Any, attribute: str, kind: str) -> None:
    """Raise an error unless the value has the attribute by which its library is recognised."""
    if not hasattr(value, attribute):
        raise InputTypeError(f"expected {kind}, not a {type(value).__name__}")


def from_edges(
    sources: Any,
    targets: Any,
    probability: Any,
    directed: bool,
    nodes: Any,
    weights: Any,
    reverse: bool,
) -> IndexedGraph:
    """Build a graph from lists of sources and targets."""
    directed = checks.flag(directed, "directed")
    name = "weights"
    if isinstance(probability, np.ndarray) and probability.ndim == 0:
        probability = probability.item()
    # One probability for each edge is the same as those weights under the rule "weights".
    if not (probability is None or isinstance(probability, str | numbers.Number | np.generic)):
        if weights is not None:
            raise InputError("give weights or a probability for each edge, not both")
        name, weights, probability = "probability", probability, "weights"
    given = {"sources": _column(sources, "sources"), "targets": _column(targets, "targets")}
    builder = GraphBuilder(probability, Run(), reverse)
    if weights is not None:
        given[name] = _column(weights, name, "numbers")
        if not builder.accepts_weights(f"the {name} array"):
            raise InputError(f"weights would be ignored with probability={probability!r}")
    if len({len(column) for column in given.values()}) > 1:
        lengths = ", ".join(f"{key} {len(column):,}" for key, column in given.items())
        raise InputError(
            f"there must be one of each for every edge, but the lengths are: {lengths}"
        )
    builder.add_edges(given["sources"], given["targets"], given.get(name))
    if nodes is not None:
        nodes = nodes if isinstance(nodes, range) and nodes.step == 1 else _column(nodes, "nodes")
        with about("nodes"):
            builder.add_nodes(nodes)
    return builder.finish(directed)


def add_attributed_edges(
    builder: GraphBuilder,
    sources: Any,
    targets: Any,
    attributes: Sequence[Mapping[Any, Any]],
    weight: Any,
    place: Place | None = None,
    defaults: Mapping[Any, Any] | None = None,
) -> None:
    """Add edges that each have a mapping of attributes, one of which may be the weight.

    The attributes are treated as a table's columns, so the weight is chosen as it is in a table.
    `weight` is the user's choice, and `defaults` fills in the attributes that an edge lacks.
    """
    defaults = defaults or {}
    first_values = {key: [value] for key, value in defaults.items()}
    for edge_attributes in attributes:
        for key, value in edge_attributes.items():
            if value is not None and len(first := first_values.setdefault(key, [])) < SAMPLE_ROWS:
                first.append(value)
    keys = list(first_values)
    frame = Frame(
        list(map(str, keys)), [sample_of(as_objects(own)) for own in first_values.values()]
    )
    weights: list[Any] | None = None
    if len(sources) == 0:
        builder.accepts_weights("the weights")
        weights = []
    elif (chosen := columns.choose_weight(frame, weight, builder)) is not None:
        weights = [
            edge_attributes.get(keys[chosen], defaults.get(keys[chosen]))
            for edge_attributes in attributes
        ]
        for index, value in enumerate(weights):
            is_text = isinstance(value, str) and is_number(value)
            if not (is_text or isinstance(value, numbers.Real | Decimal)):
                edge = f"{checks.shown(sources[index])} -> {checks.shown(targets[index])}"
                raise InputError(
                    f"{f'{place(index)}: ' if place else ''}the edge {edge} has "
                    f"{checks.shown(value)} for its {str(keys[chosen])!r}, not a number; "
                    "pass weight=False to use no weights"
                )
    builder.add_edges(sources, targets, weights, place)


def _with_source_order(graph: IndexedGraph, nodes: Any, source: str) -> IndexedGraph:
    """Record in the graph whether `source` listed the nodes in another order than `labels`.

    A plain list of values by user may follow the source's order by mistake, which earns a warning.
    """
    if list(map(labels.as_label, nodes)) != graph.label_array.tolist():
        graph.reordered_from = source
    return graph


def add_distinct_nodes(builder: GraphBuilder, nodes: Any, name: str) -> None:
    """Add nodes by label, and raise an error if a label repeats."""
    builder.has_listed_nodes = True
    with about(name):
        numbered = labels.number(builder.collector, nodes)
        _, first, counts = np.unique(numbered, return_index=True, return_counts=True)
        if (counts > 1).any():
            raise InputError(
                f"two nodes have the label {checks.shown(nodes[first[counts.argmax()]])}"
            )


def from_networkx(builder: GraphBuilder, graph: Any, weight: Any) -> IndexedGraph:
    _require(graph, "is_multigraph", "a networkx graph")
    for node in (node for node in graph if not isinstance(node, str | numbers.Number)):
        raise InputTypeError(
            f"a node's label must be an int or a str, not {checks.shown(node)}; "
            "pass networkx.relabel_nodes(graph, str)"
        )
    add_distinct_nodes(builder, list(graph), "the graph's nodes")
    edges = list(graph.edges(data=True))
    sources, targets, attributes = ([edge[part] for edge in edges] for part in range(3))
    add_attributed_edges(builder, sources, targets, attributes, weight)
    return _with_source_order(builder.finish(graph.is_directed()), graph, "networkx")


def from_igraph(builder: GraphBuilder, graph: Any, weight: Any) -> IndexedGraph:
    _require(graph, "get_edgelist", "an igraph graph")
    # igraph keeps networkx's labels in _nx_name, and a file's own ids in id or label.
    held = [key for key in ("name", "_nx_name", "id", "label") if key in graph.vs.attributes()]
    nodes = np.arange(graph.vcount())
    if held and held[0].endswith("name") and tuple not in map(type, graph.vs[held[0]]):
        nodes = as_objects(graph.vs[held[0]])
    elif held := [
        key for key in held if any(own not in (at, str(at)) for at, own in enumerate(graph.vs[key]))
    ]:
        builder.doubt(
            f"the vertices go by their positions, and not by their {held[0]!r}; copy the labels "
            "that you mean into graph.vs['name']"
        )
    add_distinct_nodes(builder, nodes, "the vertices' names")
    ends = np.array(graph.get_edgelist(), dtype=np.int64).reshape(-1, 2)
    by_name = {name: graph.es[name] for name in graph.es.attributes()}
    attributes = [
        dict(zip(by_name, values, strict=True)) for values in zip(*by_name.values(), strict=True)
    ]
    add_attributed_edges(builder, nodes[ends[:, 0]], nodes[ends[:, 1]], attributes, weight)
    return _with_source_order(builder.finish(graph.is_directed()), nodes, "igraph")


def entries_of(matrix: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the rows, columns and values of a dense or sparse matrix's nonzero entries."""
    if not hasattr(matrix, "tocoo"):
        rows, cols = np.nonzero(np.asarray(matrix))
        return rows, cols, np.asarray(matrix)[rows, cols]
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    return entries.row, entries.col, entries.data


def _with_own_labels(frame: Any) -> tuple[Any, list[Any] | None]:
    """Return a frame with its columns in the order of its rows, and the labels that it gives them.

    Rows or columns that are only numbered take the other side's labels.
    """
    above = list(frame.columns)
    before = list(getattr(frame, "index", range(len(frame))))
    if len(above) != len(before):
        raise InputError(columns.NOT_SQUARE)
    # A CSV file turns the numbers above the columns into text.
    places = {str(name): at for at, name in enumerate(above)}
    if set(places) == set(map(str, before)):
        return np.asarray(frame)[:, [places[str(name)] for name in before]], before
    numbered = list(range(len(above)))
    if numbered not in (above, before):
        raise InputError(columns.NOT_SQUARE)
    return frame, before if above == numbered else above


def from_matrix(
    builder: GraphBuilder, matrix: Any, directed: bool, given_labels: Any
) -> IndexedGraph:
    """Build a graph from an adjacency matrix."""
    directed = checks.flag(directed, "directed")
    _require(matrix, "shape", "a SciPy sparse matrix or a NumPy array")
    if hasattr(matrix, "columns") and given_labels is None:
        matrix, given_labels = _with_own_labels(matrix)
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"the matrix must be square, not of shape {matrix.shape}; "
            "for an array of edges use Graph.from_edges(edges[:, 0], edges[:, 1])"
        )
    rows, cols, values = entries_of(matrix)
    if given_labels is None:
        builder.add_declared_nodes(0, matrix.shape[0], named=matrix.shape[0])
    else:
        nodes = np.array(_column(given_labels, "labels"), dtype=object)
        if nodes.shape != matrix.shape[:1]:
            raise InputError(f"there are {len(nodes):,} labels for {matrix.shape[0]:,} rows")
        add_distinct_nodes(builder, nodes, "labels")
        rows, cols = nodes[rows], nodes[cols]
    if values.dtype != bool or builder.needs_weights:
        builder.accepts_weights("the matrix")
    builder.add_edges(rows, cols, values, lambda index: f"[{rows[index]}, {cols[index]}]")
    graph = builder.finish(directed)
    return graph if given_labels is None else _with_source_order(graph, nodes, "the matrix")


def _refuse_matrix(frame: Any) -> None:
    """Raise an error if a pandas frame looks like a matrix and not an edge list."""
    size = frame.shape[1]
    is_square = size >= 3 and size == len(frame) and list(frame.columns) == list(frame.index)
    if is_square and all(frame.iat[at, at] == 0 for at in range(size)):
        raise InputError(
            "this looks like an adjacency matrix; use Graph.from_scipy(frame), or confirm the "
            "columns with source= and target="
        )
    # A crosstab or a pivot table names both of its axes.
    is_crossed = frame.columns.name is not None and frame.index.name is not None
    if is_crossed and all(kind.kind in "biuf" for kind in frame.dtypes):
        raise InputError(columns.NOT_SQUARE)


def from_frame(
    builder: GraphBuilder, frame: Any, directed: bool | None, wanted: columns.Wanted
) -> IndexedGraph:
    directed = checks.optional_flag(directed, "directed")
    if hasattr(frame, "iloc") and frame.ndim == 2 and wanted.source is None:
        _refuse_matrix(frame)
    return builder.finish(add_frame(frame_of(frame), wanted, builder, directed))
