"""Reads node-link JSON, as networkx and D3 write it: a list of nodes, and one of links or edges."""

from __future__ import annotations

from typing import Any

from ...base import checks
from ...errors import InputError, about
from ...graph.arrays import IndexedGraph
from ...graph.builder import GraphBuilder
from ...graph.labels import as_label
from ..decoding import whole_text
from ..documents import parse_json
from ..other_formats import refusal
from ..streams import Stream
from .options import ReadOptions
from .records import Records

_FROM_CYTOSCAPE = "pandas.DataFrame(edge['data'] for edge in elements['edges'])"


def read_node_link(text: Stream, options: ReadOptions, builder: GraphBuilder) -> IndexedGraph:
    """Read a node-link document, which is directed unless it says otherwise."""
    document = parse_json(whole_text(text, builder.run))
    keys = [key for key in ("links", "edges") if isinstance(document, dict) and key in document]
    if len(keys) != 1 or "nodes" not in document:
        if isinstance(document, dict) and "elements" in document:
            raise refusal("Cytoscape's JSON", _FROM_CYTOSCAPE)
        raise refusal(
            'JSON that is not in the node-link form, with "nodes" and "links" or "edges"',
            "pandas.read_json(path) or json.load(file)",
        )
    nodes, links = (_objects(document, key) for key in ("nodes", keys[0]))
    if links and set(links[0]) & {"data", "source"} == {"data"}:
        raise refusal("Cytoscape's JSON", _FROM_CYTOSCAPE)
    directed = checks.flag(document.get("directed", True), '"directed"')
    records, by_position = Records(), _go_by_position(nodes, links)
    if by_position:
        builder.note("the links name their nodes by position")
    for at, node in enumerate(nodes):
        with about(place := f"nodes[{at}]"):
            label = node.get("id", node.get("name", at if by_position else None))
            name = str(as_label(label))
        records.add_node(str(at) if by_position else name, name if by_position else None, place)
    for at, link in enumerate(links):
        with about(place := f"{keys[0]}[{at}]"):
            ends = [str(as_label(_id_of(link.pop(end, None)))) for end in ("source", "target")]
        # These attributes identify the link, and must not be mistaken for its weight.
        for key in ("key", "id", "index"):
            link.pop(key, None)
        records.add_edge(ends[0], ends[1], directed, link, place)
    return records.finish(options, builder, directed)


def _objects(document: dict[str, Any], key: str) -> list[dict[str, Any]]:
    """Return the list under the key, and check that it holds only JSON objects."""
    entries: list[dict[str, Any]] = document[key]
    if not (isinstance(entries, list) and all(isinstance(entry, dict) for entry in entries)):
        raise InputError(f'"{key}" must be a list of objects, not {checks.shown(entries)}')
    return entries


def _id_of(end: Any) -> Any:
    """Return the id at a link's end. After a layout, D3 puts the whole node object there."""
    return end.get("id") if isinstance(end, dict) else end


def _go_by_position(nodes: list[dict[str, Any]], links: list[dict[str, Any]]) -> bool:
    """Return whether the links name nodes by their positions in the list, as older files do.

    That is assumed if all ends are integers and no node's id is a number.
    """
    ends = (link.get(end) for link in links for end in ("source", "target"))
    has_numbered_ids = any(str(node.get("id")).removeprefix("-").isdecimal() for node in nodes)
    return bool(links) and not has_numbered_ids and all(type(end) is int for end in ends)
