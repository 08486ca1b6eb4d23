"""Graphs from files."""

from __future__ import annotations

import io
import mmap
import os
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any

from ...base import checks
from ...base.files import as_path
from ...base.run import Run
from ...errors import InputError, about
from ...graph import Graph
from ...graph.arrays import IndexedGraph
from ...graph.builder import GraphBuilder
from ..decoding import as_utf8
from ..streams import Source, Stream, name_of, opened, parts_in
from . import formats, imm
from .matlab import read_matlab
from .options import ReadOptions
from .parquet import add_parquet


def read_graph(
    path: str | os.PathLike[str] | IO[Any],
    *,
    directed: bool | None = None,
    reverse: bool = False,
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
    """Read a graph from a path, an open file or a folder of parts; ``"-"`` is standard input.

    Whatever is left as None is worked out from the file, and `Graph.notes` says how.

    Parameters
    ----------
    directed : bool, optional
        By default what the file declares, and else True. False makes each edge two arcs.
    reverse : bool
        Influence runs from each row's second node to its first, as in who follows whom.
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
        ``"parquet"``, ``"mat"`` or ``"wmg"``.
    threads, progress, max_memory
        As in `solve`.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("edges.csv").write_text("source,target\\nann,bo\\nbo,cy\\n")
    >>> read_graph("edges.csv", directed=False)
    <Graph with 3 nodes and 4 arcs>
    """
    given: Any = (
        path if hasattr(path, "read") and not isinstance(path, os.PathLike) else as_path(path)
    )
    name = given if isinstance(given, str) else name_of(given)
    options = ReadOptions(directed, header, source, target, weight, delimiter, comment, encoding)
    if format is not None:
        format = checks.one_of(format, [*formats.OPTIONS, *formats.ALIASES], "format")
        format = formats.ALIASES.get(format, format)
    builder = GraphBuilder(probability, Run(None, threads, progress, max_memory), reverse)
    with about("standard input" if name == "-" else name), builder.run.phase("reading"):
        is_folder = isinstance(given, str) and os.path.isdir(given)
        if is_folder and (parts := parts_in(given)):
            return Graph(_read_parts(parts, format, options, builder))
        if isinstance(given, str) and (folder := _imm_folder(given, format)) is not None:
            options.allow_only(formats.OPTIONS["imm"], "imm")
            return Graph(imm.read_imm(folder, options, builder))
        if format == "imm":
            raise InputError("the imm format is a folder, not an open file")
        if isinstance(given, io.TextIOBase):
            if encoding is not None:
                raise InputError("encoding= does not apply to a file that is open as text")
            options.encoding = "utf-8"  # by now, whatever it declares
        with opened(given, builder.run.count) as file:
            return Graph(_read(file, name, format, options, builder))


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
) -> IndexedGraph:
    format = format or formats.binary_format(file)
    if format is None or format in formats.TEXT_READERS:
        text = as_utf8(file.stream, options.encoding, builder.doubt)
        return _read_text(text, file.name, format, options, builder)
    options.allow_only(formats.OPTIONS[format], format)
    if format == "parquet":
        add_parquet(file, options, builder)
        return builder.finish(options.is_directed(None))
    if format == "mat":
        return read_matlab(file, options, builder)
    if builder.rule is not None or builder.reverse:
        option = "reverse" if builder.reverse else "probability"
        raise InputError(f"{option}= does not apply to the wmg format, which has its own arcs")
    return IndexedGraph.from_saved(_mapped(file), path)


def _read_text(
    text: Stream, name: str, format: str | None, options: ReadOptions, builder: GraphBuilder
) -> IndexedGraph:
    format = format or formats.text_format(text, name, options, builder.doubt)
    options.allow_only(formats.OPTIONS[format], format)
    return formats.TEXT_READERS[format](text, options, builder)


def _read_parts(
    paths: list[str], format: str | None, options: ReadOptions, builder: GraphBuilder
) -> IndexedGraph:
    def joined_text() -> Iterator[bytes]:
        for path in paths:
            last = b"\n"
            with about(os.path.basename(path)), opened(path, builder.run.count) as part:
                for last in filter(None, as_utf8(part.stream, options.encoding, builder.doubt)):
                    yield last
            yield b"" if last.endswith((b"\n", b"\r")) else b"\n"

    with opened(paths[0]) as first:
        format = format or formats.binary_format(first) or "edgelist"
    builder.note(f"read {checks.counted(len(paths), 'part file')} as one table")
    if format == "edgelist":
        return _read_text(Stream(joined_text()), "", format, options, builder)
    if format != "parquet":
        raise InputError(f"part files must be edge lists or Parquet, not {format}")
    options.allow_only(formats.OPTIONS[format], format)
    layout = None
    for path in paths:
        with about(os.path.basename(path)), opened(path) as part:
            layout = add_parquet(part, options, builder, layout)
    return builder.finish(options.is_directed(None))


def _mapped(source: Source) -> mmap.mmap | bytes:
    if source.file is None or not source.stream.peek(1):
        return b"".join(source.stream)
    mapped = mmap.mmap(source.file.fileno(), 0, access=mmap.ACCESS_READ)
    with suppress(AttributeError, OSError):
        mapped.madvise(mmap.MADV_HUGEPAGE)
    return mapped
