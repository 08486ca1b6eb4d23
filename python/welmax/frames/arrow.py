"""Makes a `Frame` from Arrow record batches, which Polars, DuckDB and Parquet files all provide.

A table that came from pandas describes its index in its metadata. The index's levels are restored
here as the frame's last columns.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ..base import limits
from ..errors import InputError, blaming, optional_import
from .first_cells import SAMPLE_ROWS
from .frame import Batch, Frame, as_objects, level_name, numbered, sample_of

BATCH_ROWS = 1 << 20


def from_arrow_stream(given: Any, with_row_numbers: bool) -> Frame:
    """Return a frame for any object that offers the Arrow C stream."""
    arrow = optional_import("pyarrow", "a table that offers the Arrow stream")
    with blaming("the table cannot be read"):
        table = arrow.RecordBatchReader.from_stream(given).read_all()
    return from_arrow(
        table.schema,
        table.num_rows,
        lambda used, rows: table.select(used).to_batches(rows),
        with_row_numbers,
    )


def values_of(array: Any) -> np.ndarray:
    """Convert an Arrow array to a NumPy array, with None, NaN or NaT for each null."""
    arrow = optional_import("pyarrow", "an Arrow table")
    try:
        if arrow.types.is_dictionary(array.type):
            # Arrow's own conversion would turn a null into the last category.
            values = values_of(array.dictionary)
            if array.null_count:
                values = np.append(values.astype(object), as_objects([None]))
            return np.asarray(values[values_of(array.indices.cast("int64").fill_null(-1))])
        # Floats and times have NaN and NaT. Integers with a null would become floats, which round
        # long ids, so they and all other types become Python objects.
        can_hold_nulls = arrow.types.is_floating(array.type) or arrow.types.is_temporal(array.type)
        # An extension type, such as a UUID, means more than the bytes that it is stored as.
        is_extension = isinstance(array.type, arrow.BaseExtensionType)
        if is_extension or (array.null_count and not can_hold_nulls):
            return as_objects(array.to_pylist())
        try:
            return np.asarray(array.to_numpy(zero_copy_only=False))
        except arrow.ArrowException:  # NumPy has no such type
            return as_objects(array.to_pylist())
    except (arrow.ArrowException, ValueError, OverflowError) as error:
        raise InputError(f"a column of type {array.type} cannot be read ({error})") from None


def _stored_index(schema: Any) -> list[tuple[int | range, str | None]]:
    """Return the levels of the pandas index in an Arrow table, each with its name.

    A level is the position of a stored column, or a range. pandas stores no column for a
    RangeIndex, only its start, stop and step.
    """
    levels: list[tuple[int | range, str | None]] = []
    try:
        for index in (schema.pandas_metadata or {}).get("index_columns", []):
            if isinstance(index, dict):
                name = None if index["name"] is None else str(index["name"])
                levels.append((range(index["start"], index["stop"], index["step"]), name))
            elif index in schema.names:
                name = None if index.startswith("__index_level_") else index
                levels.append((schema.names.index(index), name))
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError("what it says of its pandas index is corrupt") from None
    return levels


def from_arrow(
    schema: Any,
    num_rows: int,
    read: Callable[[list[int], int], Iterable[Any]],
    with_row_numbers: bool,
) -> Frame:
    """Return a frame that reads its columns on demand.

    `read(positions, rows)` must yield record batches of the columns at those positions, with at
    most `rows` rows in each. `with_row_numbers` is as in `frame_of`.
    """
    types = optional_import("pyarrow", "an Arrow table").types
    limits.check_columns(len(schema))
    levels = _stored_index(schema)
    # Where each of the frame's columns comes from: a position in the Arrow table, or a range.
    sources: list[int | range] = [at for at in range(len(schema)) if at not in dict(levels)]
    names, stored = [schema.field(at).name for at in sources], len(sources)
    for level, (at, name) in enumerate(levels):
        may_count_rows = isinstance(at, range) or types.is_integer(schema.field(at).type)
        if name is not None or len(levels) > 1 or not may_count_rows or with_row_numbers:
            sources.append(at)
            names.append(level_name(name, level, len(levels)))

    def pieces(
        used: Sequence[int], rows: int, convert: Callable[[Any], np.ndarray]
    ) -> Iterator[Batch]:
        """Yield the used columns in batches of `rows`, with any range filled in."""
        chosen, first = [sources[column] for column in used], 0
        # At least one stored column is read, because it tells how many rows each batch has.
        for batch in read([at for at in chosen if isinstance(at, int)] or [0], rows):
            arrays, steps = iter(batch.columns), np.arange(first, first + batch.num_rows)
            yield Batch(
                [
                    at.start + at.step * steps if isinstance(at, range) else convert(next(arrays))
                    for at in chosen
                ],
                numbered("row", first),
            )
            first += batch.num_rows

    def batches(used: Sequence[int]) -> Iterator[Batch]:
        for column in used:
            if isinstance(at := sources[column], range) and len(at) != num_rows:
                raise InputError(
                    f"the pandas index {names[column]!r} was stored as a range of "
                    f"{len(at):,} rows, but the table now has {num_rows:,}, so its values are "
                    "lost; call reset_index() before converting, or pass preserve_index=True"
                )
        return pieces(used, BATCH_ROWS, values_of)

    seen: list[Batch] = []
    for batch in pieces(range(len(names)), SAMPLE_ROWS, _values_or_missing) if len(schema) else ():
        seen.append(batch)
        if sum(len(earlier.columns[0]) for earlier in seen) >= SAMPLE_ROWS:
            break
    first_rows: list[Any] = Frame(names, [], lambda _: seen).read(range(len(names))).columns
    samples = list(map(sample_of, first_rows))
    return Frame(names, samples, batches, len(names) - stored)


def _values_or_missing(array: Any) -> np.ndarray:
    """Convert an array for a column's sample, or return all None if that fails.

    A column that cannot be converted is an error only if it is later chosen and read.
    """
    try:
        return values_of(array)
    except InputError:
        return np.full(len(array), None)
