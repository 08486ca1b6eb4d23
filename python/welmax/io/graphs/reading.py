"""`read_graph`, which opens a file or a table and hands it to the reader of its format."""

from __future__ import annotations

import io
import mmap
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import IO, Any

from ...base import checks
from ...base.files import as_path
from ...base.host import system
from ...base.run import Run
from ...errors import InputError, about
from ...frames import Frame
from ...graph import Graph
from ...graph.arrays import IndexedGraph
from ...graph.builder import GraphBuilder
from ...graph.frame_edges import add_frame
from ...graph.labels import Label, as_label, from_cell, from_text
from ..folders import parts_in
from ..streams import Source, Stream, name_of, opened
from ..tables import Table, is_table
from ..tables.files import Opener
from ..tables.users import Users
from ..user_tables import user_list
from . import formats, imm
from .matlab import read_matlab
from .options import ReadOptions


def read_graph(
    path: str | os.PathLike[str] | IO[Any] | Table,
    *,
    directed: bool | None = None,
    reverse: bool = False,
    probability: str | float | None = None,
    header: bool | None = None,
    source: str | int | Sequence[str | int] | None = None,
    target: str | int | Sequence[str | int] | None = None,
    weight: str | int | bool | None = None,
    delimiter: str | None = None,
    comment: str | None = None,
    encoding: str | None = None,
    format: str | None = None,
    nodes: Any = None,
    missing: Iterable[Label] | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    max_memory: int | str | None = None,
) -> Graph:
    """Read a graph from a file.

    The format, the compression and the layout are worked out from the contents, so most files need
    no other argument. The graph's `notes` say what was assumed, and a guess gives a `WelmaxWarning`
    with the first row as it was read and the arguments that confirm it. A graph is never read
    in part.

    Parameters
    ----------
    path : str or os.PathLike or open file or Table
        A file, which may be compressed or in an archive; a folder of part files; or `"-"` for
        standard input. To choose a workbook's sheet, pass `Table(path, sheet=...)`.
    directed : bool, optional
        If False, each edge becomes two arcs. If True, each is one arc, as it is listed. By default
        the file's own declaration is followed, and an edge list without one is directed.
    reverse : bool, default False
        If True, influence runs from each edge's second node to its first. Use it for a list of who
        follows, cites or retweets whom.
    probability : str or float, optional
        How the arcs get their probabilities: `"weighted-cascade"`, `"trivalency"`, `"weights"`,
        `"proportional"` or a number from 0 to 1, as described under `Graph`. By default the weights
        are used if all lie from 0 to 1, and otherwise weighted cascade.
    header : bool, optional
        Whether the first row is something other than an edge: either the columns' names, or the
        numbers of nodes and edges.
    source : str or int or list, optional
        The column of the nodes that have the influence, by its name or its position from 0.
        Several columns identify a user together, whose label is their values joined by `/`.
        The targets take all but the last from their row.
    target : str or int or list, optional
        The column of the nodes that are influenced, by its name or its position from 0.
        A list names a survey's columns of nominees, in which an empty cell names nobody.
    weight : str or int or False, optional
        The column or edge attribute that holds the weights, or False to use none.
    delimiter : str, optional
        The character between the fields. A space stands for any run of spaces and tabs.
    comment : str, optional
        The characters that start a comment line, by default `#` and `%`.
    encoding : str, optional
        The encoding of a text file that is not in UTF-8, UTF-16 or UTF-32, such as `"cp1250"`.
    format : str, optional
        One of `"edgelist"`, `"adjlist"`, `"matrix"`, `"mtx"`, `"metis"`, `"pajek"`, `"gml"`,
        `"graphml"`, `"gexf"`, `"json"`, `"imm"`, `"parquet"`, `"arrow"`, `"excel"`, `"stata"`,
        `"mat"` and `"wmg"`.
    nodes : iterable of labels or path or DataFrame or Table, optional
        A list or a table of users. Those who are in no edge are added as isolated nodes.
    missing : iterable of labels, optional
        Labels that stand for nobody, such as `[-1, 9999]`. Their edges are dropped, and the users
        at the other ends are kept. `[]` says that there are none.
    threads : int, optional
        The number of threads, by default one for each available core.
    progress : bool, optional
        Whether to show a progress line. By default it is shown in a terminal or a notebook.
    max_memory : int or str, optional
        The most memory to use, in bytes or as a text such as `"8GiB"`. By default it is most of
        what is free.

    Returns
    -------
    Graph
        The graph, with the file's own labels for its nodes.

    Raises
    ------
    ValueError
        If the file is malformed, truncated or beyond a limit, or an argument does not apply to its
        format. The message gives the line where there is one.
    TypeError
        If an argument has the wrong type.
    OSError
        If the file does not exist or cannot be read.
    ImportError
        If the format needs an optional package that is not installed, such as pyarrow for Parquet.
    MemoryError
        If the graph would not fit in the memory that it may use.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("edges.csv").write_text("source,target\\nann,bo\\nbo,cy\\n")
    >>> read_graph("edges.csv", directed=False)
    <Graph with 3 nodes and 4 arcs>
    >>> read_graph("edges.csv", probability=0.1, nodes=["ann", "dee"]).labels.tolist()
    ['ann', 'bo', 'cy', 'dee']
    """
    sheet = None
    if isinstance(path, Table):
        for key in path.given.keys() - {"sheet"}:
            raise InputError(f"Table's {key}= does not apply to a graph; read_graph has its own")
        path, sheet = path.source, path.sheet
    given: Any = (
        path if hasattr(path, "read") and not isinstance(path, os.PathLike) else as_path(path)
    )
    name = given if isinstance(given, str) else name_of(given)
    options = ReadOptions(
        directed, header, source, target, weight, delimiter, comment, encoding, missing
    )
    if format is not None:
        format = checks.one_of(format, [*formats.OPTIONS, *formats.ALIASES], "format")
        format = formats.ALIASES.get(format, format)
    builder = GraphBuilder(probability, Run(None, threads, progress, max_memory), reverse, missing)
    if nodes is not None:
        builder.read_more_nodes = lambda: _extra_node_labels(nodes, builder)
    with about("standard input" if name == "-" else name), builder.run.phase("reading"):
        is_folder = isinstance(given, str) and os.path.isdir(given)
        if is_folder and (parts := parts_in(given)):
            opener = Opener(builder.run, builder.note, builder.doubt, encoding, sheet)
            return Graph(_read_table(opener.parts(parts), None, format, options, builder))
        if isinstance(given, str) and (folder := _imm_folder(given, format)) is not None:
            options.allow_only(formats.OPTIONS["imm"], "imm")
            return Graph(imm.read_imm(folder, options, builder))
        if format == "imm":
            raise InputError("the imm format is a folder, not an open file")
        if isinstance(given, io.TextIOBase):
            if encoding is not None:
                raise InputError("encoding= does not apply to a file that is open as text")
            # Its text is encoded as UTF-8 on reading, whatever an XML declaration in it says.
            options.encoding = "utf-8"
        with opened(given, builder.run.count) as file:
            return Graph(_read(file, name, format, sheet, options, builder))


def _imm_folder(path: str, format: str | None) -> str | None:
    """Return the folder to read in IMM's format, or None if the path is not for that format.

    The path may be the folder itself, or one of the two files in it.
    """
    if format not in (None, "imm"):
        return None
    if os.path.isdir(path):
        return path
    folder, file = os.path.split(path)
    paired = file in (imm.COUNTS_FILE, imm.ARCS_FILE) and all(
        os.path.exists(os.path.join(folder, part)) for part in (imm.COUNTS_FILE, imm.ARCS_FILE)
    )
    if format == "imm" and not paired:
        raise InputError(f"the imm format is a folder with {imm.COUNTS_FILE} and {imm.ARCS_FILE}")
    return folder if paired else None


def _read(
    file: Source,
    path: str,
    format: str | None,
    sheet: str | int | None,
    options: ReadOptions,
    builder: GraphBuilder,
) -> IndexedGraph:
    """Read a graph from one opened file, in the given format or the one that it seems to have."""
    # `stored_as` is the binary format, if any, and `format` is the layout of a text. Both apply to
    # an Excel sheet that holds a matrix or an adjacency list.
    stored_as = formats.binary_format(file) if format in (None, "adjlist", "matrix") else None
    if format is not None and format not in formats.TEXT_READERS:
        stored_as, format = format, None
    if stored_as is not None:
        options.allow_only(formats.OPTIONS[stored_as], stored_as)
    if stored_as not in ("mat", "wmg") or sheet is not None:
        opener = Opener(builder.run, builder.note, builder.doubt, options.encoding, sheet)
        return _read_table(opener.file(file, stored_as), file.name, format, options, builder)
    if format is not None:
        raise InputError(f"format={format!r} does not apply to a {stored_as} file")
    if stored_as == "mat":
        return read_matlab(file, options, builder)
    unused = {
        "reverse": builder.reverse or None,
        "probability": builder.rule,
        "nodes": builder.read_more_nodes,
    }
    for option in (name for name, given in unused.items() if given is not None):
        raise InputError(f"{option}= does not apply to the wmg format, which has its own arcs")
    return IndexedGraph.from_saved(_mapped(file), path)


def _read_table(
    contents: Frame | Stream,
    name: str | None,
    format: str | None,
    options: ReadOptions,
    builder: GraphBuilder,
) -> IndexedGraph:
    """Read a graph from typed columns, or from a text. A folder has no `name`, and lists edges."""
    if isinstance(contents, Frame):
        if format in formats.TEXT_READERS:
            raise InputError(f"format={format!r} is for text, and this table has typed columns")
        options.allow_only(formats.OPTIONS["parquet"], "parquet")
        return builder.finish(add_frame(contents, options.wanted, builder, options.directed))
    format = format or ("edgelist" if name is None else None)
    format = format or formats.text_format(contents, name or "", options, builder.doubt)
    if format not in formats.TEXT_READERS:
        raise InputError(f"it is text, and not in the {format} format")
    options.allow_only(formats.OPTIONS[format], format)
    return formats.TEXT_READERS[format](contents, options, builder)


def _extra_node_labels(nodes: Any, builder: GraphBuilder) -> Iterable[Label]:
    """Return the labels in `nodes=`, converted to the type that the edges' labels have.

    So among integer labels, "17" and "17.0" are both the node 17.
    """
    users, census = Users(builder.collector.has_label), builder.collector.census()
    if not is_table(nodes):
        labels = checks.listed(nodes, "nodes", "node labels", 10**8)
    else:
        with user_list(nodes, "nodes", builder.run, users) as (_, column):
            labels = column.labels("node").tolist()
        builder.note([*builder.run.notes][-1])
    if census.texts and not census.integers:
        return [label if isinstance(label, str) else str(as_label(label)) for label in labels]
    spelled = from_text if census.texts else from_cell
    return [spelled(label) if isinstance(label, str) else label for label in labels]


def _mapped(source: Source) -> mmap.mmap | bytes:
    """Return the file's contents, memory-mapped if possible and otherwise as bytes."""
    if source.file is None or os.fstat(source.file.fileno()).st_size < system.LEAST_BYTES_TO_MAP:
        return b"".join(source.stream)
    mapped = mmap.mmap(source.file.fileno(), 0, access=mmap.ACCESS_READ)
    with suppress(AttributeError, OSError):
        mapped.madvise(mmap.MADV_HUGEPAGE)
    return mapped
