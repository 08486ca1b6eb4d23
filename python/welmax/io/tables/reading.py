"""Opens a table, gives each role to a column, and keeps the note that says how it was read.

Start with `read_table`, which yields a `Reading`. The caller passes the contents to its `use`, asks
it to `choose` a column for each role, and then has it `read` those columns.

A role goes to the column that the user names. Otherwise it goes to the one whose name and contents
fit best. Where two fit equally well, a warning or an error says so. A free column is one that has
no role yet, and a doubt is a note that is also issued as a warning.
"""

from __future__ import annotations

import itertools
import math
import os
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

import numpy as np

from ...base import checks
from ...base.run import Run
from ...errors import InputError, about, warn
from ...frames import Cells, Frame, first_gap, frame_of, is_frame
from ...frames.frame import Place
from ...frames.roles import CASCADE, GROUP, ITEM, PARTLY, USER, Role
from ...graph import column_names
from ...graph.arrays import IndexedGraph
from ..folders import parts_in
from ..streams import Stream, opened
from .files import Opener
from .table import ROLES, Table, as_table
from .text import Clues, frame_from_text
from .users import ABSENT, ROUNDED_ID, Users, label_at, labels_in, nodes_or_absent, rounded_id

_YES_AND_NO = ({"0", "1"}, {"true", "false"}, {"t", "f"}, {"yes", "no"}, {"y", "n"})


class Column(NamedTuple):
    """The cells of one column, with what error messages need to locate them."""

    cells: Cells
    place: Place
    # How messages refer to the column, such as "column 'cost'".
    title: str

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.place(row)}: {message}")

    def filled(self, noun: str) -> Cells:
        """Return the cells, or raise an error at the first that is missing."""
        if (gap := first_gap(self.cells)) is not None:
            raise self.error(gap, f"the {noun} is missing")
        return self.cells

    def labels(self, noun: str) -> Cells:
        """Return the cells as labels: a column of text, or an array of integers or of both."""
        cells = self.filled(noun)
        return labels_in(cells, self.error, noun) if isinstance(cells, np.ndarray) else cells

    def only(self, rows: np.ndarray) -> Column:
        """Return the given rows as a column whose errors still point at the original lines."""
        return self._replace(cells=self.cells.take(rows), place=lambda row: self.place(rows[row]))


class Reading:
    """One table while it is being read: its frame, the roles given so far, and the notes."""

    def __init__(self, table: Table, name: str, run: Run, users: Users) -> None:
        self.table, self.name, self.run, self.users = table, name, run, users
        self.frame = Frame(None, [])
        # From each column that has a role to the words for that role, such as "the user".
        self.taken: dict[int, str] = {}
        self.remarks: list[str] = []
        # From each role's key to the columns that the user named for it.
        self._asked: dict[str, list[int]] = {}

    def note(self, text: str) -> None:
        if text not in self.remarks:
            self.remarks.append(text)

    def doubt(self, text: str) -> None:
        """Add a note, and issue it as a warning that names the table."""
        self.note(text)
        warn(f"{self.name}{', ' if text.startswith(('line ', 'row ')) else ': '}{text}")

    def use(self, contents: Frame | Stream, clues: Clues) -> None:
        """Make the frame from the opened contents, and find the columns that the user named."""
        given = {key: self.table.choices(key) for key in ROLES}
        if isinstance(contents, Stream):
            asked = [
                choice
                for choices in given.values()
                for choice in choices
                if isinstance(choice, str)
            ]
            clues = clues._replace(asked=asked)
            contents = frame_from_text(contents, clues, self.run, self.note, self.doubt)
        self.frame = frame = self._with_words(contents, clues)
        for key, choices in given.items():
            self._asked[key] = [frame.position(choice, key) for choice in choices]
        everything = [column for positions in self._asked.values() for column in positions]
        if len(set(everything)) < len(everything):
            raise InputError(f"{' and '.join(filter(given.get, given))} must be different columns")

    def _with_words(self, frame: Frame, clues: Clues) -> Frame:
        """Put words for a Stata file's codes, unless those are numbers or the graph's labels."""
        numeric = [role for role in clues.roles if role not in (USER, ITEM, GROUP, CASCADE)]
        for column, words in frame.value_labels.items():
            name, shown = frame.name_of(column), list(words.values())[:300]
            are_users = self.users.share_of(shown) > 0.5
            is_id = USER.fits(name) and self.users.are_known
            is_number = numeric and not ITEM.fits(name) and not CASCADE.fits(name)
            if are_users or not (is_id or (is_number and {*shown}.isdisjoint(clues.items))):
                frame = frame.with_value_labels([column])
        return frame

    def require_rows(self) -> None:
        if not any(sample.cells for sample in self.frame.samples):
            raise InputError("it holds only a header")

    def doubt_flag(self, column: int, advice: str, is_named: bool = False) -> None:
        """Warn if an unused column says yes and no: in any two ways, if it `is_named` as a flag."""
        said = {value.lower() for value in self.frame.samples[column].values}
        if said in _YES_AND_NO or (is_named and len({*self.frame.samples[column].cells}) == 2):
            self.doubt(f"every row counts, whatever {self.frame.describe(column)} says; {advice}")

    def asked(self, role: Role) -> list[int]:
        """Return the columns that the user named for the role. Only the time can have two."""
        return self._asked.get(role.key, [])

    @property
    def free(self) -> list[int]:
        """The columns that have no role, in the order that the user sees: any index first.

        A column with neither a name nor any cell is left out.
        """
        spoken_for = {*self.taken, *itertools.chain(*self._asked.values())}
        left = (column for column in self.frame.columns if column not in spoken_for)
        return [at for at in left if self.frame.name_of(at) or any(self.frame.samples[at].cells)]

    def counts_rows(self, column: int) -> bool:
        """Return whether the column seems to hold only row numbers, in any order."""
        sample, name = self.frame.samples[column], self.frame.name_of(column)
        if not column_names.is_row_number(name) or not (
            self.frame.names or self.frame.is_index(column)
        ):
            return False
        rows = len(sample.cells)
        return any(sample.values == set(map(str, range(at, at + rows))) for at in (0, 1))

    def named(self, role: Role) -> list[int]:
        """Return the free columns whose names fit the role, with the best first."""
        ranks = {column: role.rank(self.frame.name_of(column)) for column in self.free}
        return sorted(
            (column for column in ranks if ranks[column] < math.inf), key=ranks.__getitem__
        )

    def take(self, column: int, what: str) -> int:
        """Record that the column has the role described by `what`, and return the column."""
        self.taken[column] = what
        return column

    def doubt_choice(self, role: Role, chosen: int, rival: int) -> None:
        """Warn that the column `rival` could have had the role too."""
        first, second = map(self.frame.describe, (chosen, rival))
        self.doubt(
            f"{first} is taken as the {role.noun}, but {second} could be; "
            f"Table's {role.key}= settles it"
        )

    def undecided(self, role: Role, candidates: Sequence[int]) -> InputError:
        """Return the error for a role that no column, or more than one, could have."""
        found = ", ".join(map(self.frame.describe, candidates[:12]))
        problem = f"any of {found} could be" if candidates else "no column is left to be"
        return InputError(
            f"no column is named {role.key if role.key != 'value' else role.noun!r}, and {problem} "
            f"the {role.noun}; name it with Table(..., {role.key}=), or in a flag as "
            f"FILE:{role.key}=NAME"
        )

    def choose(self, role: Role, fits: Callable[[int], bool] = lambda _: True) -> int:
        """Choose and take the column for any role but the user's.

        `fits` says whether a column's contents suit the role. A column that has the role's exact
        name is taken even if they do not, so that the later error can give the faulty line.
        """
        if asked := self.asked(role):
            return self.take(asked[0], f"the {role.noun}")
        named = self.named(role)
        ranks = {column: role.rank(self.frame.name_of(column)) for column in named}
        fitting = [at for at in named if fits(at) or ranks[at] == 0]
        # The only column whose name fits is taken whatever it holds.
        if fitting or len(named) != 1:
            named = fitting
        if named:
            if len(named) > 1 and ranks[named[0]] == ranks[named[1]]:
                self.doubt_choice(role, *named[:2])
            return self.take(named[0], f"the {role.noun}")
        left = [at for at in self.free if not (self.counts_rows(at) or self._is_unnamed_index(at))]
        candidates = left if len(left) == 1 else list(filter(fits, left))
        if len(candidates) != 1:
            raise self.undecided(role, candidates or left)
        return self.take(candidates[0], f"the {role.noun}")

    def _is_unnamed_index(self, column: int) -> bool:
        return self.frame.is_index(column) and not self.frame.name_of(column)

    def choose_user(self, others: Sequence[Role], needs_value: bool, may_repeat: bool) -> int:
        """Choose and take the column of the users.

        The best evidence is that a column's values are the graph's labels. But small numbers are
        labels by chance, so names and positions count too.

        `others` are the roles that are still to be given. `needs_value` says that a column must be
        left for one of them, and `may_repeat` that a user may have several rows.
        """
        if asked := self.asked(USER):
            return self.take(asked[0], "the user")
        free = self._not_needed_by(others, needs_value) or self.free
        if not free:
            raise self.undecided(USER, [])
        samples = self.frame.samples
        ranks = {at: USER.rank(self.frame.name_of(at)) for at in free}
        free = [at for place, at in enumerate(free) if place < 50 or ranks[at] < math.inf]
        label_shares = {at: self.users.share_of(samples[at].cells) for at in free}
        data_columns = [at for at in free if not self.counts_rows(at)]
        has_name = any(rank < PARTLY for rank in ranks.values())

        def fits(at: int) -> bool:
            """Return whether the column could plausibly hold the users."""
            if not self.users.are_known:
                return ranks[at] < PARTLY or may_repeat or samples[at].never_repeats
            if label_shares[at] == 0 or (
                ranks[at] > 0 and label_shares[at] < max(label_shares.values()) / 2
            ):
                return False
            if ranks[at] < PARTLY or samples[at].kind == "text":
                return True
            # Numbers under a name that says little must also stand where users usually do.
            is_first = at in data_columns[:1] or (at not in data_columns and not has_name)
            follows_index = at in data_columns[:2] and self._is_unnamed_index(data_columns[0])
            is_distinct = may_repeat or len(samples[at].values) == len(samples[at].cells)
            is_sure = (
                not has_name or self.frame.is_index(at) or "id" in self.frame.name_of(at).lower()
            )
            return (is_first or follows_index or ranks[at] < math.inf) and is_distinct and is_sure

        # If nothing fits, the column with the most users gives the best reading or the best error.
        best = max(label_shares.values())
        lacks_users = {at for at in free if ranks[at] >= PARTLY and label_shares[at] < best}
        order = sorted(free, key=lambda at: (ranks[at], at not in data_columns))
        order.sort(key=lambda at: 0 if fits(at) else 1 + (at in lacks_users))
        chosen = order[0]
        is_spare = len(self.free) > 2 or not needs_value or self._is_unnamed_index(chosen)
        rivals = [
            at
            for at in (filter(fits, order[1:]) if self.users.are_known and is_spare else ())
            if at in data_columns and samples[at].cells != samples[chosen].cells
            if ranks[at] < PARTLY or ranks[chosen] >= 2
        ]
        rivals += [at for at in data_columns if ranks[at] == 0 and chosen not in data_columns]
        if rivals:
            self.doubt_choice(USER, chosen, rivals[0])
        return self.take(chosen, "the user")

    def _not_needed_by(self, others: Sequence[Role], needs_value: bool) -> list[int]:
        """Return the free columns, less those named for another role or needed as its only one."""
        free = self.free
        stored = [at for at in free if not (self.frame.is_index(at) or self.counts_rows(at))]

        def is_needed(at: int) -> bool:
            name = self.frame.name_of(at)
            best = min((role.rank(name) for role in others), default=math.inf)
            return (best < math.inf and best <= USER.rank(name)) or (
                needs_value and stored == [at] and not USER.fits(name)
            )

        return [at for at in free if not is_needed(at)]

    def read(self, *chosen: int) -> list[Column]:
        """Read the chosen columns in full. For a text, this can be done only once."""
        cells, place = self.frame.read(chosen)
        titles = map(self.frame.describe, chosen)
        return [Column(values, place, title) for values, title in zip(cells, titles, strict=True)]

    def nodes(self, graph: IndexedGraph, column: Column, labels: Cells | None = None) -> np.ndarray:
        """Return the node in each row, and raise an error for a user who is not in the graph.

        If `labels` is given, it is looked up in place of the column's own cells.
        """
        labels = column.labels("node") if labels is None else labels
        nodes = nodes_or_absent(graph, labels, self.run)
        if len(absent := np.flatnonzero(nodes == ABSENT)):
            label = label_at(labels, absent[0])
            refuse_rounded_id(column, absent[0], label)
            more = f", nor are {len(absent) - 1:,} more rows'" if len(absent) > 1 else ""
            raise column.error(
                absent[0],
                f"node {checks.shown(label)} is not in the graph{more} ({column.title} is taken as "
                "the user); a user who is in no edge joins it through read_graph's nodes=",
            )
        return nodes

    def summary(self) -> list[str]:
        """Return the remarks on which column has which role, and what else was assumed."""
        parts = [f"{self.frame.describe(at)} is {what}" for at, what in self.taken.items()]
        unused = [at for at in self.free if not self._is_unnamed_index(at)]
        parts = [*parts[:12], f"and so on for {len(parts) - 12} more"] if len(parts) > 12 else parts
        rest = [self.frame.not_used(unused)] if unused else []
        return list(filter(None, [", ".join(parts), *rest, *self.remarks]))


def refuse_rounded_id(column: Column, row: int, label: object) -> None:
    """Raise an error if the label is a long id that a spreadsheet has rounded."""
    if isinstance(label, str) and ROUNDED_ID.fullmatch(label.upper()):
        raise column.error(row, rounded_id(label))


@contextmanager
def read_table(
    given: object, option: str, keys: Collection[str], run: Run, users: Users
) -> Iterator[tuple[Reading, Frame | Stream]]:
    """Open a table, and yield its `Reading` and its contents.

    `option` is the argument that the table was given for, and `keys` are the arguments of `Table`
    that apply to it. Errors inside the block are prefixed with the file's name. At the end, the run
    gets a note on how the table was read.
    """
    table = as_table(given)
    reading = Reading(table, table.file_name or option, run, users)
    opener = Opener(run, reading.note, reading.doubt, table.encoding, table.sheet, True)
    with about(reading.name), ExitStack() as stack:
        for key in table.given.keys() - {*keys, "sheet", "encoding"}:
            raise InputError(f"Table's {key}= does not apply to {option}")
        if table.path is None and is_frame(table.source):
            for key in table.given.keys() & {"sheet", "encoding"}:
                raise InputError(f"Table's {key}= does not apply to a frame")
            yield reading, frame_of(table.source, with_row_numbers=True)
        elif table.path and os.path.isdir(table.path) and (parts := parts_in(table.path)):
            yield reading, opener.parts(parts)
        else:
            source = opened(table.source if table.path is None else table.path, run.count)
            yield reading, opener.file(stack.enter_context(source))
    origin = f" from {table.file_name}" if table.file_name else ""
    if remarks := reading.summary():
        run.notes[f"{option}{origin}: {'; '.join(remarks)}"] = remarks
