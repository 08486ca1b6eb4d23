"""Reads logs of who adopted what, and when.

A cascade is the spread of one thing, such as a post, and an event is one user's adoption in it. A
log is a table with a row for each event, a text with a cascade on each line (see `cascade_lines`),
or Python lists of (user, time) pairs. Start with `read_cascades`. A stranger is a user who is in
the log but not in the graph.
"""

from __future__ import annotations

import bisect
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from ..base import checks
from ..base.run import Run
from ..errors import InputError, InputTypeError, about
from ..frames.first_cells import MISSING_WORDS
from ..frames.frame import as_objects
from ..frames.roles import CASCADE, TIME, USER
from ..graph.arrays import IndexedGraph
from ..graph.labels import Label
from .cascade_lines import read_cascade_lines
from .streams import Stream
from .tables import Column, Reading, Table, is_table, read_table
from .tables.reading import refuse_rounded_id
from .tables.text import Clues
from .tables.times import kind_of, times_in
from .tables.users import ABSENT, ROUNDED_ID, Users, label_at, nodes_or_absent

_KEYS = ("cascade", "node", "time", "decimal", "date_format")


class CascadeLog(NamedTuple):
    """The events of the users who are in the graph, as three arrays of the same length.

    Cascades are numbered from 0 in the order of their ids.
    """

    cascades: np.ndarray
    nodes: np.ndarray
    times: np.ndarray
    # The number of users who are not in the graph, one of them as an example, and the number of
    # their events.
    strangers: int = 0
    stranger: Label | None = None
    dropped_events: int = 0


class Events(NamedTuple):
    """All of a log's events, before the users are looked up in the graph."""

    cascades: np.ndarray
    users: Column
    times: np.ndarray


def read_cascades(graph: IndexedGraph, given: Any, run: Run) -> CascadeLog:
    """Read a log, and drop the events of users who are not in the graph."""
    with events_in(given, run, Users.of(graph)) as (cascades, users, times):
        labels = users.labels("node")
        nodes = nodes_or_absent(graph, labels, run)
        if nodes.max() != ABSENT:
            return CascadeLog(cascades, nodes, times)
        is_kept = nodes != ABSENT
        absent = np.flatnonzero(~is_kept)
        strangers, places = _distinct(users._replace(cells=labels).only(absent), run)
        stranger = label_at(labels, absent[places.argmin()])
        if not is_kept.any():
            raise InputError(
                f"none of its users is in the graph: not {checks.shown(stranger)}, for one "
                f"({users.title} is taken as the user)"
            )
    # The cascades are renumbered, since one that had only strangers has now gone.
    numbers = (np.cumsum(np.bincount(kept := cascades[is_kept]) > 0) - 1).astype(np.uint32)
    return CascadeLog(
        numbers[kept], nodes[is_kept], times[is_kept], strangers, stranger, len(absent)
    )


@contextmanager
def events_in(given: Any, run: Run, users: Users) -> Iterator[Events]:
    """Yield a log's events. Errors inside the block are prefixed with the log's name."""
    if not is_table(given):
        with about("cascades"):
            cascades, members, times = _listed(given)
            reading = Reading(Table(""), "cascades", run, users)
            yield Events(_numbered(reading, cascades), members, times_in(reading, times))
        return
    with read_table(given, "cascades", _KEYS, run, users) as (reading, contents):
        is_guessed = not reading.table.given.keys() & {"cascade", "node", "time"}
        lines = (
            isinstance(contents, Stream) and is_guessed and read_cascade_lines(contents, reading)
        )
        if lines:
            (columns, place), numbers = lines
            cascades, members, *when = (
                Column(cells, place, "each entry's start") for cells in columns
            )
        else:
            reading.use(contents, Clues([CASCADE, USER, TIME], 3, users))
            reading.require_rows()
            chosen, numbers = _roles(reading), None
            _doubt_flags(reading)
            cascades, members, *when = reading.read(*chosen)
        numbers = _numbered(reading, cascades) if numbers is None else numbers
        yield Events(numbers, members, times_in(reading, *when))


def _roles(reading: Reading) -> list[int]:
    """Return the columns of the cascade, the user and the time, and any of the time of day."""
    has_names = any(reading.named(role) for role in (CASCADE, USER, TIME))
    if not has_names and not any(map(reading.asked, (CASCADE, USER, TIME))):
        return _by_contents(reading)
    when = _time_columns(reading)
    user = reading.choose_user([CASCADE], not reading.asked(CASCADE), may_repeat=True)
    return [_cascade_column(reading), user, *when]


def _doubt_flags(reading: Reading) -> None:
    """Warn if the log may also have rows for users who did not adopt."""
    is_declared = all(map(reading.asked, (CASCADE, USER, TIME)))
    for column in (at for at in reading.free if not reading.counts_rows(at)):
        is_named = bool(re.search("(?i)adopt|conver|activ|infect", reading.frame.name_of(column)))
        if is_named or not is_declared:
            reading.doubt_flag(
                column,
                "keep only the rows of adoptions, or if all are, drop the column"
                + ("" if is_declared else " or confirm it with Table's cascade=, node= and time="),
                is_named,
            )


def _time_columns(reading: Reading) -> list[int]:
    """Choose and take the column of the time, or the two of the date and the time of day."""
    if len(asked := reading.asked(TIME)) == 2:
        return [reading.take(asked[0], "the date"), reading.take(asked[1], "the time of day")]
    kinds = {at: kind_of(reading, at) for at in reading.free[:100]}
    named = [at for at in reading.named(TIME) if kinds.get(at)]
    days = [
        at for at in named if kinds[at] == "date" or "date" in reading.frame.name_of(at).lower()
    ]
    clocks = [at for at, kind in kinds.items() if kind == "clock"]
    if asked and kind_of(reading, asked[0]) == "clock":
        clocks = asked
    if days and len(clocks) == 1 and clocks[0] not in days and asked in ([], clocks):
        return [reading.take(days[0], "the date"), reading.take(clocks[0], "the time of day")]
    if not (asked or reading.named(TIME)):
        # An id may look like a Unix time, so a column with another role's name is left alone.
        others = reading.named(USER) + reading.named(CASCADE)
        left = [
            at for at in kinds if kinds[at] and at not in others and not reading.counts_rows(at)
        ]
        likely = [at for at in left if kinds[at] in ("date", "unix")] or left
        if len(likely) != 1:
            raise reading.undecided(TIME, likely)
        return [reading.take(likely[0], "the time")]
    chosen = reading.choose(TIME, lambda at: bool(kinds.get(at)))
    # A number such as 1830 beside a date may be a time of day, which alone would misorder events.
    rivals = [at for at in days if at != chosen and TIME.fits(reading.frame.name_of(at))]
    if rivals and not asked and kinds.get(chosen) == "number":
        reading.doubt_choice(TIME, chosen, rivals[0])
    return [chosen]


def _cascade_column(reading: Reading) -> int:
    """Choose and take the column of the cascades' ids.

    A column whose values repeat is preferred, since ids that never repeat belong to single events.
    """
    named = reading.named(CASCADE)
    if reading.asked(CASCADE) or not named:
        return reading.choose(CASCADE)
    ranks = {at: CASCADE.rank(reading.frame.name_of(at)) for at in named}
    repeating = [at for at in named if not reading.frame.samples[at].never_repeats]
    chosen = named[0] if ranks[named[0]] == 0 else (repeating or named)[0]
    rivals = [at for at in named if at != chosen and (at in repeating or ranks[at] < ranks[chosen])]
    if ranks[chosen] > 0 and rivals:
        reading.doubt_choice(CASCADE, chosen, rivals[0])
    return reading.take(chosen, "the cascade")


def _by_contents(reading: Reading) -> list[int]:
    """Choose the cascade, the user and the time among three columns whose names say nothing.

    They are taken in that order, unless their contents show another.
    """
    three = [
        at for at in reading.free if not (reading.frame.is_index(at) or reading.counts_rows(at))
    ]
    if len(three) != 3:
        raise reading.undecided(CASCADE, three)
    samples, kinds = reading.frame.samples, {at: kind_of(reading, at) for at in three}
    evidence = {"date": 3, "unix": 2, "number": 1, "clock": 1, "": 0}

    def as_time(at: int) -> tuple[int, int]:
        # A cascade's id may look like a Unix time too, but it repeats.
        repeats = 2 * len(samples[at].values) <= len(samples[at].cells)
        return evidence[kinds[at]] - (kinds[at] == "unix" and repeats and at != three[2]), at

    time = max(three, key=as_time) if any(kinds.values()) else three[2]
    first, second = (at for at in three if at != time)
    cascade, user = (first, second) if time == three[2] else (second, first)
    shares = {at: reading.users.share_of(samples[at].cells) for at in (cascade, user)}
    is_swapped = shares[user] < shares[cascade] / 2
    if is_swapped and (shares[user] == 0 or time != three[2]):
        cascade, user = user, cascade
    is_sure = kinds[time] != "unix" or time == three[2]
    if not is_sure or (shares[cascade] > 0 and (is_swapped or time != three[2])):
        roles = sorted([(cascade, "cascade"), (user, "user"), (time, "time")])
        reading.doubt(
            f"its columns have no names, and are taken as {', '.join(role for _, role in roles)}, "
            "but could be in another order; Table's cascade=, node= and time= settle it"
        )
    return list(map(reading.take, (cascade, user, time), ("the cascade", "the user", "the time")))


def _listed(given: Any) -> list[Column]:
    """Return the columns cascade, user and time from Python lists of (user, time) pairs."""
    columns: list[list[Any]] = [[], [], []]
    cascades = given.values() if isinstance(given, Mapping) else given
    for number, cascade in enumerate(checks.listed(cascades, "it", "cascades")):
        events = cascade.items() if hasattr(cascade, "items") else cascade
        for event in checks.listed(events, f"cascade {number}", "(node, time) pairs"):
            if not (isinstance(event, tuple | list | np.ndarray) and len(event) == 2):
                raise InputTypeError(
                    f"cascade {number} must hold (node, time) pairs, not {checks.shown(event)}"
                )
            for column, cell in zip(columns, (number, *event), strict=True):
                column.append(cell)
    if not (numbers := columns[0]):
        raise InputError("it holds no event")

    def place(row: int) -> str:
        return f"cascade {numbers[row]}, event {row - bisect.bisect_left(numbers, numbers[row])}"

    cells = [np.array(numbers), *map(as_objects, columns[1:])]
    return [Column(values, place, "the first of each pair") for values in cells]


def _distinct(labels: Column, run: Run, reading: Reading | None = None) -> tuple[int, np.ndarray]:
    """Return the number of distinct labels, and each row's rank among them.

    The ranks do not depend on the rows' order, or on whether the labels come as numbers or as text.
    An id that a spreadsheet has rounded is refused. If a `reading` is given, an id such as NULL
    gives a warning.
    """
    cells = labels.cells
    if isinstance(cells, np.ndarray):
        if cells.dtype.kind == "i":
            distinct, places = np.unique(cells, return_inverse=True)
            return len(distinct), places.astype(np.uint32)
        cells = _core.TextColumn(list(map(str, cells)))
    ids, integers, places = cells.distinct(run.context)
    # The ids that are no integers are joined, so that each check below is one search.
    texts = "\n".join(["", *ids.take(np.arange(integers, len(ids))).tolist(), ""])

    def row_of(text: str) -> int:
        return int(np.argmax(places == ids.tolist().index(text)))

    if ("E+" in texts or "e+" in texts) and (
        found := re.search(rf"(?i)\n({ROUNDED_ID.pattern})\n", texts)
    ):
        refuse_rounded_id(labels, row_of(found[1]), found[1])
    for word in MISSING_WORDS:
        if reading and word and f"\n{word}\n" in texts and word in ids.tolist():
            reading.doubt(
                f"{labels.place(row_of(word))}: {word!r} is read as one cascade; if it stands for "
                "a missing value, drop those rows"
            )
    return len(ids), places


def _numbered(reading: Reading, cascades: Column) -> np.ndarray:
    """Return the number of each row's cascade."""
    return _distinct(cascades._replace(cells=cascades.labels("cascade")), reading.run, reading)[1]
