"""Finds the part files in a folder where Spark, Hive, Dask, DuckDB or Arrow wrote one table."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from typing import NamedTuple
from urllib.parse import unquote

from ..base import limits
from ..errors import InputError
from ..graph.labels import Label, from_text
from .archives import DATA, rank_as_data
from .other_formats import refuse_versioned_folder

# How the names of those tools' part files start.
_PART = re.compile(r"part[-._]|\d+\.part|\d{6}_\d|data_\d|[\da-f]{8}[\da-f-]*\.parquet")


class Part(NamedTuple):
    """One file of a table that is stored as a folder."""

    path: str
    # Its path within the table's folder.
    name: str
    # A subfolder named key=value gives all the rows inside it a column with that value. None stands
    # for a missing value.
    keys: Mapping[str, Label | None]


def parts_in(folder: str) -> list[Part]:
    """Return the folder's part files in the order of their names, or [] if it has none."""
    return _parts_in(Part(folder, "", {}), 0)


def _parts_in(folder: Part, depth: int) -> list[Part]:
    """Return the part files in a folder and in its key=value subfolders."""
    limits.check_nesting(depth)
    refuse_versioned_folder(folder.path)
    names, parts, others = sorted(os.listdir(folder.path)), [], []
    for name in names:
        if name[0] in "._" or rank_as_data(name) != DATA:
            continue
        inner = Part(os.path.join(folder.path, name), os.path.join(folder.name, name), folder.keys)
        key, is_partition, value = name.partition("=")
        if is_partition and os.path.isdir(inner.path):
            label = None if value == "__HIVE_DEFAULT_PARTITION__" else from_text(unquote(value))
            parts += _parts_in(inner._replace(keys={**folder.keys, unquote(key): label}), depth + 1)
        elif folder.keys or _PART.match(name):
            parts.append(inner)
        else:
            others.append(name)
    if parts and others:
        raise InputError(f"it holds {others[0]} beside its part files; move that, or name one file")
    if parts and "_temporary" in names and "_SUCCESS" not in names:
        raise InputError(
            "it holds _temporary and no _SUCCESS, so the job that writes it has not ended"
        )
    return parts
