"""Recognises the well-known formats that welmax does not read, so that none is misread as rows.

Each is refused by its name, with a line of Python that loads it.
"""

from __future__ import annotations

import os
import re
from typing import NamedTuple

from ..errors import InputError


class OtherFormat(NamedTuple):
    """A format, how it is told, and how to load it."""

    name: str
    # A pattern for its first bytes, read as Latin-1 and without regard to case.
    start: str
    loaded_by: str
    suffix: str | None = None


_BINARY = (
    OtherFormat(
        "an SQLite database", "SQLite format 3\0", "pandas.read_sql(query, sqlite3.connect(path))"
    ),
    OtherFormat("an SPSS file", r"\$FL[23]@", "pandas.read_spss(path)"),
    OtherFormat("an ORC file", "ORC[\0-\x08\x0a-\x1f]\0", "pandas.read_orc(path)", ".orc"),
    OtherFormat("an Avro file", "Obj\x01", "polars.read_avro(path)"),
    OtherFormat("an HDF5 file", "\x89HDF\r\n", "pandas.read_hdf(path)"),
    OtherFormat("a NumPy file", "\x93NUMPY", "pandas.DataFrame(numpy.load(path))"),
    OtherFormat("a pickle", "\x80[\x04\x05]\x95", "pandas.read_pickle(path), if you trust it,"),
)
_TEXT = (
    OtherFormat("HTML", r"\s*(<!doctype html|<html|<table)", "pandas.read_html(path)[0]"),
    OtherFormat("a kind of XML", r"\s*(<\?xml|<!doctype)", "pandas.read_xml(path)"),
    OtherFormat(
        "a kind of JSON", r'\s*[\[{]\s*["{\[]', "pandas.read_json(path) or json.load(file)"
    ),
    OtherFormat(
        "Graphviz's DOT format",
        r"\s*(strict\s+)?(di)?graph\b[^\r\n]{0,80}\{\s*[\r\n]",
        "networkx.nx_pydot.read_dot(path)",
    ),
    OtherFormat(
        "a GDF file",
        r"\s*(node|edge)def>",
        "pandas.read_csv(io.StringIO(open(path).read().split('edgedef>')[1]))",
    ),
    OtherFormat(
        "a Markdown table",
        r"\s*\|.*\|\s*[\r\n]\s*\|[ :]*--[-:| ]*[\r\n]",
        "pandas.read_csv(path, sep=r'\\s*\\|\\s*', skiprows=[1], engine='python').iloc[:, 1:-1]",
    ),
    OtherFormat(
        "text inside a Markdown fence", r"\s*(```|~~~)", "pandas.read_csv(path, comment='`')"
    ),
    OtherFormat(
        "UCINET's DL format",
        r"\s*dl[\s,]+(n[rcm]?\s*[= ]\s*\d|format\b)",
        "igraph.Graph.Read_DL(path)",
    ),
    OtherFormat("an LGL file", "(?!)", "igraph.Graph.Read_Lgl(path)", ".lgl"),
)
# The tables whose folders keep deleted rows, by the subfolder that says which files still count.
_VERSIONED_FOLDERS = {
    "_delta_log": ("a Delta Lake table", "polars.read_delta(path)"),
    ".hoodie": ("a Hudi table", "spark.read.format('hudi').load(path).toPandas()"),
    "metadata": ("an Iceberg table", "polars.scan_iceberg(path)"),
}


def refusal(name: str, loaded_by: str) -> InputError:
    """Return the error for a format that is not read."""
    return InputError(
        f"this is {name}, which is not read; load it with {loaded_by} and pass the result in its "
        "place, or for a graph to Graph.from_frame, from_networkx or from_igraph"
    )


def refuse_other_format(start: bytes, file_name: str = "", is_text: bool = True) -> None:
    """Raise an error if a file's first bytes or its name show a format that is not read."""
    text, suffix = start.decode("latin-1"), os.path.splitext(file_name.lower())[1]
    for other in _TEXT if is_text else _BINARY:
        if suffix == other.suffix or re.match(other.start, text, re.IGNORECASE):
            raise refusal(other.name, other.loaded_by)
    if text.startswith("version https://git-lfs"):
        raise InputError("this is a Git LFS pointer, not the data; fetch them with 'git lfs pull'")


def refuse_versioned_folder(folder: str) -> None:
    """Raise an error for a table that only its own log can tell the current files of."""
    for log, (name, loaded_by) in _VERSIONED_FOLDERS.items():
        has_data = log != "metadata" or os.path.isdir(os.path.join(folder, "data"))
        if os.path.isdir(os.path.join(folder, log)) and has_data:
            raise refusal(name, loaded_by)
