"""GraphML, through the standard library's streaming XML parser.

Nodes go by their ids, unless those are only igraph's n0, n1, ... and the nodes have names.
"""

from __future__ import annotations

import re
from typing import Any
from xml.parsers import expat

from ...errors import InputError
from ...graph.arrays import IndexedGraph
from ...graph.builder import GraphBuilder
from ..streams import Stream
from .options import ReadOptions
from .records import Records, number_or_text


class _Reader:
    def __init__(self) -> None:
        # The text is UTF-8 by now, whatever its declaration says.
        self.parser = expat.ParserCreate("utf-8")
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = lambda text: self._text.append(text)
        self.parser.EntityDeclHandler = lambda *_: self._fail("XML entities are not supported")
        self.records = Records()
        self.graphs = 0
        self.directed = True
        self._key_names: dict[str, str] = {}
        self._name_key: str | None = None
        self._defaults: dict[str, Any] = {}
        self._open: list[tuple[str, dict[str, str]]] = []
        self._text: list[str] = []
        self._edge: dict[str, Any] = {}

    def _fail(self, problem: str) -> None:
        raise InputError(f"line {self.parser.CurrentLineNumber}: {problem}")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag, line = name.rpartition(":")[2], self.parser.CurrentLineNumber
        # What editors keep inside <data> may use any names.
        tag = "" if self._open and self._open[-1][0] in ("data", "") else tag
        required = {"node": ["id"], "edge": ["source", "target"], "key": ["id"], "data": ["key"]}
        for key in required.get(tag, ()):
            if key not in attributes:
                self._fail(f"the {tag} has no {key}")
        self._open.append((tag, attributes))
        self._text.clear()
        if tag in ("hyperedge", "locator"):
            self._fail(f"{tag}s are not supported")
        elif tag == "graph" and len(self._open) <= 2:
            self.graphs += 1
            self.directed = attributes.get("edgedefault") != "undirected"
        elif tag == "key" and attributes.get("for", "all") in ("edge", "all"):
            self._key_names[attributes["id"]] = attributes.get("attr.name", attributes["id"])
        elif tag == "key" and attributes.get("attr.name") == "name":
            self._name_key = attributes["id"]
        elif tag == "node":
            self.records.add_node(attributes["id"], None, line)
        elif tag == "edge":
            self._edge = dict(self._defaults)
            said = attributes.get("directed")
            # A nested graph has its own default.
            defaults = [found.get("edgedefault") for tag, found in self._open if tag == "graph"]
            default = next(filter(None, reversed(defaults)), "directed")
            directed = default != "undirected" if said is None else said in ("true", "1")
            self.records.add_edge(
                attributes["source"], attributes["target"], directed, self._edge, line
            )

    def _end(self, _: str) -> None:
        tag, attributes = self._open.pop()
        parent, parents = self._open[-1] if self._open else ("", {})
        value = "".join(self._text).strip()
        if tag == "data" and parent == "edge" and value:
            key = attributes["key"]
            self._edge[self._key_names.get(key, key)] = number_or_text(value)
        elif tag == "data" and parent == "node" and attributes["key"] == self._name_key:
            if re.fullmatch(r"n\d+", parents["id"]):
                self.records.name_node(parents["id"], value)
        elif tag == "default" and parent == "key" and parents["id"] in self._key_names:
            self._defaults[self._key_names[parents["id"]]] = number_or_text(value)


def read_graphml(text: Stream, options: ReadOptions, builder: GraphBuilder) -> IndexedGraph:
    reader = _Reader()
    start = text.peek(4096)
    text.skip(len(start) - len(start.lstrip()))  # XML allows nothing before its declaration
    try:
        for chunk in text:
            reader.parser.Parse(chunk)
        reader.parser.Parse(b"", True)
    except expat.ExpatError as error:
        problem = expat.errors.messages[error.code]
        raise InputError(
            f"line {error.lineno}: the XML is truncated or malformed ({problem})"
        ) from None
    if reader.graphs != 1:
        raise InputError(f"the file must hold one graph, and holds {reader.graphs}")
    return reader.records.finish(options, builder, reader.directed)
