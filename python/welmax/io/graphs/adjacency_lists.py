"""Reads adjacency lists, in which each line has a node and then the nodes that it influences.

The neighbours may be further fields, follow a colon or an arrow, or be a list inside one field, as
in `1,"[2, 3]"`.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from itertools import chain

from ... import _core
from ...errors import Guess, InputError, about
from ...frames.roles import SOURCE, TARGET, USER
from ...graph.arrays import IndexedGraph
from ...graph.builder import GraphBuilder
from ...graph.labels import from_text
from ..decoding import whole_text
from ..streams import Stream
from ..tables.head import Head, delimiter_of_lists
from .options import ReadOptions

OPTIONS = ("directed", "header", "delimiter", "comment", "encoding", "missing")
# A line such as "1: 2 3" or "a -> b, c".
_ARROW = re.compile(r"(\S+?)\s*(?::(?:\s|$)|->)(.*)")
# A sign that a field holds a list.
_INNER_MARK = re.compile(r"[,;|]|^[\[{(]")
_BRACKETED = re.compile(r"[\[{(](.*)[\]})]|set\(\)")
_QUOTED = "'[^']*'|\"[^\"]*\""
# The usual headings of a column of neighbours.
_LIST_NAMES = re.compile("(?i)neighbo|friends|followers|targets|adj|contacts|links|connections")


def lists_neighbours(heads: Mapping[str, Head]) -> bool:
    """Return whether the first rows look like an adjacency list and not an edge list.

    Each must start with a different node, and go on with a colon, an arrow or a list in one field.
    The lists must name other rows' nodes, or hold only numbers.
    """
    lines = [row.text for row in next(iter(heads.values())).rows]
    ways: list[Sequence[Sequence[str]]] = [
        [found.groups() for found in map(_ARROW.fullmatch, lines) if found],
        [pair for pair in map(_node_and_list, lines) if pair],
        *(
            [(*row.fields, "")[:2] for row in head.rows if len(row.fields) <= 2]
            for head in heads.values()
        ),
    ]
    for pairs in ways:
        nodes = {node for node, _ in pairs}
        if len(nodes) < len(lines) or any(_INNER_MARK.search(node) for node in nodes):
            continue
        has_arrows = all(map(_ARROW.fullmatch, lines))
        lists = [_split(rest) for _, rest in pairs if has_arrows or _INNER_MARK.search(rest)]
        listed = [neighbour for neighbours in lists for neighbour in neighbours]
        # A name such as "Lee, Bo" is no list. Three or more numbers are one, even if their own rows
        # come later in the file.
        are_numbers = all(label.isdecimal() for label in listed) and bool(listed)
        if not nodes.isdisjoint(listed) or (are_numbers and max(map(len, lists)) > 2):
            return True
    return False


def _split(neighbours: str) -> list[str]:
    """Return the labels in a field that lists them, with or without brackets and quotes."""
    bare = re.sub(r"np\.\w+\(([^()]*)\)", r"\1", neighbours.strip())
    if wrapped := _BRACKETED.fullmatch(bare):
        bare = wrapped[1] or ""
        # Python and NumPy quote each text, and NumPy puts only a space between them.
        if re.fullmatch(rf"(\s*({_QUOTED})\s*,?)+", bare):
            return [quoted[1:-1] for quoted in re.findall(_QUOTED, bare)]
    parts = re.split("[,;|]", bare) if re.search("[,;|]", bare) else [bare]
    parts = bare.split() if len(parts) == 1 and re.fullmatch(r"[\d\s]*", bare) else parts
    return [part for raw in parts if (part := raw.strip().strip("'\""))]


def read_adjacency_list(text: Stream, options: ReadOptions, builder: GraphBuilder) -> IndexedGraph:
    """Read an adjacency list. A line with no neighbours still adds its node."""
    options.allow_only(OPTIONS, "adjlist")
    marks = tuple("#%" if options.comment is None else options.comment)
    lines = {
        number: _without_comment(line, marks).strip(" ")
        for number, line in enumerate(whole_text(text, builder.run).split("\n"), 1)
        if line.strip() and not line.lstrip().startswith(marks)
    }
    rows = _rows(lines, options.delimiter or text.delimiter)
    if rows and (_is_header(rows) if options.header is None else options.header):
        builder.note(f"line {min(lines)} is taken as the header")
        del rows[0]
    first, second = builder.in_order("each line's first node", "the others")
    builder.note(f"read as an adjacency list: arcs run from {first} to {second}")
    builder.add_nodes([from_text(node) for node, _ in rows])
    # The lines' first fields are no separate list of nodes, so a label such as NULL is suspect.
    builder.has_listed_nodes = False
    builder.add_edges(
        [from_text(node) for node, neighbours in rows for _ in neighbours],
        [from_text(neighbour) for _, neighbours in rows for neighbour in neighbours],
    )
    if options.directed is None and _lists_each_pair_once(rows, lines):
        reading = "each pair is one arc, but may be networkx's edge, which needs directed=False"
        builder.doubt(Guess(reading, {"directed": True}))
    return builder.finish(options.is_directed(None), one_kind=True)


def _without_comment(line: str, marks: tuple[str, ...]) -> str:
    """Return the line up to a comment's mark that stands alone, outside any quotes."""
    starts = (line.find(f" {mark} ") for mark in marks if '"' not in line)
    return line[: min((start for start in starts if start >= 0), default=len(line))]


def _lists_each_pair_once(rows: list[tuple[str, list[str]]], lines: Mapping[int, str]) -> bool:
    """Return whether the lines could be networkx's for an undirected graph."""
    places = {node: at for at, (node, _) in enumerate(rows)}
    ahead = [places.get(other, -1) >= at for at, (_, others) in enumerate(rows) for other in others]
    return bool(ahead) and all(ahead) and not any(map(_ARROW.fullmatch, lines.values()))


def _rows(lines: Mapping[int, str], delimiter: str | None) -> list[tuple[str, list[str]]]:
    """Return each line's node and its neighbours. `lines` maps line numbers to their text."""
    arrows = [found for found in map(_ARROW.fullmatch, lines.values()) if found]
    if len(arrows) == len(lines):
        return [(found[1], _after_arrow(found[2].strip())) for found in arrows]
    # The neighbours may have a separator of their own, so the one after the node counts.
    starts = [
        found[0] if (found := re.match(r"\d+[\t;|, ].|\w+[\t;|,].", line)) else line
        for line in lines.values()
    ]
    dialect = _core.Dialect()
    dialect.delimiter, dialect.comment_marks = delimiter or delimiter_of_lists(starts), ""
    split = []
    for number, line in lines.items():
        with about(f"line {number}"):
            if fields := _node_and_list(line) or dialect.split(line):
                if not fields[0]:
                    raise InputError("the node is missing")
                split.append((fields[0], list(filter(None, fields[1:]))))
    # A field that is another row's node is one label, even if it holds a comma.
    nodes = {node for node, _ in split}
    is_nested = dialect.delimiter == " " or all(len(rest) <= 1 for _, rest in split)

    def neighbours(cell: str) -> list[str]:
        return _split(cell) if is_nested and cell not in nodes else [cell]

    return [(node, [*chain(*map(neighbours, rest))]) for node, rest in split]


def _after_arrow(neighbours: str) -> list[str]:
    """Return the labels after a colon or an arrow, where a blank alone separates them too."""
    wrapped = _BRACKETED.fullmatch(neighbours)
    inner = (wrapped[1] or "") if wrapped else neighbours
    is_list = wrapped and re.search("['\",(]", inner)
    return _split(neighbours) if is_list else re.findall(r"[^\s,;|]+", inner)


def _node_and_list(line: str) -> list[str]:
    """Return the two fields of a line such as "1 {2, 3}", whose list has no quotes round it."""
    found = re.fullmatch(r"([^\s,;|\"]+)[\s,;|]+([\[{(].*[\]})]|set\(\))", line)
    return list(found.groups()) if found else []


def _is_header(rows: list[tuple[str, list[str]]]) -> bool:
    """Return whether the first row has headings such as "user,friends"."""
    node, rest = rows[0]
    is_list = len(rest) == 1 and bool(_LIST_NAMES.search(rest[0]) or TARGET.rank(rest[0]) == 0)
    return is_list and (USER.fits(node) or SOURCE.rank(node) == 0)
