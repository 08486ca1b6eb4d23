"""The public `Table`, with which a user names a table's columns and formats.

It can also be written in a command-line flag or in a campaign file, and both are parsed here.
"""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

from ...base import checks
from ...errors import InputError, InputTypeError
from ...frames import is_frame
from ..streams import name_of

ROLES = ("node", "item", "value", "cascade", "time")


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """A file or a frame, together with the columns to use and how to read them.

    Pass it wherever welmax takes a table, such as for `costs`, `preferences`, `groups`,
    `node_weights` or a log of cascades. You need it only where welmax cannot tell which column is
    which, or how numbers or dates are written. An error or a warning then says so. Whatever you
    leave out is worked out as usual, and nothing is read until the table is used.

    Parameters
    ----------
    source : str or os.PathLike or open file or DataFrame
        A text, Parquet, Arrow, Excel or Stata file, a folder of part files, or a frame of pandas,
        Polars, Arrow or DuckDB.
    node : str or int, optional
        The column of the users' labels. Each column is given by its name or by its position from 0.
    item : str or int, optional
        The column of item names, in a table that has a row for each user and item.
    value : str or int, optional
        The column of the costs, preferences, weights or groups.
    cascade : str or int, optional
        In a log, the column that says which cascade an event belongs to. A cascade is the spread of
        one thing, such as a post.
    time : str or int or a pair of them, optional
        In a log, the column of the events' times. A pair names the date and the time of day.
    decimal : str, optional
        The decimal mark, `"."` or `","`, in numbers stored as text. The other may group thousands.
    date_format : str, optional
        How dates are written, as `datetime.strptime` takes it, such as `"%d/%m/%Y"`.
    sheet : str or int, optional
        The sheet of an Excel workbook, by its name or by its position from 0. By default it is the
        first that is neither empty nor hidden.
    encoding : str, optional
        The encoding of a text file that is not in UTF-8, UTF-16 or UTF-32, such as `"cp1250"`.

    Raises
    ------
    ValueError
        If `decimal` is neither a point nor a comma, or a position is negative. A column that does
        not exist, or an argument that does not apply, is reported when the table is used.
    TypeError
        If `source` is not a path, an open file or a frame, or another argument has the wrong type.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("homes.csv").write_text("hh,village,roof\\n1,north,tile\\n2,south,tile\\n")
    >>> villages = Table("homes.csv", node="hh", value="village")
    >>> graph, catalog = Graph.from_edges([1], [2]), Catalog.from_utilities({"i": 1})
    >>> list(simulate(graph, catalog, {"i": [1]}, groups=villages).by_group)
    ['north', 'south']
    """

    source: Any
    _: KW_ONLY
    node: str | int | None = None
    item: str | int | None = None
    value: str | int | None = None
    cascade: str | int | None = None
    time: str | int | tuple[str | int, str | int] | None = None
    decimal: str | None = None
    date_format: str | None = None
    sheet: str | int | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if isinstance(self.source, Table) or not is_table(self.source):
            raise InputTypeError(
                "a Table's source is a path, an open file or a frame, "
                f"not {checks.shown(self.source)}"
            )
        for name in (*ROLES, "sheet"):
            for choice in self.choices(name):
                if not isinstance(choice, str):
                    checks.whole(choice, f"{name} (a name, or a position from 0)")
        if self.decimal is not None:
            checks.one_of(self.decimal, (".", ","), "decimal mark")
        for name in ("date_format", "encoding"):
            if getattr(self, name) is not None:
                checks.instance(getattr(self, name), str, name)

    def choices(self, name: str) -> list[Any]:
        """Return what was given for an argument as a list: empty, one value, or two for `time`."""
        given = getattr(self, name)
        if name == "time" and isinstance(given, tuple | list) and len(given) == 2:
            return list(given)
        return [] if given is None else [given]

    @property
    def given(self) -> dict[str, Any]:
        """The keyword arguments that were given, by name."""
        return {name: getattr(self, name) for name in KEYS if getattr(self, name) is not None}

    @property
    def path(self) -> str | None:
        """The source's path, or None if the source is a frame or an open file."""
        return os.fsdecode(self.source) if isinstance(self.source, str | os.PathLike) else None

    @property
    def file_name(self) -> str | None:
        """The name by which messages refer to the file, or None if the source is a frame."""
        if self.path is not None:
            return "standard input" if self.path == "-" else self.path
        return None if is_frame(self.source) else name_of(self.source)

    def __repr__(self) -> str:
        source = repr(self.path) if self.path else f"<{type(self.source).__name__}>"
        given = "".join(f", {name}={value!r}" for name, value in self.given.items())
        return f"Table({source}{given})"


# The keyword arguments of `Table`, which are all its fields but the source.
KEYS = tuple(field.name for field in fields(Table))[1:]


def is_table(given: Any) -> bool:
    """Return whether the value is a `Table`, a path, a frame or an open file."""
    return isinstance(given, Table | str | os.PathLike) or is_frame(given) or hasattr(given, "read")


def as_table(given: Any) -> Table:
    return given if isinstance(given, Table) else Table(given)


def table_from_flag(text: str) -> Table:
    """Parse a flag's value, which is FILE or is like FILE:node=hh,value=village.

    If a file exists under the whole text, that is taken as its name.
    """
    found = re.fullmatch(r"(.+?):(\w+=.*)", text, re.DOTALL)
    if os.path.exists(text) or not found:
        return Table(text)
    given: dict[str, Any] = {}
    for part in re.split(r",(?=\w+=)", found[2]):
        key, _, value = part.partition("=")
        if checks.one_of(key, KEYS, "key of a table") in given:
            raise InputError(f"{text} gives {key} twice")
        choices = [
            int(choice) if choice.isdecimal() and key in (*ROLES, "sheet") else choice
            for choice in (value.split("+", 1) if key == "time" else [value])
        ]
        given[key] = choices[0] if len(choices) == 1 else tuple(choices)
    return Table(found[1], **given)


def table_from_key(value: Any, folder: str) -> Table | None:
    """Parse a campaign file's value, which is "FILE" or is like { file = "FILE", node = "hh" }.

    The path is relative to `folder`. Return None if the value holds the data itself.
    """
    if isinstance(value, str):
        return Table(os.path.join(folder, value))
    if not (isinstance(value, Mapping) and isinstance(name := value.get("file"), str)):
        return None
    # In { file = "north" }, "file" may be a user's label and "north" that user's group.
    if not (re.search("[./]", name) or os.path.exists(os.path.join(folder, name))):
        return None
    keys = [checks.one_of(key, KEYS, "key of a table") for key in value if key != "file"]
    return Table(os.path.join(folder, name), **{key: value[key] for key in keys})
