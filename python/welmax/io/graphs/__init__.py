"""Graphs from files."""

from __future__ import annotations

import mmap
import os
from contextlib import suppress

from ...base import checks
from ...base.files import as_path
from ...base.run import Run
from ...errors import InputError, about
from ...graph import Graph
from ...graph.arrays import IndexedGraph
from ...graph.builder import GraphBuilder
from ..decoding import as_utf8
from ..streams import Source, opened
from . import formats, imm
from .options import ReadOptions
from .parquet import read_parquet


def read_graph(
    path: str | os.PathLike[str],
    *,
    directed: bool | None = None,
    probability: str | float | None = None,
    header: bool | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | bool | None = None,
    delimiter: str | None = None,
    comment: str | None = None,
    encoding: str | None = None,
    format: str | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    max_memory: int | str | None = None,
) -> Graph:
    """Read a graph from a file, which may be compressed; ``"-"`` is standard input.

    Whatever is left as None is worked out from the file, and `Graph.notes` says how.

    Parameters
    ----------
    directed : bool, optional
        By default what the file declares, and else True. False makes each edge two arcs.
    probability : str or float, optional
        See `Graph`.
    header : bool, optional
        Whether the first row is something other than an edge: names, or the counts "n m".
    source, target, weight : str or int, optional
        A column's name, or its position from 0. ``weight=False`` uses no weights.
    delimiter : str, optional
        One character. A space stands for any run of spaces and tabs.
    comment : str, optional
        The characters that start a comment line; by default ``#`` and ``%``.
    encoding : str, optional
    format : str, optional
        ``"edgelist"``, ``"mtx"``, ``"metis"``, ``"pajek"``, ``"gml"``, ``"graphml"``, ``"imm"``,
        ``"parquet"`` or ``"wmg"``.
    threads, progress, max_memory
        As in `solve`.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("edges.csv").write_text("source,target\\nann,bo\\nbo,cy\\n")
    >>> read_graph("edges.csv", directed=False)
    <Graph with 3 nodes and 4 arcs>
    """
    name = as_path(path)
    options = ReadOptions(directed, header, source, target, weight, delimiter, comment, encoding)
    if format is not None:
        format = checks.one_of(format, [*formats.OPTIONS, *formats.ALIASES], "format")
        format = formats.ALIASES.get(format, format)
    builder = GraphBuilder(probability, Run(None, threads, progress, max_memory))
    with about("standard input" if name == "-" else name), builder.run.phase("reading"):
        if (folder := _imm_folder(name, format)) is not None:
            options.allow_only(formats.OPTIONS["imm"], "imm")
            return Graph(imm.read_imm(folder, options, builder))
        with opened(name, builder.run.count) as file:
            return _read(file, name, format, options, builder)


def _imm_folder(path: str, format: str | None) -> str | None:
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
    file: Source, path: str, format: str | None, options: ReadOptions, builder: GraphBuilder
) -> Graph:
    format = format or formats.binary_format(file)
    if format in ("wmg", "parquet"):
        options.allow_only(formats.OPTIONS[format], format)
        if format == "parquet":
            return Graph(read_parquet(file, options, builder))
        if builder.rule is not None:
            raise InputError("probability= does not apply to the wmg format, which has its own")
        return Graph(IndexedGraph.from_saved(_mapped(file), path))
    text = as_utf8(file.stream, options.encoding, builder.doubt)
    format = format or formats.text_format(text, file.name)
    options.allow_only(formats.OPTIONS[format], format)
    return Graph(formats.TEXT_READERS[format](text, options, builder))


def _mapped(source: Source) -> mmap.mmap | bytes:
    if source.file is None or not source.stream.peek(1):
        return b"".join(source.stream)
    mapped = mmap.mmap(source.file.fileno(), 0, access=mmap.ACCESS_READ)
    with suppress(AttributeError, OSError):
        mapped.madvise(mmap.MADV_HUGEPAGE)
    return mapped
