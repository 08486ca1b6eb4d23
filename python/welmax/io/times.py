"""A column of times, as numbers or dates, turned into numbers that keep their order and gaps."""

from __future__ import annotations

import datetime
import math
import numbers
import re
from typing import Any

import numpy as np

from ..base import checks
from ..errors import InputError
from .tables import Table, is_number

_YEAR_FIRST = re.compile(
    r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)"
    r"(?:[T ] *(\d\d?):(\d\d)(?::(\d\d)([.,]\d+)?)?)? *(Z|UTC|[-+]\d\d(?::?\d\d)?)?",
    re.ASCII,
)
_EPOCH = datetime.datetime(1970, 1, 1)
_MICROSECOND = datetime.timedelta(microseconds=1)
_NUMBER, _DATE, _ZONED_DATE = "a number", "a date without a time zone", "a date with a time zone"


def times_in(table: Table, column: int) -> np.ndarray:
    """Counted from the earliest, as a float cannot hold a date to the nanosecond."""
    cells = table.filled(column, "the time")
    if not (isinstance(cells, np.ndarray) and cells.dtype.kind in "iufmM"):
        cells = _parsed(table, cells)
    if cells.dtype.kind in "imM":
        cells = cells.astype(np.int64)
    if cells.dtype.kind == "f":
        if not (is_finite := np.isfinite(cells)).all():
            raise table.error(int(is_finite.argmin()), "the time must be finite")
        return np.asarray(cells, np.float64)
    return np.asarray((cells - cells.min()).astype(np.uint64), np.float64)


def _parsed(table: Table, cells: Any) -> np.ndarray:
    has_comma = table.decimal_comma and any("," in str(cell) for cell in cells)
    times, first_kind = [], None
    for row, cell in enumerate(cells):
        try:
            kind, time = _time(cell, has_comma)
        except InputError as error:
            raise table.error(row, str(error)) from None
        if kind != (first_kind := first_kind or kind):
            raise table.error(
                row, f"the time {checks.shown(cell)} is {kind}, but the first is {first_kind}"
            )
        times.append(time)
    is_whole = all(isinstance(time, int) and abs(time) < 2**62 for time in times)
    return np.array(times, np.int64 if is_whole else np.float64)


def _time(cell: Any, has_comma: bool) -> tuple[str, float]:
    if isinstance(cell, str):
        if cell.isascii() and cell.isdecimal() and len(cell) < 100:
            return _NUMBER, int(cell)
        if is_number(cell) and ("." if has_comma else ",") not in cell:
            return _NUMBER, float(cell.replace(",", ".").replace("\u2212", "-"))
        cell = _date(cell)
    if isinstance(cell, np.datetime64):
        return _DATE, int(cell.astype("datetime64[us]").astype(np.int64))
    if isinstance(cell, np.timedelta64):
        return "a duration", int(cell.astype("timedelta64[us]").astype(np.int64))
    if isinstance(cell, datetime.timedelta):
        return "a duration", cell // _MICROSECOND
    if isinstance(cell, datetime.datetime):
        offset = cell.utcoffset()
        since = cell.replace(tzinfo=None) - _EPOCH - (offset or datetime.timedelta())
        return _DATE if offset is None else _ZONED_DATE, since // _MICROSECOND
    if isinstance(cell, datetime.date):
        return _DATE, (cell - _EPOCH.date()) // _MICROSECOND
    if isinstance(cell, numbers.Number) and not isinstance(cell, bool | complex):
        if abs(cell) >= 1e300:  # type: ignore[arg-type]
            return _NUMBER, math.inf
        return _NUMBER, int(cell) if isinstance(cell, numbers.Integral) else float(cell)  # type: ignore[arg-type]
    raise InputError(f"the time must be a number or a date, not {checks.shown(cell)}")


def _date(text: str) -> datetime.datetime:
    if not (found := _YEAR_FIRST.fullmatch(text)):
        raise InputError(
            f"the time {checks.shown(text)} is neither a number nor a date with its year first; "
            "write dates as 2024-01-31 or 2024-01-31 18:30:00"
        )
    *parts, fraction, zone = found.groups()
    year, month, day, hour, minute, second = (int(part or 0) for part in parts)
    microseconds = int((fraction or ".")[1:7].ljust(6, "0"))
    try:
        return datetime.datetime(year, month, day, hour, minute, second, microseconds, _zone(zone))
    except ValueError as error:
        raise InputError(f"{text!r} is no date: {error}") from None


def _zone(text: str | None) -> datetime.timezone | None:
    if text is None:
        return None
    digits = re.sub(r"\D", "", text).ljust(4, "0")
    offset = datetime.timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
    return datetime.timezone(-offset if text[0] == "-" else offset)
