"""Reads what an edge list declares about itself, and compares that with what it holds.

SNAP and KONECT, two collections of networks, give the direction and the sizes in comments. Other
files start with a line "n m" of counts, which looks just like an edge. Whether it is one can be
decided only after the rest has been read.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from .... import _core
from ....base.checks import counted
from ....errors import InputError
from ....graph.builder import GraphBuilder
from ...tables.head import Row


@dataclass
class Declared:
    """What a file's comments say about it. None means that they do not say."""

    directed: bool | None = None
    nodes: int | None = None
    edges: int | None = None
    # KONECT's columns are the source, the target, the weight and the time.
    is_konect: bool = False
    unweighted: bool = False
    # Whether some rows remove an edge, as in KONECT's dynamic networks.
    has_removals: bool = False

    @classmethod
    def in_comments(cls, comments: Sequence[Row]) -> Declared:
        """Read the declarations in SNAP's or KONECT's style from the leading comments."""
        declared = cls()
        for comment in comments:
            text = comment.text
            if found := re.match(r"%\s*(sym|asym|bip)\b", text):
                if found[1] == "bip":
                    raise InputError(
                        f"line {comment.line}: a bipartite KONECT file numbers both sides from 1, "
                        "so its ids do not name nodes; give the sides different labels, or "
                        "delete that line if they have them"
                    )
                declared.directed, declared.is_konect = found[1] == "asym", True
                # In such files, a third column is a placeholder before the time, or counts repeats.
                declared.unweighted = bool(re.search(r"\s(unweighted|positive)\b", text))
                declared.has_removals = bool(re.search(r"\sdynamic\b", text))
            elif found := re.match(r"#\s*(un)?directed (graph|network)", text, re.IGNORECASE):
                declared.directed = not found[1]
            elif found := re.match(r"#\s*nodes:\s*(\d{1,18}),?\s+edges:\s*(\d{1,18})", text, re.I):
                declared.nodes, declared.edges = int(found[1]), int(found[2])
            elif declared.is_konect and (
                found := re.fullmatch(r"%\s*(\d{1,18})\s+(\d{1,18})\s+\d+", text)
            ):
                declared.edges, declared.nodes = int(found[1]), int(found[2])
        return declared

    def compare(self, nodes: int, rows: int, builder: GraphBuilder) -> None:
        """Warn if the file's nodes and rows differ from those declared, or if rows remove edges."""
        if self.has_removals:
            builder.doubt(
                "this KONECT file is dynamic, and its rows with -1 remove an edge; every edge that "
                "ever existed is read, so drop those that were removed if they should not count"
            )
        if self.nodes is None or self.edges is None:
            return
        listed_twice = self.directed is False and rows == 2 * self.edges
        if nodes != self.nodes or (rows != self.edges and not listed_twice):
            hint = "; is it truncated?" if rows < self.edges else ""
            builder.doubt(
                f"the comments declare {_sizes(self.nodes, self.edges)}, but the file holds "
                f"{_sizes(nodes, rows)}{hint}"
            )


def _sizes(nodes: int, edges: int) -> str:
    return f"{counted(nodes, 'node')} and {counted(edges, 'edge')}"


def settle_counts(
    row: Row, rows: int, must_be_counts: bool, could_be_edge: bool, builder: GraphBuilder
) -> bool:
    """Return whether the first line gives the numbers of nodes and edges, and is no edge.

    This is called once the other `rows` have been read. Counts that nearly agree with them are
    accepted too, and those that agree exactly add the nodes that no edge names. `must_be_counts` is
    set by `header=True`, and `could_be_edge` if the line has as many fields as an edge.
    """
    numbers = [int(number) for number in re.findall(r"[0-9]+", row.text)]
    n, m = numbers[0], numbers[-1]
    census = builder.collector.census()
    seen = census.integers + census.texts
    dense = census.highest <= 4 * seen + 10 or m == rows >= 10
    numbered = not census.texts and census.lowest >= 0 and dense
    # If the nodes are numbered from 0, the count n is above every label. An edge's source rarely
    # is.
    is_above_labels = numbered and n > census.highest
    nodes_match = (
        seen <= n <= 2 * census.highest + 10 and census.highest <= n if numbered else n == seen
    )
    nodes_near = nodes_match or (seen >= 20 and abs(n - seen) <= max(2, seen / 50))
    edges_match = (
        m == rows or (rows >= 10 and 2 * m == rows) or (is_above_labels and m == 2 * rows > n)
    )
    edges_near = abs(m - rows) <= max(2, rows / 20) and (
        rows >= 10 or (is_above_labels and m >= n - 1 > 1)
    )
    claim = f"line {row.line} is taken as the counts, {_sizes(n, m)}"
    if nodes_near and (edges_match or edges_near):
        exact = nodes_match and edges_match
        cut_short = not edges_match and m > rows + max(2, rows / 1000)
        report = builder.doubt if cut_short else builder.note
        report(
            claim
            + ("" if exact else f", though the file holds {_sizes(seen, rows)}")
            + ("; is it truncated?" if cut_short else "")
        )
        if exact and n > seen:
            add_numbered_nodes(n, census, builder)
        return True
    oversized = (
        numbered and n >= seen >= 10 and min(n - 1, m - 1) >= census.highest and m > max(n, rows)
    )
    only_numbers = census.integers == 0 and m == rows
    if must_be_counts or oversized or only_numbers or (not could_be_edge and n >= seen):
        message = f"{claim}, but the file holds {_sizes(seen, rows)}"
        if m > rows:
            message += "; is it truncated?"
        if could_be_edge and not must_be_counts:
            message += " (if that line is an edge, pass header=False)"
        builder.doubt(message)
        return True
    if could_be_edge and rows >= 10 and (edges_match or (is_above_labels and n == seen)):
        builder.doubt(
            f"line {row.line} ({row.text!r}) is read as an edge, but could be the numbers of "
            "nodes and edges; header=True or header=False settles it"
        )
    return False


def add_numbered_nodes(n: int, census: _core.LabelCounts, builder: GraphBuilder) -> None:
    """Add the missing nodes among 0 to n - 1 if there is a node 0, and otherwise among 1 to n."""
    first = 0 if census.lowest == 0 else 1
    if census.highest < first + n:
        builder.add_declared_nodes(first, n, named=census.integers)
        isolated = counted(n - census.integers, "node")
        builder.note(f"added {isolated} that no edge names, to complete {first} to {first + n - 1}")
