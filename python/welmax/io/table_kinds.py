"""Guesses what kind of table a file holds, for `welmax info`.

Everywhere else the argument says what a table is for. Here only its names and first cells can tell,
and a file that could be a graph is taken to be one. Start with `kind_of_table`.
"""

from __future__ import annotations

import os
from typing import NamedTuple

from ..base.run import Run
from ..errors import InputError
from ..frames import roles
from ..frames.roles import PARTLY, Role
from ..graph import columns
from ..graph.nominations import is_numbered_nominee
from .cascade_lines import marks_of_cascade_lines
from .graphs import formats
from .graphs.options import ReadOptions
from .streams import Stream, opened
from .tables import Reading, Table, read_table
from .tables.numbers import holds_numbers
from .tables.table import KEYS
from .tables.text import Clues
from .tables.times import kind_of
from .tables.users import Users

KINDS = ("costs", "preferences", "node-weights", "groups", "users", "allocation", "cascades")
_BY_ROLE = {
    "costs": roles.COST,
    "groups": roles.GROUP,
    "node-weights": roles.WEIGHT,
    "preferences": roles.PREFERENCE,
}


class Header(NamedTuple):
    """A table's names and first cells.

    `reading` is None for a log with a cascade on each line, which has no columns.
    """

    reading: Reading | None

    def likely_items(self, role: Role) -> list[str]:
        """Return the names of the columns that seem to be one for each item.

        Those are the columns of numbers, unless some column is named for the values or the items.
        """
        reading = self.reading
        if not reading or any(
            reading.named(candidate) or reading.asked(candidate) for candidate in (role, roles.ITEM)
        ):
            return []
        names = [reading.frame.name_of(at) for at in reading.free[1:] if holds_numbers(reading, at)]
        items = [name for name in names if name and not roles.USER.fits(name)]
        return items if len(items) > 1 or role is roles.PREFERENCE else []


def header_of(table: Table, run: Run) -> Header:
    """Read a table's names and first cells.

    Standard input and pipes can be read only once, so they are left alone and give an empty header.
    """
    if table.path is None or not (os.path.isfile(table.path) or os.path.isdir(table.path)):
        return Header(Reading(table, "", run, Users()))
    quiet = Run(threads=run.threads, progress=False, max_memory=run.given_memory)
    with read_table(table, "the table", KEYS, quiet, Users()) as (reading, contents):
        if isinstance(contents, Stream) and marks_of_cascade_lines(contents)[0]:
            return Header(None)
        reading.use(contents, Clues(roles.ALL, 1, Users()))
        return Header(reading)


def kind_of_table(table: Table, run: Run) -> str | None:
    """Return one of `KINDS`, or None if the file is or could be a graph."""
    try:
        if os.path.isfile(table.path or "") and _has_graph_format(str(table.path)):
            return None
        reading = header_of(table, run).reading
    except InputError:
        if table.given.keys() - {"sheet"}:
            raise
        return None
    if reading is None:
        return "cascades"
    given = table.given.keys()
    if given & {"cascade", "time", "date_format"}:
        return "cascades"
    # All roles for values share the key `value`, so this finds a column named for any of them.
    if asked := reading.asked(roles.COST):
        name = reading.frame.name_of(asked[0])
        is_number = holds_numbers(reading, asked[0]) and "decimal" in given
        named = (kind for kind, role in _BY_ROLE.items() if role.rank(name) < 2)
        is_fraction = reading.frame.samples[asked[0]].kind == "fraction"
        return next(named, "costs" if is_number or is_fraction or "item" in given else "groups")
    return _by_names(reading) or _by_contents(reading) or ("users" if "node" in given else None)


def _has_graph_format(path: str) -> bool:
    """Return whether the file is in a format that only graphs have, such as GML."""
    with opened(path) as source:
        if (format := formats.binary_format(source)) is not None:
            return format in ("wmg", "mat")
        start = Stream([source.stream.peek(1 << 15)])
        return formats.text_format(start, source.name, ReadOptions(), lambda _: None) != "edgelist"


def _by_names(reading: Reading) -> str | None:
    """Return the kind that the columns' names suggest, or None."""
    names = reading.frame.names or []
    if columns.is_header(names) or any(map(is_numbered_nominee, names)):
        return None

    def named(role: Role, worst: float = PARTLY) -> list[int]:
        return [at for at in reading.named(role) if role.rank(reading.frame.name_of(at)) < worst]

    users = named(roles.USER) + reading.asked(roles.USER)
    if users and named(roles.CASCADE) and named(roles.TIME):
        return "cascades"
    # Two columns of users that share values are an edge's ends.
    samples, others = reading.frame.samples, [at for at in reading.free if at not in users[:1]]
    for kind, role in _BY_ROLE.items():
        ends = [at for at in others if at not in reading.named(role)]
        is_edge = role is roles.WEIGHT and len(ends) >= (1 if users else 2)
        if named(role, 2) and not is_edge and (users or len(names) == 2):
            return kind
    if users and named(roles.ITEM):
        return "preferences" if named(roles.PREFERENCE) else "allocation"
    if not users or any(roles.USER.fits(reading.frame.name_of(at)) for at in others):
        return None
    if not others:
        return "users"
    is_listed_once = samples[users[0]].never_repeats or len(samples[users[0]].cells) == 1
    if is_listed_once and not any(samples[users[0]].overlap(samples[at]) > 0.3 for at in others):
        if all(holds_numbers(reading, at) for at in others):
            return "preferences"
        return "groups" if len(others) == 1 else "users"
    return None


def _by_contents(reading: Reading) -> str | None:
    """Return the kind that the cells suggest, or None.

    Only two shapes cannot be an edge list: a single column, and distinct names beside numbers.
    """
    free, samples = reading.free, reading.frame.samples
    if len(free) == 1 and len(samples) == 1 and not any(" " in cell for cell in samples[0].cells):
        return "users"
    is_by_name = len(free) == 2 and not kind_of(reading, free[0]) and samples[free[0]].never_repeats
    return "costs" if is_by_name and holds_numbers(reading, free[1]) else None
