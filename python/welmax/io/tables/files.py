"""Opens the file or the folder that holds a table.

A format with typed columns (Parquet, Arrow or Stata) becomes a `Frame`. Text, and an Excel sheet,
become a `Stream` of UTF-8 whose layout is still to be found.
"""

from __future__ import annotations

import io
import os
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from ...base import limits
from ...base.run import Run
from ...errors import InputError, about, blaming, optional_import
from ...frames import Batch, Frame, frame_of
from ...frames.arrow import from_arrow
from ..decoding import LINE_END, as_utf8
from ..folders import Part
from ..other_formats import refuse_other_format
from ..streams import Source, Stream, opened
from .workbooks import sheet_as_text


class Opener(NamedTuple):
    """The settings for opening a table, with the functions that record notes and warnings."""

    run: Run
    note: Callable[[str], None]
    doubt: Callable[[str], None]
    encoding: str | None = None
    sheet: str | int | None = None
    # Whether a pandas index counts as a column even if it has no name and holds only integers.
    with_row_numbers: bool = False

    def file(self, source: Source, format: str | None = None) -> Frame | Stream:
        """Open one file. Its format is recognised unless one is given."""
        format = format or table_format(source)
        if self.sheet is not None and format != "excel":
            raise InputError("sheet= applies only to an Excel workbook")
        if format is None:
            refuse_other_format(source.stream.peek(32), is_text=False)
            return as_utf8(source.stream, self.encoding, self.doubt)
        if self.encoding is not None:
            raise InputError(f"encoding= does not apply to the {format} format")
        file = source.whole_file(self.run)
        if format == "excel":
            text = Stream([sheet_as_text(file, self.sheet, self.note, self.doubt)])
            text.delimiter = ","
            return text
        read = {"parquet": _parquet, "arrow": _arrow, "stata": _stata}[format]
        with blaming(f"the {format.title()} file is truncated or corrupt"):
            return read(file, self.with_row_numbers)

    def parts(self, parts: list[Part]) -> Frame | Stream:
        """Open the part files of a folder as one table."""
        self.note(f"read {len(parts):,} part file{'' if len(parts) == 1 else 's'} as one table")
        with opened(parts[0].path) as first:
            format = table_format(first)
        return self._text_parts(parts) if format is None else self._typed_parts(parts)

    def _text_parts(self, parts: list[Part]) -> Stream:
        """Join text files into one stream, with a line end after each."""

        def texts() -> Iterator[tuple[Part, Stream]]:
            for part in parts:
                with about(part.name), opened(part.path, self.run.count) as source:
                    yield part, as_utf8(source.stream, self.encoding, self.doubt)

        def joined() -> Iterator[bytes]:
            for part, text in texts():
                last = b"\n"
                with about(part.name):
                    for last in filter(None, text):
                        yield last
                yield b"" if last.endswith((b"\n", b"\r")) else b"\n"

        if keys := ", ".join(dict.fromkeys(key for part in parts for key in part.keys)):
            self.doubt(f"the folders' {keys} is not used, as that is a column only in Parquet")
        stream = Stream(joined())
        stream.first_lines = {
            part.name: LINE_END.split(text.peek(1 << 16).decode(errors="ignore").lstrip(), 1)[0]
            for part, text in texts()
        }
        return stream

    def _typed_parts(self, parts: list[Part]) -> Frame:
        """Join typed files into one frame. All must have the same columns."""

        def frames() -> Iterator[tuple[Part, Frame]]:
            for part in parts:
                with about(part.name), opened(part.path) as source:
                    frame = self.file(source)
                    if not isinstance(frame, Frame):
                        raise InputError("it is text, unlike the first part")
                    if frame.samples and frame.samples[0].cells:
                        yield part, frame.with_constants(part.keys)

        def batches(used: Sequence[int]) -> Iterator[Batch]:
            for part, frame in frames():
                with about(part.name):
                    if frame.names != first.names:
                        raise InputError(
                            f"its columns are {frame.names}, and the first part's {first.names}"
                        )
                    for columns, place in frame.batches(used):
                        yield Batch(columns, _in_part(place, part))

        # The first part that has any rows supplies the names and the samples.
        for _, first in frames():
            return replace(first, batches=batches)
        raise InputError("its part files hold no row")


def _in_part(place: Callable[[int], str], part: Part) -> Callable[[int], str]:
    return lambda row: f"{place(row)} of {part.name}"


def table_format(source: Source) -> str | None:
    """Return "parquet", "excel", "stata" or "arrow", or None if the file is none of those."""
    start, suffix = source.stream.peek(12), os.path.splitext(source.name.lower())[1]
    if re.match(rb"PAR1[\x15\x19]", start) or suffix == ".parquet":
        return "parquet"
    if source.is_workbook or start.startswith(b"\xd0\xcf\x11\xe0"):
        return "excel"
    if start.startswith(b"<stata_dta>") or re.match(rb"[\x68-\x73][\x01\x02]\x01\x00", start):
        return "stata"
    # Arrow's files start with its name, and its streams with four bytes of ones.
    return "arrow" if start.startswith((b"ARROW1\0", b"\xff" * 4)) else None


def _parquet(file: io.IOBase, with_row_numbers: bool) -> Frame:
    table = optional_import("pyarrow.parquet", "a Parquet file").ParquetFile(file)
    schema = table.schema_arrow
    # Equal rows take almost no room in the file. Any use of a row takes 8 bytes at least.
    limits.check_expansion(file.seek(0, os.SEEK_END), 8 * table.metadata.num_rows)

    def read(used: list[int], rows: int) -> Iterator[Any]:
        names = [schema.field(column).name for column in used]
        with blaming("the Parquet file is truncated or corrupt"):
            for batch in table.iter_batches(rows, columns=names):
                yield batch.select(names)

    return from_arrow(schema, table.metadata.num_rows, read, with_row_numbers)


def _arrow(file: Any, with_row_numbers: bool) -> Frame:
    ipc, is_file = optional_import("pyarrow.ipc", "an Arrow file"), file.read(5) == b"ARROW"
    file.seek(0)
    table = (ipc.open_file if is_file else ipc.open_stream)(file).read_all()
    table.validate(full=True)
    return frame_of(table, with_row_numbers)


def _stata(file: io.IOBase, _: bool) -> Frame:
    """Read a Stata file as its codes, and keep the words of each column that has one for all.

    A word for a few codes, such as "Don't know" for -99, is a remark and no label.
    """
    read = optional_import("pandas", "a Stata file").read_stata
    contents, words = file.read(), {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        codes = read(io.BytesIO(contents), convert_categoricals=False)
        # pandas refuses words that repeat, which could not tell users apart either.
        with suppress(ValueError):
            labelled = read(io.BytesIO(contents))
            for at, name in enumerate(codes.columns):
                if labelled[name].dtype == "category":
                    filled = codes[name].notna()
                    words[at] = dict(zip(codes[name][filled], labelled[name][filled], strict=True))
    whole = {
        at: own for at, own in words.items() if all(isinstance(word, str) for word in own.values())
    }
    return replace(frame_of(codes), value_labels=whole)
