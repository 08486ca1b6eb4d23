"""Text edge lists. The first rows settle the dialect here; the engine parses the rest."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable

from .. import _core, columns
from ..assembly import Assembly, Parts
from ..checks import counted
from ..errors import InputError
from .declarations import Declared, settle_counts
from .head import Head, is_integer, is_number, mostly, read_head
from .layout import Layout, find_layout
from .options import Options
from .streams import Stream


def read_edge_list(text: Stream, options: Options, assembly: Assembly) -> Parts:
    head = read_head(text, options.delimiter, options.comment, assembly.doubt)
    layout = find_layout(head, options, assembly)
    dialect = _dialect(head, layout, options, assembly)
    declared = Declared.in_comments([c for c in head.comments if c.line < head.rows[0].line])
    if options.directed is None and declared.directed is None:
        declared.directed = _direction_by_type_column(layout, assembly)

    rows = 0
    if layout.body:
        text.skip(layout.body[0].start)
        summary = parse_rows(text, dialect, layout.body[0].line - 1, assembly)
        rows = summary.rows
        _review(summary, options, assembly)
    if (first := layout.counts) is not None:
        could_be_edge = len(first.fields) == layout.width
        if not settle_counts(first, rows, bool(options.header), could_be_edge, assembly):
            line = first.text.encode() + b"\n"
            rows += parse_rows([line], dialect, first.line - 1, assembly).rows
    census = assembly.collector.census()
    declared.compare(census.integers + census.texts, rows, assembly)
    return assembly.finish(options.is_directed(declared.directed), one_kind=True)


def parse_rows(
    chunks: Iterable[bytes], dialect: _core.Dialect, lines_before: int, assembly: Assembly
) -> _core.TextSummary:
    dialect.lowest_weight, dialect.highest_weight = assembly.weight_range
    dialect.only_probabilities = assembly.rule is None
    parser = _core.TextParser(dialect, lines_before, assembly.collector)
    for chunk in chunks:
        parser.feed(chunk, assembly.run.context)
    summary = parser.finish(assembly.run.context)
    if assembly.weights is not None:
        line = summary.first_improbable_line
        assembly.weights.include(
            summary.lowest_weight, summary.highest_weight, f"line {line}" * bool(line)
        )
    return summary


def _dialect(head: Head, layout: Layout, options: Options, assembly: Assembly) -> _core.Dialect:
    dialect = head.dialect
    dialect.columns = layout.width
    dialect.decimal_comma = dialect.delimiter != "," or any(
        '"' in row.text and any(re.fullmatch(r"0,\d+|\d+,(\d{1,2}|\d{4,})", f) for f in row.fields)
        for row in layout.body
    )
    dialect.ragged = layout.header is not None and dialect.delimiter != " "
    dialect.header = layout.header.text if layout.header else ""
    sample = [(row.fields + [""] * layout.width)[: layout.width] for row in layout.body]
    if layout.width == 3 and dialect.dictionary_key is not None:
        _choose_from_dictionaries(dialect, sample, options, assembly)
    else:
        dialect.dictionary_key = None
        # One number makes a column numeric, so that a bad weight is an error and not a label.
        numeric = [any(is_number(row[at]) for row in sample) for at in range(layout.width)]
        if layout.names is not None:
            numeric = [
                all(is_number(row[at] or "0") for row in sample) and n
                for at, n in enumerate(numeric)
            ]
        chosen = columns.choose(layout.names, numeric, options.wanted, assembly)
        dialect.source, dialect.target, dialect.weight = chosen
        if chosen.weight is not None:
            _refuse_grouped_digits(layout, chosen.weight, assembly)

    ends = [[row[dialect.source], row[dialect.target]] for row in sample]
    dialect.marked_labels = options.comment is None and not mostly(
        lambda e: all(map(is_integer, e)), ends
    )
    labels = [label for pair in ends for label in pair]
    dialect.whole_floats = all(
        is_number(v) and float(v.replace(",", ".")).is_integer() for v in labels
    ) and not any(re.fullmatch(r"\d+[eE]\d+|\d+[.,]000", label) for label in labels)
    if dialect.whole_floats and not all(map(is_integer, labels)):
        assembly.note("labels such as 3.0 and 1e+05 are read as the integers that they equal")
    plain_pairs = layout.width == 2 and layout.header is None and dialect.whole_floats
    if plain_pairs and dialect.delimiter == "\t" and options.delimiter is None:
        dialect.delimiter = " "  # rows added by hand further down may have spaces
    return dialect


def _choose_from_dictionaries(
    dialect: _core.Dialect, sample: list[list[str]], options: Options, assembly: Assembly
) -> None:
    """For networkx's rows, whose keys play the part of column names."""
    dialect.source, dialect.target = columns.choose_ends(
        None, 2, options.wanted._replace(weight=None)
    )
    entry = re.compile(r"""[{,]\s*['"]([^'"]+)['"]\s*:\s*(?:np\.\w+\()?([^,})]*)""")
    values = dict(pair for row in reversed(sample) for pair in entry.findall(row[2]))
    keys = list(values)
    numeric = [is_number(value.strip()) for value in values.values()]
    chosen = columns.choose_weight(keys, numeric, (), options.weight, assembly)
    if chosen is not None:
        dialect.weight, dialect.dictionary_key = 2, keys[chosen]


def _refuse_grouped_digits(layout: Layout, column: int, assembly: Assembly) -> None:
    """1,234 beside 987 may be a count with a thousands separator, or a decimal."""
    cells = [(row.line, row.fields[column]) for row in layout.body if column < len(row.fields)]
    marked = [(line, cell) for line, cell in cells if not is_integer(cell)]
    grouped = all(re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell) for _, cell in marked)
    if assembly.rule == "proportional" and grouped and 0 < len(marked) < len(cells):
        raise InputError(
            f"line {marked[0][0]}: the weight {marked[0][1]!r} may have a decimal comma or a "
            "thousands separator; save the file without separators, or with decimal points"
        )


def _direction_by_type_column(layout: Layout, assembly: Assembly) -> bool | None:
    """Gephi says Directed or Undirected in every row."""
    for at, name in enumerate(layout.names or ()):
        kinds = Counter(row.fields[at].lower() for row in layout.body if at < len(row.fields))
        if name.lower() == "type" and kinds and set(kinds) <= {"directed", "undirected"}:
            if len(kinds) > 1:
                raise InputError(
                    f"column {name!r} mixes directed and undirected edges; "
                    "choose with directed=True or directed=False"
                )
            assembly.note(f"column {name!r} gives the direction, going by the first rows")
            return "directed" in kinds
    return None


def _review(summary: _core.TextSummary, options: Options, assembly: Assembly) -> None:
    if summary.comments:
        assembly.note(f"skipped {counted(summary.comments, 'comment line')} among the edges")
    if summary.marked_rows and options.comment is None:
        assembly.doubt(
            f"{counted(summary.marked_rows, 'row')} starting with # or % could be comments, and "
            "are read as edges; comment='#%' skips them, and comment='' confirms them"
        )
    census = assembly.collector.census()
    if census.texts and census.integers:
        mixture = (
            f"all labels are text, as {census.texts:,} of them are not plain integers "
            f"(the first is on line {summary.first_text_label_line})"
        )
        if census.integers >= 4 * census.texts:
            assembly.doubt(f"{mixture}; is that line damaged?")
        else:
            assembly.note(mixture)
