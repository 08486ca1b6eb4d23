"""Reads an Excel sheet by writing it out as CSV.

Titles and headers are then found as in any other text, and the line numbers in messages are the
sheet's row numbers.
"""

from __future__ import annotations

import csv
import datetime
import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple
from warnings import catch_warnings, simplefilter

from ...base import checks, limits
from ...errors import InputError, blaming, optional_import
from ...frames.first_cells import is_number

Rows = Iterable[Sequence[Any]]
# The first row and column of a merged range, from 0, and those just past it.
Merged = tuple[int, int, int, int]


class Sheet(NamedTuple):
    """One sheet of a workbook, which is read on demand."""

    rows: Callable[[], Rows]
    is_hidden: bool
    # Returns its merged ranges, and whether it may have formulas.
    survey: Callable[[], tuple[list[Merged], bool]]


Sheets = dict[str, Sheet]


def sheet_as_text(
    file: Any, sheet: str | int | None, note: Callable[[str], None], doubt: Callable[[str], None]
) -> bytes:
    """Return one sheet of an .xlsx or .xls workbook as CSV in UTF-8."""
    contents = file.read()
    with blaming("the workbook is truncated or corrupt, or has a password"), catch_warnings():
        simplefilter("ignore")  # openpyxl warns of styles that it does not read
        sheets = _xlsx(contents, with_formulas=False) if contents[:2] == b"PK" else _xls(contents)
        name, others = _chosen(sheets, sheet, len(contents))
        rows = list(_within_limits(sheets[name], len(contents)))
        merged, has_formulas = sheets[name].survey()
        if has_formulas:
            _refuse_unsaved_formulas(contents, name, rows)
    if others:
        doubt(
            f"the sheet {name!r} is read, and not {', '.join(others[:5])}; Table's sheet= chooses"
        )
    else:
        note(f"the sheet is {name!r}")
    width = max(map(len, rows), default=0)
    limits.check_columns(width)
    limits.check_expansion(len(contents), width * len(rows))
    _fill_merged(rows, merged, width)
    # Empty columns to the left of the table are dropped.
    margin = min(
        (next(at for at, cell in enumerate(row) if cell) for row in rows if row), default=0
    )
    text = io.StringIO()
    csv.writer(text).writerows(row and (row + [""] * width)[margin:width] for row in rows)
    return text.getvalue().encode(errors="replace")


def _chosen(sheets: Sheets, sheet: str | int | None, size: int) -> tuple[str, list[str]]:
    """Return the name of the sheet to read, and any others that could have been meant."""
    if isinstance(sheet, str):
        return checks.one_of(sheet, sheets, "sheet"), []
    if sheet is not None:
        return list(sheets)[checks.whole(sheet, "sheet", 0, len(sheets) - 1)], []
    filled = [name for name, own in sheets.items() if any(_within_limits(own, size))]
    filled = [name for name in filled if not sheets[name].is_hidden] or filled
    if not filled:
        raise InputError("the workbook is empty")
    return filled[0], list(map(repr, filled[1:]))


def _within_limits(sheet: Sheet, size: int) -> Iterator[list[str]]:
    """Yield a sheet's rows as text, and raise an error if they outgrow the file's `size`.

    A small workbook can stand for a huge sheet: one cell in a far corner implies billions of empty
    ones, and a long text is stored once however often it is used.
    """
    unpacked = 0
    for row in sheet.rows():
        unpacked += 64 + 8 * len(row) + sum(len(cell) for cell in row if isinstance(cell, str))
        limits.check_expansion(size, unpacked)
        texts = list(map(_text, row))
        while texts and not texts[-1]:
            texts.pop()
        yield texts


def _xlsx(contents: bytes, with_formulas: bool) -> Sheets:
    """Open an .xlsx workbook. Its cells give their formulas, or else their saved values."""
    load = optional_import("openpyxl", "an Excel workbook").load_workbook
    utils = optional_import("openpyxl.utils", "an Excel workbook")
    book = load(io.BytesIO(contents), read_only=True, data_only=not with_formulas, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs declare too few rows

    def survey(sheet: Any) -> tuple[list[Merged], bool]:
        # openpyxl tells of merged cells only if it loads every one of them, however many.
        with sheet._get_source() as source:  # noqa: SLF001
            xml = source.read(max(limits.UNPACKED_BYTES, limits.EXPANSION * len(contents)))
        ranges = re.findall(rb"mergeCell\s+ref=.(\w+:\w+)", xml)
        edges = (utils.range_boundaries(text.decode()) for text in ranges)
        merged = [(top - 1, left - 1, bottom, right) for left, top, right, bottom in edges]
        return merged, re.search(rb"[<:]f[ >]", xml) is not None

    return {
        sheet.title: Sheet(
            partial(sheet.iter_rows, values_only=True),
            sheet.sheet_state != "visible",
            partial(survey, sheet),
        )
        for sheet in book.worksheets
    }


def _xls(contents: bytes) -> Sheets:
    """Open a workbook in the older .xls format."""
    xlrd = optional_import("xlrd", "an .xls workbook")
    book = xlrd.open_workbook(file_contents=contents, logfile=io.StringIO(), formatting_info=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        is_error = cell.ctype == xlrd.XL_CELL_ERROR
        return xlrd.error_text_from_code[cell.value] if is_error else cell.value

    def rows(sheet: Any) -> Rows:
        return (list(map(value, row)) for row in sheet.get_rows())

    def survey(sheet: Any) -> tuple[list[Merged], bool]:
        return [
            (top, left, bottom, right) for top, bottom, left, right in sheet.merged_cells
        ], False

    return {
        sheet.name: Sheet(partial(rows, sheet), bool(sheet.visibility), partial(survey, sheet))
        for sheet in book.sheets()
    }


def _fill_merged(rows: list[list[str]], merged: list[Merged], width: int) -> None:
    """Copy each merged cell's value into all the rows that it spans.

    A number is copied across its columns too. A text that spans columns is a title.
    """
    room = width * len(rows)
    for top, left, bottom, right in merged:
        value = "".join(rows[top][left : left + 1]) if top < len(rows) else ""
        right = min(right, width) if is_number(value) else left + 1
        for row in rows[top:bottom] if value else ():
            if (room := room - (right - left)) < 0:
                raise InputError("its merged cells overlap")
            row += [""] * (right - len(row))
            row[left:right] = [value] * (right - left)


def _text(cell: Any) -> str:
    """Return a cell as text, with whole numbers written without a decimal point."""
    if isinstance(cell, int | float) and abs(cell) >= 1e15:
        # Excel keeps only 15 digits. In this form, such an id is later recognised as rounded.
        return f"{cell:.5E}"
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime.timedelta):
        return f"{cell.total_seconds():.6f}"
    return "" if cell is None else str(cell)


def _refuse_unsaved_formulas(contents: bytes, sheet: str, rows: list[list[str]]) -> None:
    """Raise an error if the sheet's formulas were saved without their values.

    Scripts write workbooks like that. openpyxl leaves such a cell empty. XlsxWriter stores 0 in it,
    and marks the workbook as one to compute when it is opened.
    """
    formulas = _xlsx(contents, with_formulas=True)[sheet].rows()
    with zipfile.ZipFile(io.BytesIO(contents)) as book, book.open("xl/workbook.xml") as settings:
        unsaved = ("", "0" if re.search(rb"fullCalcOnLoad=.[1t]", settings.read(1 << 24)) else "")
    found = [
        (line, cell, "".join(row[at : at + 1]) not in unsaved)
        for line, (written, row) in enumerate(zip(formulas, rows, strict=False), 1)
        for at, cell in enumerate(written)
        if isinstance(cell, str) and cell.startswith("=")
    ]
    # If any formula has a value, a spreadsheet has computed them all, and the rest are truly empty.
    if found and not any(has_value for *_, has_value in found):
        raise InputError(
            f"line {found[0][0]}: the formula {checks.shown(found[0][1])} was saved without its "
            "value; open the workbook in a spreadsheet, and save it again"
        )
