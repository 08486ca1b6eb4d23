"""Reads Pajek networks: *Vertices, then any of *Arcs, *Edges, *Arcslist, *Edgeslist and *Matrix.

In Pajek's terms, arcs are directed and edges are not. A two-mode network is bipartite, and its
*Vertices line also gives the number of nodes in the first mode.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from ...errors import InputError
from ...frames.first_cells import is_number
from ...graph.arrays import IndexedGraph
from ...graph.builder import GraphBuilder
from ..decoding import whole_text
from ..streams import Stream
from .options import ReadOptions
from .records import Records

_SECTIONS = ("network", "vertices", "arcs", "edges", "arcslist", "edgeslist", "matrix")
# The sections of a project file that hold data about the nodes, and are skipped. Each has a
# *Vertices line of its own.
_SKIPPED_SECTIONS = ("partition", "vector", "permutation", "cluster", "hierarchy")
# The drawing parameters, which may follow an edge's ends in place of its weight.
_DRAWING = re.compile(r"[wcpsal]|ap|[hak][12]|l[prc]|la|lphi|fos|font", re.IGNORECASE)
_TOKEN = re.compile(r'"([^"]*)"|(\S+)')
# An edge's source and target, whether it is directed, its weight as text, and its line.
_Edge = tuple[int, int, bool, str | None, int]


def _rows(text: str) -> Iterator[tuple[str, int, list[str]]]:
    """Yield each row's section, line number and words, including the sections' headings."""
    section, is_skipped = "", False
    for line, row in enumerate(text.split("\n"), 1):
        words = [quoted or plain for quoted, plain in _TOKEN.findall(row)]
        if not words or row.lstrip().startswith("%"):
            continue
        if row.lstrip().startswith("*"):
            section = words[0][1:].lower()
            is_skipped = section in _SKIPPED_SECTIONS or (is_skipped and section == "vertices")
        if is_skipped:
            continue
        if section not in _SECTIONS:
            raise InputError(
                f"line {line}: expected a Pajek section such as *Vertices, not {words[0]!r}"
            )
        yield section, line, words


def _number(word: str, line: int) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", word):
        raise InputError(f"line {line}: expected a whole number, found {word!r}")
    return int(word)


def _matrix_edges(cells: list[tuple[str, int]], size: int, first_mode: int) -> Iterator[_Edge]:
    """Yield an edge for each nonzero entry of a *Matrix, given each entry with its line.

    A two-mode matrix has a row for each node of the first mode, and a column for each other node.
    """
    is_two_mode = first_mode and len(cells) == first_mode * (size - first_mode)
    if not is_two_mode and len(cells) != size * size:
        raise InputError(f"the *Matrix has {len(cells):,} entries, not {size:,} squared")
    skipped = first_mode if is_two_mode else 0
    for cell, (word, line) in enumerate(cells):
        if not is_number(word):
            raise InputError(f"line {line}: expected a number, found {word!r}")
        if float(word.replace(",", ".")):
            row, column = divmod(cell, size - skipped)
            yield row + 1, skipped + column + 1, not is_two_mode, word, line


def read_pajek(text: Stream, options: ReadOptions, builder: GraphBuilder) -> IndexedGraph:
    """Read the file's one network, with all its sections of arcs and edges merged."""
    size: int | None = None
    names: dict[int, tuple[str | None, int]] = {}
    edges: list[_Edge] = []
    matrix: list[tuple[str, int]] = []
    relations: set[str] = set()
    first_mode = 0
    for section, line, words in _rows(whole_text(text, builder.run)):
        if words[0].lower() == "*vertices":
            if size is not None:
                raise InputError(f"line {line}: the file holds more than one network")
            size = _number("".join(words[1:2]), line)
            first_mode = _number(words[2], line) if "".join(words[2:3]).isdecimal() else 0
            builder.require_room_for(size)
        elif words[0].startswith("*") or section == "network":
            relations.update(word for word in words[1:2] if re.fullmatch(r":\d+", word))
        elif section == "vertices":
            if not 1 <= (number := _number(words[0], line)) <= (size or 0) or number in names:
                raise InputError(f"line {line}: vertex {number} is repeated or beyond the count")
            names[number] = (words[1] if len(words) > 1 else None, line)
        elif section == "matrix":
            matrix += [(word, line) for word in words]
        elif section.endswith("list"):
            source, *targets = (_number(word.lstrip("-"), line) for word in words)
            edges += [(source, target, section == "arcslist", None, line) for target in targets]
        else:
            source, target = (_number(word, line) for word in [*words, ""][:2])
            weight = words[2] if len(words) > 2 and is_number(words[2]) else None
            is_bad = (
                weight is None and words[2:] and not (words[3:] and _DRAWING.fullmatch(words[2]))
            )
            if is_bad and options.weight is not False and builder.reads_weights:
                raise InputError(f"line {line}: the weight {words[2]!r} is not a number")
            edges.append((source, target, section == "arcs", weight, line))
    if size is None:
        raise InputError("there is no *Vertices line")
    if matrix:
        edges += _matrix_edges(matrix, size, first_mode)
    if len(relations) > 1:
        builder.doubt(
            f"the file holds {len(relations)} relations, which are read as one; delete the "
            "sections of those that carry no influence"
        )

    records = Records()
    numbers = {*names, *(end for edge in edges for end in edge[:2] if 1 <= end <= size)}
    if len(names) < size:
        builder.add_declared_nodes(1, size, named=len(numbers))
        # Recording one vertex without a name makes `Records` call all of them by their numbers.
        numbers.add(next(number for number in range(1, size + 1) if number not in names))
    for number in sorted(numbers):
        name, line = names.get(number, (None, 0))
        records.add_node(str(number), name, f"line {line}")
    weighted = any(edge[3] is not None for edge in edges)
    for source, target, directed, weight, line in edges:
        # Pajek's default weight is 1.
        attributes = {"weight": float((weight or "1").replace(",", "."))} if weighted else {}
        records.add_edge(str(source), str(target), directed, attributes, f"line {line}")
    return records.finish(options, builder)
