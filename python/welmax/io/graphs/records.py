"""Collects the nodes and edges of formats that list both: Pajek, GML, GraphML, GEXF and JSON.

In these formats a node has a key, by which the edges refer to it, and perhaps a name.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ...errors import InputError
from ...graph import adapters
from ...graph.arrays import IndexedGraph
from ...graph.builder import GraphBuilder
from ...graph.labels import Label, from_text
from .options import ReadOptions


class Records:
    """A file's nodes and edges, kept until all are known and the labels can be chosen."""

    def __init__(self) -> None:
        self._names: dict[str, str | None] = {}
        # Each edge's source key, target key, whether it is directed, and its place in the file.
        self._edges: list[tuple[str, str, bool, str]] = []
        self._attributes: list[Mapping[str, Any]] = []
        # The values of the attributes that an edge leaves out.
        self.defaults: dict[str, Any] = {}

    def add_node(self, key: str, name: str | None, place: str) -> None:
        if key in self._names:
            raise InputError(f"{place}: node {key!r} is declared twice")
        self._names[key] = name

    def name_node(self, key: str, name: str) -> None:
        self._names[key] = name

    def add_edge(
        self, source: str, target: str, directed: bool, attributes: Mapping[str, Any], place: str
    ) -> None:
        self._edges.append((source, target, directed, place))
        self._attributes.append(attributes)

    def finish(
        self, options: ReadOptions, builder: GraphBuilder, directed_by_default: bool = True
    ) -> IndexedGraph:
        """Check that every edge's nodes are declared, and build the graph.

        `directed_by_default` matters only if there is no edge to show the direction.
        """
        labels = self._labels(builder)
        for *ends, _, place in self._edges:
            for key in ends:
                if key not in labels:
                    raise InputError(f"{place}: the edge names node {key!r}, which is not declared")
        directions = {directed for _, _, directed, _ in self._edges} or {directed_by_default}
        if len(directions) > 1 and options.directed is None:
            self._mirror_undirected_edges()
            builder.note("the file mixes arcs and edges; each edge is two arcs")
        builder.add_nodes(list(labels.values()))
        sources, targets = ([labels[str(edge[end])] for edge in self._edges] for end in (0, 1))
        adapters.add_attributed_edges(
            builder,
            sources,
            targets,
            self._attributes,
            options.weight,
            lambda edge: self._edges[edge][3],
            self.defaults,
        )
        return builder.finish(options.is_directed(True in directions), one_kind=True)

    def _labels(self, builder: GraphBuilder) -> dict[str, Label]:
        """Return each key's label: its name if all nodes have different ones, or else the key."""
        names = set(self._names.values())
        named = len(names - {None, ""}) == len(self._names)
        if names - {None, ""}:
            builder.note(
                "nodes go by their labels"
                if named
                else "nodes go by their ids, as their labels repeat or are missing"
            )
        return {key: from_text(str(name) if named else key) for key, name in self._names.items()}

    def _mirror_undirected_edges(self) -> None:
        """Add the reverse of each undirected edge, so that a mixed graph is built as directed."""
        listed = {(source, target) for source, target, directed, _ in self._edges if not directed}
        for (source, target, directed, place), values in list(
            zip(self._edges, self._attributes, strict=True)
        ):
            if not directed and (target, source) not in listed:
                self.add_edge(target, source, False, values, place)


def number_or_text(text: str) -> float | str:
    try:
        return int(text) if text in ("0", "1") else float(text)
    except ValueError:
        return text
