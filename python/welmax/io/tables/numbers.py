"""Reads a column of numbers as people write them, such as 1,200.50 or 1.200,50 €.

The decimal mark is a point or a comma, and the other may group thousands. One cell often cannot
tell which is which, so the whole column is parsed under both marks. A mark that fails on any cell
is ruled out. If both are left and give different values, `_settled` chooses.
"""

from __future__ import annotations

import numbers
import re
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from ... import _core
from ...base import checks
from ...frames import is_missing
from .reading import Column, Reading

_CURRENCY = r"[A-Z]{0,2}[$£€¥₹₩₽₺₪₦₱฿]|[A-Z]{3}|Rs\.?|kr\.?|zł|Kč|Ft"
_AMOUNT = re.compile(
    rf"([-+]?)\s*({_CURRENCY})?\s*([-+]?)([\d.,'\u2019\s]*\d[.,]?)([eE][-+]?\d+)?\s*({_CURRENCY})?"
)
_SHAPE = bytes.maketrans(b"23456789", b"1" * 8)
_MARK_NAMES = {".": "point", ",": "comma"}


class _Parsed(NamedTuple):
    """The result of parsing a column under one decimal mark."""

    values: np.ndarray
    # The first row that is no number under this mark, if there is one.
    first_refused: int | None = None
    # From each currency sign to the first row that has it.
    currencies: dict[str, int] = {}  # noqa: RUF012
    # Whether any number has its thousands grouped.
    has_groups: bool = False


def _amount(cell: str, mark: str) -> tuple[float, str, bool] | None:
    """Return the cell's value, its currency sign and whether its thousands are grouped.

    Return None if the cell is no number under this decimal mark.
    """
    if len(cell) > 100 or not (found := _AMOUNT.fullmatch(cell.replace("\u2212", "-"))):
        return None
    first_sign, before, second_sign, digits, exponent, after = found.groups("")
    whole, _, fraction = digits.strip().partition(mark)
    # In India the groups before the last have two digits.
    is_grouped = bool(re.fullmatch(r"[1-9]\d{0,2}(\D)(\d\d\d?\1)*\d{3}", whole))
    if (first_sign and second_sign) or (before and after) or not re.fullmatch(r"\d*", fraction):
        return None
    if not (is_grouped or re.fullmatch(r"\d*", whole)):
        return None
    plain = re.sub(r"\D", "", whole)
    value = float(f"{first_sign}{second_sign}0{plain}.{fraction}0{exponent}")
    return value, before or after, is_grouped


def looks_like_number(cell: str) -> bool:
    return any(_amount(cell, mark) for mark in ".,")


def holds_numbers(reading: Reading, column: int) -> bool:
    """Return whether more than half of the column's first filled cells look like numbers.

    The test is lenient, so that one bad cell leads to an error and not to the choice of another
    column.
    """
    cells = [cell for cell in reading.frame.samples[column].cells[:50] if cell]
    return 2 * sum(looks_like_number(cell) or cell in ("True", "False") for cell in cells) > len(
        cells
    )


def _parse(texts: _core.TextColumn, mark: str, reading: Reading) -> _Parsed:
    """Parse a column under one decimal mark, up to the first cell that does not fit.

    The engine reads the plain numbers. The others have few shapes, such as $1,100.10 for $1,200.50,
    so each shape is checked here once, and the engine then reads the cells' bare digits.
    """
    context = reading.run.context
    values = texts.reals(mark == ",", context)
    rows = np.flatnonzero(np.isnan(values))
    odd = texts.take(rows) if len(rows) < len(texts) else texts
    shapes, _, places = odd.translated(_SHAPE, context).distinct(context)
    bare = bytes(byte if chr(byte) in f"0123456789-{mark}" else 0 for byte in range(256))
    values[rows] = odd.translated(bare, context).reals(mark == ",", context)
    bare_shapes = shapes.translated(bare, context).reals(mark == ",", context)
    firsts = np.empty(len(shapes), np.int64)
    firsts[places[::-1]] = rows[::-1]
    currencies: dict[str, int] = {}
    has_groups, is_unusual = False, np.zeros(len(shapes), bool)
    for at in (at for at in np.argsort(firsts) if shapes[at]):
        if (amount := _amount(shapes[at], mark)) is None:
            return _Parsed(values, int(firsts[at]))
        is_unusual[at], has_groups = amount[0] != bare_shapes[at], has_groups or amount[2]
        if amount[1]:
            currencies.setdefault(amount[1], int(firsts[at]))
    # A sign such as "Rs." or an exponent is not told by the bare digits.
    for row in rows[is_unusual[places]]:
        values[row] = (_amount(texts[row], mark) or [np.nan])[0]
    return _Parsed(values, None, currencies, has_groups)


def numbers_in(reading: Reading, column: Column, noun: str) -> np.ndarray:
    """Return the column as floats, with NaN for each missing cell.

    `noun` is what error messages call a value, such as "cost".
    """
    cells = column.cells
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "biuf":
        return checks.as_doubles(cells)
    if not isinstance(cells, np.ndarray):
        return _from_text(reading, column, cells, noun)
    values, texts = np.full(len(cells), np.nan), [""] * len(cells)
    for row, cell in enumerate(cells):
        if isinstance(cell, str):
            texts[row] = cell.strip().encode(errors="replace").decode()
        elif not is_missing(cell):
            values[row] = _as_float(cell, column, row, noun)
    if any(texts):
        written = _from_text(reading, column, _core.TextColumn(texts), noun)
        values = np.where(np.isnan(written), values, written)
    return values


def _as_float(cell: Any, column: Column, row: int, noun: str) -> float:
    if isinstance(cell, np.timedelta64) or not isinstance(cell, numbers.Real | Decimal | np.bool_):
        raise column.error(row, f"the {noun} must be a number, not {checks.shown(cell)}")
    try:
        return float(cell)
    except OverflowError:
        return np.inf


def _from_text(reading: Reading, column: Column, texts: _core.TextColumn, noun: str) -> np.ndarray:
    """Parse a column of text under the decimal mark that fits it, and note which that is."""
    marks = reading.table.decimal or ".,"
    tried = {mark: _parse(texts, mark, reading) for mark in marks}
    possible = {mark: attempt for mark, attempt in tried.items() if attempt.first_refused is None}
    if not possible:
        row = max(attempt.first_refused or 0 for attempt in tried.values())
        if not looks_like_number(cell := texts[row]):
            raise column.error(row, f"the {noun} must be a number, not {checks.shown(cell)}")
        mark = next(candidate for candidate in marks if not _amount(cell, candidate))
        source = "decimal= asks for" if len(marks) == 1 else "earlier numbers have"
        raise column.error(
            row, f"{cell} does not fit the decimal {_MARK_NAMES[mark]} that {source}"
        )
    mark = _settled(reading, column, texts, possible) if len(possible) > 1 else next(iter(possible))
    parsed = possible[mark]
    if len(parsed.currencies) > 1:
        first, second = list(parsed.currencies)[:2]
        raise column.error(
            parsed.currencies[second], f"it is in {second}, and others in {first}; use one currency"
        )
    details = [f"a decimal {_MARK_NAMES[mark]}"]
    details += ["grouped thousands"] if parsed.has_groups else []
    details += [f"the sign {sign}" for sign in parsed.currencies]
    reading.note(f"numbers are read with {' and '.join(details)}")
    return parsed.values


def _settled(
    reading: Reading, column: Column, texts: _core.TextColumn, possible: dict[str, _Parsed]
) -> str:
    """Choose the decimal mark for a column in which every cell fits both, as 1,200 does.

    The delimiter and any currency sign are the evidence. A warning gives both readings, unless they
    agree or nothing speaks against a decimal point.
    """
    with_point, with_comma = possible["."].values, possible[","].values
    is_filled = ~np.isnan(with_point)
    rows = np.flatnonzero(is_filled & (with_point != with_comma))
    signs, delimiter = "".join(possible["."].currencies), reading.frame.delimiter
    if not len(rows) or re.search("[$£]", signs):
        return "."
    cells = texts.take(rows).tolist()
    # A program that writes three decimals does so in every row. So a plain 950 beside 1.200
    # suggests that the mark groups thousands.
    has_plain = len(rows) < is_filled.sum()
    if any("," in cell for cell in cells):
        is_decimal = delimiter == ";" or (delimiter not in ("", ",") and not has_plain)
        mark = "," if is_decimal else "."
    elif delimiter == ";" or signs or (has_plain and any(cell.endswith("0") for cell in cells)):
        mark = "."
    else:
        return "."
    other = "." if mark == "," else ","
    value, rival = (possible[candidate].values[rows[0]] for candidate in (mark, other))
    reading.doubt(
        f"{column.place(rows[0])}: {cells[0]} is read as {value:.10g}, but could be {rival:.10g}; "
        f"Table's decimal={mark!r} confirms that, and decimal={other!r} gives the other"
    )
    return mark
