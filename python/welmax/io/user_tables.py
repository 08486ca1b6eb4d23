"""Chooses the columns of each kind of table about users.

The kinds are lists of users, groups, numbers such as costs, and users by item. A table of numbers
is wide if it has a column for each item, and long if it has a column of item names. Otherwise it
has one value for each user.

The readers are context managers, so that the caller's own errors also name the file. `user_values`
turns what they yield into arrays by node.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ..base import checks
from ..base.run import Run
from ..errors import InputError, about
from ..frames import Cells, Frame, roles
from ..frames.first_cells import word_for_nobody
from ..frames.roles import ITEM, USER, Role
from .streams import Stream
from .tables import Column, Reading, read_table
from .tables.numbers import holds_numbers, numbers_in
from .tables.text import Clues
from .tables.users import Users

# Where a spreadsheet may start a new cell inside a label, and how a formula starts.
_CELL_START, _FORMULA = r"(?<=[;\t\r\n])", r"""(?=['"\s]{0,20}[-=+@])"""


class Quantity(NamedTuple):
    """A kind of number that users have, such as a cost, and the values that it may take."""

    # The argument that messages name.
    option: str
    role: Role
    lowest: float
    # The value of a user who is not listed.
    unlisted: float = 0
    # Whether one value for each user may serve all items.
    is_shared: bool = False
    highest: float = 1e30
    is_whole: bool = False
    # Whether it is a mistake to list no user at all.
    needs_users: bool = False

    def checked(self, value: Any) -> float:
        """Check one number that is given for all users."""
        number = checks.real(value, self.option, self.lowest, self.highest)
        return checks.whole(value, self.option) if self.is_whole else number

    def first_beyond(self, numbers: np.ndarray) -> int | None:
        """Return the position of the first number that is not allowed, or None."""
        is_within = (numbers >= self.lowest) & (numbers <= self.highest) & (numbers < 1e30)
        if self.is_whole:
            is_within &= numbers == np.floor(numbers)
        return None if is_within.all() else int(is_within.argmin())

    def limits(self, value: float) -> str:
        """Return the end of the message for a value that is not allowed."""
        kind, highest = "a whole number " * self.is_whole, f"{self.highest:g}".replace("+", "")
        return f"must be {kind}from {self.lowest:g} to {highest}, not {value}"


COSTS = Quantity("costs", roles.COST, 0, unlisted=np.inf, is_shared=True)
PREFERENCES = Quantity("preferences", roles.PREFERENCE, -1e30)
WEIGHTS = Quantity("node_weights", roles.WEIGHT, 0)
CHANCES = Quantity("acceptance", roles.CHANCE, 0, is_shared=True, highest=1, needs_users=True)
CONTACTS = Quantity("contacts", roles.CONTACTS, 1, 1, highest=1e9, is_whole=True, needs_users=True)


class Values(NamedTuple):
    """Some users and their numbers, for one item or for all."""

    # The item's name, or None if the table names no item.
    item: str | None
    users: Column
    numbers: np.ndarray


@contextmanager
def _opened(
    given: Any, option: str, keys: Collection[str], run: Run, clues: Clues
) -> Iterator[Reading]:
    with read_table(given, option, ("node", *keys), run, clues.users) as (reading, contents):
        reading.use(contents, clues)
        reading.require_rows()
        yield reading


@contextmanager
def user_list(given: Any, option: str, run: Run, users: Users) -> Iterator[tuple[Reading, Column]]:
    """Open a table that lists users, and yield its reading and the users' column."""
    with _opened(given, option, (), run, Clues([USER], 1, users)) as reading:
        if reading.frame.names is None and not reading.asked(USER):
            stored = [column for column in reading.free if not reading.frame.is_index(column)]
            if len(stored) > 1:
                raise InputError(
                    f"expected one label in each row, found {len(stored)} columns; quote a label "
                    "that holds the delimiter, or name the users' column with Table's node="
                )
        column = reading.choose_user([ITEM], needs_value=False, may_repeat=True)
        _doubt_flags(reading, option)
        yield reading, reading.read(column)[0]


def _doubt_flags(reading: Reading, option: str) -> None:
    """Warn if a list of users has a yes/no column.

    Every row of a list counts, but the author of such a table may mean only the rows marked yes.
    """
    free = reading.free
    for column in free if option != "nodes" else ():
        if re.search(r"(?i)eligib|hold|has[\W_]", reading.frame.name_of(column)) or len(free) == 1:
            reading.doubt_flag(column, "keep only the rows that you mean")


@contextmanager
def group_table(given: Any, run: Run, users: Users) -> Iterator[tuple[Reading, Column, Cells]]:
    """Open a table of groups, and yield its reading, the users, and each user's group."""
    with _opened(given, "groups", ["value"], run, Clues([USER, roles.GROUP], 2, users)) as reading:
        user = reading.choose_user([roles.GROUP], not reading.asked(roles.GROUP), may_repeat=False)
        group = reading.choose(roles.GROUP, lambda at: not USER.fits(reading.frame.name_of(at)))
        members, groups = reading.read(user, group)
        _doubt_spellings(reading, groups)
        yield reading, members, groups.cells


def _doubt_spellings(reading: Reading, groups: Column) -> None:
    """Warn of groups that differ only in case or spacing, or that look like missing values."""
    cells = groups.filled("group").tolist()
    names = list(dict.fromkeys(cell for cell in cells if isinstance(cell, str)))
    seen: dict[str, str] = {}
    for name in names:
        if (other := seen.setdefault(" ".join(name.casefold().split()), name)) != name:
            reading.doubt(
                f"{groups.place(cells.index(name))}: {other!r} and {name!r} are read as two "
                "groups; spell them alike if they are one"
            )
            break
    if word := word_for_nobody(names.__contains__, names):
        reading.doubt(
            f"{groups.place(cells.index(word))}: {word!r} is read as a group; if it stands for "
            "none, leave those rows out"
        )


@contextmanager
def number_table(
    given: Any,
    quantity: Quantity,
    items: Collection[str],
    run: Run,
    users: Users,
    any_item: bool = False,
) -> Iterator[tuple[Reading, list[Values]]]:
    """Open a table of numbers by user, and yield its reading and its values for each item.

    If `items` are given, the table may be wide or long. With `any_item`, a long table is accepted
    even if there are no `items`, and may then name any.
    """
    role = quantity.role
    keys = ["value", "decimal", *(["item"] if items or any_item else [])]
    clues = Clues([USER, ITEM, role], 2, users, items)
    with _opened(given, quantity.option, keys, run, clues) as reading:
        by_item = (
            {} if reading.asked(role) or reading.asked(ITEM) else _item_columns(reading, items)
        )
        if by_item:
            yield reading, _wide(reading, by_item, quantity, items)
            return
        item_column = _column_of_items(reading, items) if items or any_item else None
        user = reading.choose_user([role], not reading.asked(role), item_column is not None)
        if item_column is None and items and not quantity.is_shared:
            raise InputError(
                f"no item is named; expected a column for each of {', '.join(items)}, or the "
                "columns node, item and value, which Table can name"
            )
        value = reading.choose(role, lambda column: holds_numbers(reading, column))
        _doubt_currencies(reading)
        members, cells, *names = reading.read(
            user, value, *([] if item_column is None else [item_column])
        )
        if quantity.role is not roles.PREFERENCE:
            cells.filled(role.noun)
        numbers = _checked(reading, cells, quantity, role.noun)
        if item_column is None:
            yield reading, [Values(None, members, numbers)]
        else:
            rows = _rows_by_item(names[0], items)
            yield (
                reading,
                [
                    Values(item, members.only(item_rows), numbers[item_rows])
                    for item, item_rows in rows.items()
                ],
            )


def _item_named(name: str, items: Collection[str]) -> str | None:
    """Return the item with this name, or the only one that differs just in case, or None."""
    alike = [item for item in items if item.casefold() == name.strip().casefold()]
    return name if name in items else alike[0] if len(alike) == 1 else None


def _item_columns(reading: Reading, items: Collection[str]) -> dict[str, int]:
    """Take the columns that are named after items, and return their positions by item."""
    by_item: dict[str, int] = {}
    for column in reading.free:
        name = reading.frame.name_of(column)
        # An item called "id" does not claim the column "ID".
        if (item := _item_named(name, items)) is None or (item != name and USER.fits(name)):
            continue
        if item in by_item:
            raise InputError(f"the item {item!r} has two columns")
        by_item[item] = reading.take(column, f"for {item!r}")
    return by_item


def _wide(
    reading: Reading, by_item: dict[str, int], quantity: Quantity, items: Collection[str]
) -> list[Values]:
    """Read a wide table, given the column of each item."""
    user = reading.choose_user([], needs_value=False, may_repeat=False)
    for column in reading.free:
        name = reading.frame.name_of(column)
        # Another column of numbers may be a misspelt item's.
        is_other = USER.fits(name) or reading.counts_rows(column) or not name
        if len(by_item) < len(items) and holds_numbers(reading, column) and not is_other:
            with about("the header"):
                checks.one_of(name, items, "item")
    members, *columns = reading.read(user, *by_item.values())
    return [
        Values(
            item, members, _checked(reading, cells, quantity, f"{quantity.role.noun} for {item!r}")
        )
        for item, cells in zip(by_item, columns, strict=True)
    ]


def _checked(reading: Reading, column: Column, quantity: Quantity, noun: str) -> np.ndarray:
    """Return a column's numbers, checked for range. A blank is as if the user were not listed."""
    numbers = numbers_in(reading, column, noun)
    is_blank = np.isnan(numbers)
    if (bad := quantity.first_beyond(np.where(is_blank, quantity.lowest, numbers))) is not None:
        raise column.error(bad, f"the {noun} {quantity.limits(numbers[bad])}")
    if is_blank.any():
        reading.note(f"a blank is {'no price' if quantity.unlisted else 0}")
    return np.where(is_blank, quantity.unlisted, numbers)


def _column_of_items(reading: Reading, items: Collection[str]) -> int | None:
    """Choose and take the column of item names, or return None if there is none."""

    def names_items(column: int) -> bool:
        sample = reading.frame.samples[column]
        # Items may be called 1 and 2, which a column of costs may hold by chance. So a column of
        # numbers counts only if all its values are items.
        some = all if sample.kind != "text" else any
        found = [_item_named(unprotected(cell), items) is not None for cell in sample.values]
        return bool(found) and some(found) and not USER.fits(reading.frame.name_of(column))

    if not reading.asked(ITEM):
        named = [at for at in reading.named(ITEM) if ITEM.fits(reading.frame.name_of(at))]
        if named:
            return reading.choose(ITEM, names_items)
        free = reading.free
        fitting = [at for at in free[1:] + free[:1] if names_items(at)]
        is_text = fitting and reading.frame.samples[fitting[0]].kind == "text"
        if not fitting or (len(free) < 3 and not is_text):
            return None
        return reading.take(fitting[0], "the item")
    return reading.choose(ITEM)


def _rows_by_item(column: Column, items: Collection[str]) -> dict[str, np.ndarray]:
    """Return the rows of each item, with the items in the order of their first rows.

    If `items` is empty, any name is accepted.
    """
    rows: dict[str, list[int]] = {}
    for row, cell in enumerate(column.labels("item").tolist()):
        rows.setdefault(str(cell), []).append(row)
    by_item: dict[str, list[int]] = {}
    for written, item_rows in rows.items():
        name = written if written in items else unprotected(written)
        with about(column.place(item_rows[0])):
            item = (
                (_item_named(name, items) or checks.one_of(name, items, "item")) if items else name
            )
        by_item.setdefault(item, []).extend(item_rows)
    return {item: np.sort(item_rows) for item, item_rows in by_item.items()}


def _doubt_currencies(reading: Reading) -> None:
    """Warn if a column of currencies has more than one, since amounts are not converted."""
    for column in reading.free:
        values = reading.frame.samples[column].values
        if "currency" in reading.frame.name_of(column).lower() and len(values) > 1:
            reading.doubt(
                f"{reading.frame.describe(column)} holds {' and '.join(sorted(values)[:3])}, but "
                "the amounts are taken as they stand; convert them to one currency"
            )


def protected_inside(text: str) -> str:
    """Put an apostrophe before any formula that follows a semicolon, tab or line end.

    A spreadsheet that splits rows at those characters would start a new cell there, and run it.
    """
    return re.sub(_CELL_START + _FORMULA, "'", text)


def unprotected(cell: str) -> str:
    """Return the cell without the apostrophes that kept it as text in a spreadsheet."""
    return re.sub(f"{_CELL_START}'{_FORMULA}", "", cell[1:]) if cell.startswith("'") else cell


def users_by_item(
    reading: Reading, contents: Frame | Stream, items: Collection[str]
) -> tuple[dict[str, Column], dict[str, np.ndarray]]:
    """Return each item's users from a table with a row for each pair, as in an allocation.

    Also return which of them a column "fixed" marks with "yes", as a result's file does.
    """
    reading.use(contents, Clues([USER, ITEM], 2, reading.users))
    if (item_column := _column_of_items(reading, items)) is None:
        raise reading.undecided(ITEM, reading.free)
    user = reading.choose_user([], needs_value=False, may_repeat=True)
    marks = [at for at in reading.free if reading.frame.name_of(at) == "fixed"][:1]
    members, names, *marked = reading.read(user, item_column, *marks)
    is_fixed = np.array([cell == "yes" for own in marked for cell in own.cells.tolist()], bool)
    by_item = _rows_by_item(names, items)
    return (
        {item: members.only(rows) for item, rows in by_item.items()},
        {item: is_fixed[rows] for item, rows in by_item.items() if marked},
    )
