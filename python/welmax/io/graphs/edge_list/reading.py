"""Settles an edge list's dialect from its first rows, and has the engine parse it."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable
from dataclasses import replace

from .... import _core
from ....frames import Frame
from ....frames.first_cells import Sample, is_integer, is_number
from ....graph import columns
from ....graph.arrays import IndexedGraph
from ....graph.builder import GraphBuilder
from ....graph.columns import is_header
from ....graph.frame_edges import add_nominations, is_directed
from ....graph.nominations import find_nominations
from ...name_lists import skip_name_list
from ...streams import Stream
from ...tables.head import Head, candidate_heads, likeliest, mostly
from ...tables.header import check_part_headers
from ...tables.text import frame_from_rows
from ..adjacency_lists import lists_neighbours, read_adjacency_list
from ..matrices import is_matrix, read_matrix
from ..options import ReadOptions
from .declarations import Declared, settle_counts
from .layout import Layout, find_layout
from .review import review_all_rows, review_first_rows


def read_edge_list(text: Stream, options: ReadOptions, builder: GraphBuilder) -> IndexedGraph:
    """Read an edge list, or hand the text to another reader if it has another shape.

    Unless the user names the columns, it may turn out to be a matrix, an adjacency list or a
    survey's nominations.
    """
    text = _without_name_list(text, builder)
    heads = candidate_heads(text, options.delimiter or text.delimiter, options.comment)
    is_guessed = options.source is None and options.target is None
    if is_guessed and options.delimiter is None and lists_neighbours(heads):
        return read_adjacency_list(text, options, builder)
    head = likeliest(heads, builder.doubt)
    if is_guessed and is_matrix(head, builder):
        return read_matrix(text, options, builder)
    layout = find_layout(head, options, builder)
    # If the parts of a folder have different headers, the first one's words recur as if they were
    # labels, and it is not found as a header. So its usual names are looked for here too.
    usual_header = next((row for row in head.rows[:1] if is_header(row.fields)), None)
    check_part_headers(head, layout.header or usual_header, text.first_lines)
    head.dialect.columns = layout.width
    head.dialect.header = layout.header.text if layout.header else ""
    frame = frame_from_rows(text, head.dialect, layout.names, layout.body, builder.run)
    if nominations := find_nominations(frame, options.wanted, builder):
        add_nominations(frame, nominations, builder)
        return builder.finish(is_directed(frame, builder, options.directed), one_kind=True)
    return _read_edges(text, head, layout, frame, options, builder)


def _without_name_list(text: Stream, builder: GraphBuilder) -> Stream:
    """Return the text without a leading list of names as NetInf writes it, and add its nodes.

    The list is replaced by blank lines, so that errors still give the right line numbers.
    """

    def has_edges(names: dict[bytes, bytes], rest: bytes) -> bool:
        rows = [line.split(b",") for line in rest.splitlines()[:100] if line.strip()]
        if not (
            rows and all(len(row) > 1 and {row[0], row[1].strip()} <= names.keys() for row in rows)
        ):
            return False
        builder.add_nodes(list(map(int, names)))
        return True

    if not (size := skip_name_list(text, has_edges)):
        return text
    builder.note(f"lines 1 to {size:,} list the nodes, as in NetInf's files; nodes go by their ids")
    return Stream(itertools.chain([b"\n" * (size + 1)], text))


def _read_edges(
    text: Stream,
    head: Head,
    layout: Layout,
    frame: Frame,
    options: ReadOptions,
    builder: GraphBuilder,
) -> IndexedGraph:
    """Parse the edges, compare them with what the file declares, and build the graph."""
    declared = Declared.in_comments(head.preamble)
    if declared.unweighted and options.weight is None and not builder.needs_weights:
        options = replace(options, weight=False)
    if declared.is_konect and options.source is None and options.target is None:
        has_weights = layout.width > 2 and builder.reads_weights and options.weight is None
        options = replace(options, source=0, target=1, weight=2 if has_weights else options.weight)
    dialect = _dialect(head, layout, frame, options, builder)
    review_first_rows(layout, dialect, options, builder)
    if options.directed is None and declared.directed is None:
        # The parser checks that all further rows agree with the first.
        dialect.direction_column = found = columns.direction_column(frame, builder)
        declared.directed = found[1] if found else None

    rows = 0
    if layout.body:
        text.skip(layout.body[0].start)
        summary = parse_rows(text, dialect, layout.body[0].line - 1, builder)
        rows = summary.rows
        review_all_rows(summary, layout, options, builder)
    # A first line that may hold the counts was set aside. If it does not, it is parsed as an edge.
    if (first := layout.counts) is not None:
        could_be_edge = len(first.fields) == layout.width
        vouched_for = could_be_edge and declared.edges == rows + 1 and not options.header
        if vouched_for or not settle_counts(
            first, rows, bool(options.header), could_be_edge, builder
        ):
            line = first.text.encode() + b"\n"
            rows += parse_rows([line], dialect, first.line - 1, builder).rows
    census = builder.collector.census()
    declared.compare(census.integers + census.texts, rows, builder)
    return builder.finish(options.is_directed(declared.directed), one_kind=True)


def parse_rows(
    chunks: Iterable[bytes], dialect: _core.Dialect, lines_before: int, builder: GraphBuilder
) -> _core.TextSummary:
    """Parse rows in the engine, add their edges to the builder, and return a summary.

    `lines_before` is the number of lines before the first chunk, for the line numbers in errors.
    """
    dialect.lowest_weight, dialect.highest_weight = builder.weight_range
    dialect.only_probabilities = builder.rule is None
    # The parser gets a copy of the dialect with the ends swapped if `reverse` is set.
    listed = dialect.source, dialect.target
    dialect.source, dialect.target = builder.in_order(*listed)
    parser = _core.TextParser(dialect, lines_before, builder.collector)
    dialect.source, dialect.target = listed
    for chunk in chunks:
        parser.feed(chunk, builder.run.context)
    summary = parser.finish(builder.run.context)
    if builder.weights is not None:
        line = summary.first_improbable_line
        place = f"line {line}" if line else ""
        builder.weights.include(summary.lowest_weight, summary.highest_weight, place)
    return summary


def _dialect(
    head: Head, layout: Layout, frame: Frame, options: ReadOptions, builder: GraphBuilder
) -> _core.Dialect:
    """Complete the head's dialect: the columns, the decimal mark, and how labels are read."""
    dialect = head.dialect
    # If commas are the delimiter, a decimal comma is accepted only if the first rows show one in
    # quotes.
    dialect.decimal_comma = dialect.delimiter != "," or any(
        '"' in row.text
        and any(re.fullmatch(r"0,\d+|\d+,(\d{1,2}|\d{4,})", field) for field in row.fields)
        for row in layout.body
    )
    dialect.ragged = layout.header is not None and dialect.delimiter != " "
    if layout.width == 3 and dialect.dictionary_key is not None:
        _choose_from_dictionaries(dialect, frame, options, builder)
    else:
        dialect.dictionary_key = None
        chosen = columns.choose(frame, options.wanted, builder)
        dialect.source, dialect.target, dialect.weight = chosen

    pair = (frame.samples[end].cells for end in (dialect.source, dialect.target))
    ends = list(map(list, zip(*pair, strict=True)))
    dialect.marked_labels = options.comment is None and not mostly(
        lambda edge: all(map(is_integer, edge)), ends
    )
    labels = [label for pair in ends for label in pair]
    dialect.whole_floats = all(
        is_number(label) and float(label.replace(",", ".")).is_integer() for label in labels
    ) and not any(re.fullmatch(r"\d+[eE]\d+|\d+[.,]000", label) for label in labels)
    if dialect.whole_floats and not all(map(is_integer, labels)):
        builder.note("labels such as 3.0 and 1e+05 are read as the integers that they equal")
    plain_pairs = layout.width == 2 and layout.header is None and dialect.whole_floats
    if plain_pairs and dialect.delimiter == "\t" and options.delimiter is None:
        dialect.delimiter = " "  # rows added by hand further down may have spaces
    return dialect


def _choose_from_dictionaries(
    dialect: _core.Dialect, frame: Frame, options: ReadOptions, builder: GraphBuilder
) -> None:
    """Choose the weight in networkx's rows, such as `1 2 {'weight': 0.5}`.

    The dictionaries' keys are treated as the names of columns.
    """
    pair, _ = columns.choose_ends(Frame(None, [Sample()] * 2), options.wanted._replace(weight=None))
    dialect.source, dialect.target = pair
    entry = re.compile(r"""[{,]\s*['"]([^'"]+)['"]\s*:\s*(?:np\.\w+\()?([^,})]*)""")
    values = dict(pair for cell in reversed(frame.samples[2].cells) for pair in entry.findall(cell))
    keys = list(values)
    samples = [Sample([value.strip()], is_number(value.strip())) for value in values.values()]
    if (chosen := columns.choose_weight(Frame(keys, samples), options.weight, builder)) is not None:
        dialect.weight, dialect.dictionary_key = 2, keys[chosen]
