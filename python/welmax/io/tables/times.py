"""Reads a column of times, written as numbers or dates, into floats.

Start with `times_in`. Only the order of the times and the ratios of their differences are needed. A
float cannot hold a date to the nanosecond, so times are first read exactly, as whole units and
billionths. They are then counted from the earliest.

Whether the day or the month comes first is settled by all the dates together. If both orders fit
and give different dates, the user must say which is meant.
"""

from __future__ import annotations

import datetime
import math
import numbers
import re
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from ... import _core
from ...base import checks
from ...frames.first_cells import SAMPLE_ROWS, UNIX_TIME
from .numbers import looks_like_number, numbers_in
from .reading import Column, Reading
from .users import label_at

_Kind, _Order = _core.TimeKind, _core.DateOrder
_KINDS = {
    _Kind.number: "a number",
    _Kind.date: "a date without a time zone",
    _Kind.zoned_date: "a date with a time zone",
    _Kind.clock: "a time of day",
}
# The words for each order, and an example of a `date_format` that has it.
_ORDERS = {
    _Order.day_first: ("the day first", "%d/%m/%Y"),
    _Order.month_first: ("the month first", "%m/%d/%Y"),
    _Order.year_first: ("the year first", "%y-%m-%d"),
}
_BILLION = 10**9
_UNITS = ("seconds", "milliseconds", "microseconds", "nanoseconds")


class _Exact(NamedTuple):
    """Times without rounding: whole units, which are seconds for dates, and billionths of one."""

    kind: _core.TimeKind
    units: np.ndarray
    # None if they are all 0.
    billionths: np.ndarray | None = None

    @classmethod
    def of(cls, times: _core.Times) -> _Exact:
        return cls(times.kind, times.units, times.billionths if times.has_fractions else None)


def kind_of(reading: Reading, column: int) -> str:
    """Return what a column's first cells look like.

    The result is "date", "clock" for a time of day, "unix" for a Unix time, "number", or "".
    """
    cells = [cell for cell in reading.frame.samples[column].cells if cell]
    if all(map(looks_like_number, cells[:20])) and cells:
        return "unix" if all(re.fullmatch(UNIX_TIME, cell) for cell in cells) else "number"
    kind = _kind_of_cell(cells[0], reading) if cells else _Kind.none
    return {_Kind.none: "", _Kind.clock: "clock", _Kind.number: "number"}.get(kind, "date")


def _kind_of_cell(cell: str, reading: Reading) -> _core.TimeKind:
    if looks_like_number(cell):
        return _Kind.number
    texts = _core.TextColumn([cell.encode(errors="replace").decode()])
    kinds = [texts.dates(order, reading.run.context).kind for order in _ORDERS]
    return next((kind for kind in kinds if kind != _Kind.none), _Kind.none)


def times_in(reading: Reading, column: Column, clock: Column | None = None) -> np.ndarray:
    """Return the times as floats. `clock` is a second column with the time of day, if any."""
    times = _read(reading, column, reading.table.date_format)
    if isinstance(times, _Exact) and times.kind == _Kind.clock:
        raise column.error(0, "the time must be a number or a date, and not only a time of day")
    if clock is not None:
        times = _with_time_of_day(times, _read(reading, clock, None), column, clock)
    if not isinstance(times, _Exact):
        if not (is_finite := np.isfinite(times)).all():
            raise column.error(int(is_finite.argmin()), "the time must be finite")
        _refuse_mixed_units(times, times.min(), times.max(), column)
        _doubt_never(reading, times, column)
        return times
    lowest, highest = int(times.units.min()), int(times.units.max())
    if times.kind == _Kind.number:
        _refuse_mixed_units(times.units, lowest, highest, column)
    _doubt_never(reading, times.units, column)
    return _as_floats(times, lowest, highest)


def _doubt_never(reading: Reading, times: np.ndarray, column: Column) -> None:
    """Warn if several rows have one time far from all others, as a code for "never" would be."""
    lowest, highest = times.min(), times.max()
    for code in (lowest, highest) if lowest < highest else ():
        is_other = times != code
        if len(times) - np.count_nonzero(is_other) < 2:
            continue
        first = float(times.min(where=is_other, initial=highest))
        last = float(times.max(where=is_other, initial=lowest))
        gap, is_nines = max(first - code, code - last), re.fullmatch("-?9{2,}[.0]*", str(code))
        is_far = gap > 20 * (last - first) > 0 or (is_nines and gap > max(1, (last - first) / 20))
        if is_far or code < 0 <= first:
            row = int(is_other.argmin())
            reading.doubt(
                f"{column.place(row)}: the time {checks.shown(label_at(column.cells, row))} is far "
                'from all others, and counts as an adoption; if it means "never", drop those rows'
            )


def _with_time_of_day(dates: Any, clocks: Any, column: Column, clock: Column) -> _Exact:
    """Return the dates with the times of day added to them."""
    if not (isinstance(dates, _Exact) and dates.kind in (_Kind.date, _Kind.zoned_date)):
        raise column.error(0, f"{column.title} must hold dates, as {clock.title} is added to it")
    is_clock = isinstance(clocks, _Exact) and clocks.kind in (_Kind.clock, _Kind.none)
    # Time zones differ by multiples of 900 seconds, so dates without a time of day do too.
    if not is_clock or ((dates.units - dates.units[0]) % 900).any():
        raise clock.error(0, f"{clock.title} must hold times of day, and {column.title} only dates")
    return _Exact(dates.kind, dates.units + clocks.units, clocks.billionths)


def _as_floats(times: _Exact, lowest: int, highest: int) -> np.ndarray:
    """Return the times as floats, counted from the earliest in a unit that keeps them exact.

    If they span too much for that, their ranks are returned, which keeps only their order. This
    overwrites `times.units`.
    """
    billionths = times.billionths
    step = _BILLION if billionths is None else int(np.gcd(np.gcd.reduce(billionths), _BILLION))
    if (highest - lowest + 1) * (_BILLION // step) < 2**53:
        # The conversion is done in place, as a second array would add a sixth to a long log's
        # memory.
        floats = times.units.view(np.float64)
        floats[:] = np.subtract(times.units, lowest, out=times.units)
        if billionths is not None:
            floats *= _BILLION // step
            floats += billionths // step
        return floats
    keys = [times.units] if billionths is None else [billionths, times.units]
    order = np.lexsort(keys)
    is_later = np.any([key[order][1:] != key[order][:-1] for key in keys], axis=0)
    ranks = np.zeros(len(order))
    ranks[order[1:]] = np.cumsum(is_later)
    return ranks


def _refuse_mixed_units(times: np.ndarray, lowest: float, highest: float, column: Column) -> None:
    """Raise an error if the numbers are Unix times in different units.

    They are if each is a date from 1995 to 2039 in seconds, milliseconds, microseconds or
    nanoseconds, but not all in the same one.
    """
    if lowest < 8e8 or highest < 300 * lowest:
        return
    units = np.floor(np.log10(times / 8e8) / 3).astype(int)
    if units.max() < len(_UNITS) and (times / 1000.0**units < 2.2e9).all():
        row = int(np.argmax(units != units[0]))
        raise column.error(
            row,
            f"the time seems to count {_UNITS[units[row]]} since 1970, and the first "
            f"{_UNITS[units[0]]}; write them all in one unit",
        )


def _read(reading: Reading, column: Column, date_format: str | None) -> _Exact | np.ndarray:
    """Read one column of times: exactly where that is possible, and otherwise as floats."""
    cells = column.filled("time")
    if isinstance(cells, np.ndarray):
        if cells.dtype == object and all(isinstance(cell, datetime.timedelta) for cell in cells):
            cells = cells.astype("timedelta64[us]")
        if cells.dtype.kind in "mM":
            return _from_numpy_times(cells)
        if cells.dtype.kind == "f" and date_format is None:
            return cells.astype(np.float64)
        if cells.dtype.kind == "i" and date_format is None and not _may_be_compact_dates(cells):
            return _Exact(_Kind.number, cells.astype(np.int64))
        cells = _core.TextColumn([_as_text(cell, column, row) for row, cell in enumerate(cells)])
    if date_format is not None:
        return _in_format(reading, column, cells, date_format)
    if not looks_like_number(cells[0]):
        return _dates(reading, column, cells)
    exact = cells.decimals(".", reading.run.context)
    if exact.first_refused is None and not exact.has_fractions:
        dates = (
            cells.dates(_Order.year_first, reading.run.context)
            if _may_be_compact_dates(exact.units)
            else None
        )
        if dates is not None and dates.first_refused is None:
            reading.note(f"times such as {cells[0]} are read as dates, with the year first")
            return _Exact.of(dates)
        reading.note("times are read as whole numbers")
        return _Exact.of(exact)
    if exact.first_refused is not None:
        _refuse_other_kind(reading, column, cells, exact.first_refused)
    # Only long numbers need more digits than a float has. With four digits before it, a point
    # cannot be a thousands separator, so the exact reading is safe.
    if exact.first_refused is None and exact.units[0] >= 1000 and reading.table.decimal != ",":
        reading.note("times are read as numbers, with a decimal point")
        return _Exact.of(exact)
    return numbers_in(reading, column._replace(cells=cells), "time")


def _may_be_compact_dates(values: np.ndarray) -> bool:
    """Return whether the integers could be dates such as 20260131 or 20260131183000."""
    return any(
        19_00_01_01 * scale <= values[0] < 21_00_00_00 * scale
        and values.max() < 21_00_00_00 * scale
        for scale in (1, 10**4, 10**6)
    )


def _from_numpy_times(cells: np.ndarray) -> _Exact:
    """Convert NumPy's dates or durations. Durations get the kind `none`."""
    is_date = cells.dtype.kind == "M"
    seconds = cells.astype("datetime64[s]" if is_date else "timedelta64[s]")
    billionths = (cells - seconds).astype("timedelta64[ns]").astype(np.int64)
    kind = _Kind.date if is_date else _Kind.none
    return _Exact(kind, seconds.astype(np.int64), billionths if billionths.any() else None)


def _as_text(cell: Any, column: Column, row: int) -> str:
    """Return a cell that holds a Python object as the text that the engine can parse."""
    if isinstance(cell, str | datetime.date | datetime.time | np.datetime64):
        return str(cell).strip().encode(errors="replace").decode()
    if isinstance(cell, bool | np.timedelta64) or not isinstance(cell, numbers.Real | Decimal):
        raise column.error(row, f"the time must be a number or a date, not {checks.shown(cell)}")
    if not isinstance(cell, numbers.Integral) and not math.isfinite(cell):
        raise column.error(row, "the time must be finite")
    return str(cell) if isinstance(cell, numbers.Integral | Decimal) else repr(float(cell))


def _refuse_other_kind(reading: Reading, column: Column, texts: _core.TextColumn, row: int) -> None:
    """Raise an error if the row holds no time, or another kind of time than the first row."""
    first, other = (_kind_of_cell(texts[at], reading) for at in (0, row))
    if other == _Kind.none:
        raise column.error(
            row,
            f"the time {checks.shown(texts[row])} is neither a number nor a date that exists; "
            "write it as 2026-01-31 18:30:00+01:00, or give Table's date_format=",
        )
    if other != first:
        raise column.error(
            row,
            f"the time {checks.shown(texts[row])} is {_KINDS[other]}, "
            f"but the first is {_KINDS[first]}",
        )


def _dates(reading: Reading, column: Column, texts: _core.TextColumn) -> _Exact:
    """Parse dates in the one order of day, month and year that fits them all."""
    tried = {}
    for order in _ORDERS:
        tried[order] = times = texts.dates(order, reading.run.context)
        if times.first_refused is None and not times.depends_on_order:
            noun = "times of day" if times.kind == _Kind.clock else "dates"
            reading.note(f"times such as {texts[0]!r} are read as {noun}")
            return _Exact.of(times)
    possible = [order for order, times in tried.items() if times.first_refused is None]
    if not possible:
        row = max(times.first_refused or 0 for times in tried.values())
        _refuse_other_kind(reading, column, texts, row)
        raise column.error(
            row, f"{texts[row]!r} has its day and month the other way round from earlier dates"
        )
    order, *rivals = possible
    for rival in rivals:
        if (differs := tried[order].units != tried[rival].units).any():
            (way, layout), (other_way, other_layout) = _ORDERS[order], _ORDERS[rival]
            raise column.error(
                row := int(differs.argmax()),
                f"{texts[row]!r} could have {way} or {other_way}, and no date tells which; give "
                f"Table's date_format=, such as {layout!r} or {other_layout!r}",
            )
    reading.note(f"times such as {texts[0]!r} are read as dates, with {_ORDERS[order][0]}")
    return _Exact.of(tried[order])


def _in_format(reading: Reading, column: Column, texts: _core.TextColumn, layout: str) -> _Exact:
    """Parse dates by the user's `date_format`.

    strptime is too slow for a long log. So the engine parses all cells, with the fields in the
    format's order, and its result is kept if strptime agrees on a sample. Otherwise strptime parses
    each distinct cell.
    """
    reading.note(f"dates are read as {layout!r}")

    def by_strptime(cells: _core.TextColumn, rows: np.ndarray) -> _core.Times:
        dates = []
        for row, cell in zip(rows, cells.tolist(), strict=True):
            try:
                dates.append(datetime.datetime.strptime(cell, layout).isoformat())
            except (ValueError, re.error) as error:
                raise column.error(row, f"date_format= does not fit: {error}") from None
        return _core.TextColumn(dates).dates(_Order.year_first, reading.run.context)

    first_field = next(iter(re.findall("%([dmy])", layout)), "y")
    order = {"d": _Order.day_first, "m": _Order.month_first, "y": _Order.year_first}[first_field]
    times = texts.dates(order, reading.run.context)
    if times.first_refused is None:
        rows = np.linspace(0, len(texts) - 1, SAMPLE_ROWS).astype(np.int64)
        try:
            checked = by_strptime(texts.take(rows), rows).units
        except ValueError:
            # A layout for the date alone still says which field comes first.
            if re.search("%[HIM]", layout) or not times.depends_on_order:
                raise
            return _Exact.of(times)
        if np.array_equal(checked, times.units[rows]):
            return _Exact.of(times)
    distinct, _, places = texts.distinct(reading.run.context)
    exact = _Exact.of(by_strptime(distinct, np.unique(places, return_index=True)[1]))
    billionths = None if exact.billionths is None else exact.billionths[places]
    return _Exact(exact.kind, exact.units[places], billionths)
