"""Recognises the well-known formats that welmax does not read, so that none is misread as rows.

Each is refused by its name, with a line of Python that loads it.
"""

from __future__ import annotations

import os
import re

from ..errors import InputError

# For each format: a pattern for its first bytes, its name, and what loads it.
_BINARY = (
    ("SQLite format 3\0", "an SQLite database", "pandas.read_sql(query, sqlite3.connect(path))"),
    (r"\$FL[23]@", "an SPSS file", "pandas.read_spss(path)"),
    ("Obj\x01", "an Avro file", "polars.read_avro(path)"),
    ("\x89HDF\r\n", "an HDF5 file", "pandas.read_hdf(path)"),
    ("\x93NUMPY", "a NumPy file", "pandas.DataFrame(numpy.load(path))"),
)
_FROM_GDF = "pandas.read_csv(io.StringIO(open(path).read().split('edgedef>')[1]))"
_FROM_MARKDOWN = (
    r"pandas.read_csv(path, sep=r' *\| *', skiprows=[1], engine='python').iloc[:, 1:-1]"
)
# A node with its degree, and then a neighbour with a dict of the edge's attributes.
_MULTILINE_LIST = r"(#.*\n)*([^#\s]+ 0\r?\n)*\S+ \d+\r?\n\S+ \{(\}|'.*':)"
_TEXT = (
    (r"<!doctype html|<html|<table", "HTML", "pandas.read_html(path)[0]"),
    (r"<\?xml|<!doctype", "a kind of XML", "pandas.read_xml(path)"),
    (r'[\[{]\s*["{\[]', "a kind of JSON", "pandas.read_json(path) or json.load(file)"),
    (r"(strict\s+)?(di)?graph\b.{0,80}\{\s*[\r\n]", "DOT", "networkx.nx_pydot.read_dot(path)"),
    (r"(node|edge)def>", "a GDF file", _FROM_GDF),
    (r"\|.*\|\s*[\r\n]\s*\|[ :]*--[-:| ]*[\r\n]", "a Markdown table", _FROM_MARKDOWN),
    (_MULTILINE_LIST, "a multiline adjacency list", "networkx.read_multiline_adjlist(path)"),
    (r"```", "text inside a Markdown fence", "pandas.read_csv(path, comment='`')"),
    (r"dl[\s,]+(n[rcm]?\s*[= ]\s*\d|format\b)", "UCINET's DL", "igraph.Graph.Read_DL(path)"),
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


def refuse_other_format(start: bytes, is_text: bool = True) -> None:
    """Raise an error if a file's first bytes show a format that is not read."""
    text = start.decode("latin-1").lstrip()
    for sign, name, loaded_by in _TEXT if is_text else _BINARY:
        if re.match(sign, text, re.IGNORECASE):
            raise refusal(name, loaded_by)
    if text.startswith("version https://git-lfs"):
        raise InputError("this is a Git LFS pointer, not the data; fetch them with 'git lfs pull'")


def refuse_versioned_folder(folder: str) -> None:
    """Raise an error for a table that only its own log can tell the current files of."""
    for log, (name, loaded_by) in _VERSIONED_FOLDERS.items():
        has_data = log != "metadata" or os.path.isdir(os.path.join(folder, "data"))
        if os.path.isdir(os.path.join(folder, log)) and has_data:
            raise refusal(name, loaded_by)
