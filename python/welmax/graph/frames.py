"""Edges from typed tables: pandas frames, and Arrow's batches, which Polars and Parquet give."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..base import checks
from ..errors import InputError, InputTypeError, optional_import
from . import columns, labels
from .builder import BATCH, GraphBuilder, numbered
from .column_contents import SAMPLE_ROWS, Sample


class Frame(NamedTuple):
    # None if the columns are only numbered.
    names: list[str] | None
    samples: list[Sample]
    # So many columns at the end are the levels of an index.
    indexes: int
    # The values of the given columns, a batch of rows at a time. It refuses a gap.
    batches: Callable[[Sequence[int]], Iterable[list[np.ndarray]]]

    def choose(self, wanted: columns.Wanted, builder: GraphBuilder) -> columns.Columns:
        return columns.choose(self.names, self.samples, wanted, builder, self.indexes)

    def add(self, chosen: columns.Columns, builder: GraphBuilder) -> None:
        rows = 0
        for sources, targets, *weights in self.batches([at for at in chosen if at is not None]):
            ends = _in_one_spelling(sources, targets)
            builder.add_edges(*ends, weights[0] if weights else None, numbered("row", rows))
            rows += len(sources)
            builder.run.count(rows, "rows")


def _in_one_spelling(sources: np.ndarray, targets: np.ndarray) -> tuple[Any, Any]:
    """Where numbers and text are mixed, "2" is the node 2."""
    types = [
        set(map(type, end)) if end.dtype == object else {str if end.dtype.kind == "U" else int}
        for end in (sources, targets)
    ]
    if str not in types[0] | types[1] or types[0] | types[1] == {str}:
        return sources, targets

    def respelled(end: np.ndarray) -> list[Any]:
        return [labels.from_text(cell) if isinstance(cell, str) else cell for cell in end.tolist()]

    return respelled(sources), respelled(targets)


def _sample(values: Iterable[Any], numeric: bool) -> Sample:
    return Sample(["" if value is None else str(value) for value in values], numeric)


def _level_name(name: Any, level: int, levels: int) -> str:
    """A lone index without a name is the last resort for an end, like a column without one."""
    return str(name) if name is not None else f"index level {level}" * (levels > 1)


def frame_of(given: Any, wanted: columns.Wanted) -> Frame:
    if hasattr(given, "iloc"):
        return _from_pandas(given if given.ndim == 2 else given.to_frame(), wanted)
    if not hasattr(given, "__arrow_c_stream__"):
        raise InputTypeError(
            f"expected a pandas DataFrame, or a Polars or Arrow table, not a {type(given).__name__}"
            + "; pass its .collect()" * hasattr(given, "collect")
        )
    arrow = optional_import("pyarrow", "a Polars or Arrow table")
    try:
        table = arrow.RecordBatchReader.from_stream(given).read_all()
    except arrow.ArrowException as error:
        raise InputError(f"the table cannot be read: {error}") from None
    return from_arrow(table.schema, lambda used: table.select(used).to_batches(BATCH))


def _from_pandas(frame: Any, wanted: columns.Wanted) -> Frame:
    width, index = frame.shape[1], frame.index
    columns.check_width(width)
    square = width >= 3 and width == len(frame) and list(frame.columns) == list(index)
    if square and wanted.source is None and all(frame.iat[at, at] == 0 for at in range(width)):
        raise InputError(
            "this looks like an adjacency matrix; use Graph.from_scipy(frame.to_numpy(), "
            "labels=frame.index), or confirm the columns with source= and target="
        )
    only_counts = index.names == [None] and getattr(index.dtype, "kind", "O") in "iu"
    levels = [] if only_counts else range(index.nlevels)
    series = [frame.iloc[:, at] for at in range(width)]
    series += [index.get_level_values(level).to_series() for level in levels]
    names = [str(name) for name in frame.columns]
    names += [_level_name(index.names[level], level, len(levels)) for level in levels]

    def batches(used: Sequence[int]) -> Iterator[list[np.ndarray]]:
        for column in used:
            if (missing := series[column].isna().to_numpy()).any():
                row = checks.shown(index[missing.argmax()])
                raise InputError(f"{columns.describe(shown, column)} has no value in row {row}")
        yield [series[column].to_numpy() for column in used]

    shown = None if list(frame.columns) == list(range(width)) and not any(names[width:]) else names
    samples = [
        _sample(column.iloc[:SAMPLE_ROWS], getattr(column.dtype, "kind", "O") in "iuf")
        for column in series[: len(names) if shown else width]
    ]
    return Frame(shown, samples, len(samples) - width, batches)


def stored_index(schema: Any) -> list[tuple[int | range, str | None]]:
    """The levels of the pandas index in an Arrow table, with their names.

    Each is a column's position, or a range: pandas keeps only the ends of an even index.
    """
    levels: list[tuple[int | range, str | None]] = []
    for index in (schema.pandas_metadata or {}).get("index_columns", []):
        if isinstance(index, dict):
            name = None if index["name"] is None else str(index["name"])
            levels.append((range(index["start"], index["stop"], index["step"]), name))
        elif index in schema.names:
            name = None if index.startswith("__index_level_") else index
            levels.append((schema.names.index(index), name))
    return levels


def from_arrow(schema: Any, read: Callable[[list[int]], Iterable[Any]]) -> Frame:
    """`read` gives record batches of the columns at the given positions, in that order."""
    types = optional_import("pyarrow", "an Arrow table").types
    columns.check_width(len(schema))
    levels = stored_index(schema)
    stored = [at for at in range(len(schema)) if at not in dict(levels)]
    sources: list[int | range] = [*stored]
    names = [schema.names[at] for at in stored]
    for level, (at, name) in enumerate(levels):
        only_counts = isinstance(at, range) or types.is_integer(schema.field(at).type)
        if name is not None or len(levels) > 1 or not only_counts:
            sources.append(at)
            names.append(_level_name(name, level, len(levels)))

    def pieces(used: Sequence[int]) -> Iterator[tuple[int, list[Any]]]:
        """Each batch's first row, and its Arrow arrays or ranges."""
        chosen, first = [sources[column] for column in used], 0
        for batch in read([at for at in chosen if isinstance(at, int)]):
            arrays, rows = iter(batch.columns), slice(first, first + batch.num_rows)
            yield first, [at[rows] if isinstance(at, range) else next(arrays) for at in chosen]
            first += batch.num_rows

    def values(array: Any, column: int, first: int) -> np.ndarray:
        if isinstance(array, range):
            return np.arange(array.start, array.stop, array.step)
        if array.null_count:
            row = first + array.is_null().to_pylist().index(True)
            raise InputError(f"{columns.describe(names, column)} has no value in row {row}")
        return np.asarray(array.to_numpy(zero_copy_only=False))

    def batches(used: Sequence[int]) -> Iterator[list[np.ndarray]]:
        for first, arrays in pieces(used):
            yield [values(*pair, first) for pair in zip(arrays, used, strict=True)]

    cells: list[list[Any]] = [[] for _ in names]
    for first, arrays in pieces(range(len(names))):
        for seen, array in zip(cells, arrays, strict=True):
            seen += _listed(array[: SAMPLE_ROWS - first])
        if not cells or len(cells[0]) >= SAMPLE_ROWS:
            break
    kinds = (types.is_integer, types.is_floating, types.is_decimal)
    samples = [
        _sample(seen, isinstance(at, int) and any(kind(schema.field(at).type) for kind in kinds))
        for seen, at in zip(cells, sources, strict=True)
    ]
    return Frame(names, samples, len(names) - len(stored), batches)


def _listed(array: Any) -> list[Any]:
    try:
        return list(array) if isinstance(array, range) else array.to_pylist()
    except (ValueError, OverflowError):  # a time that Python cannot hold
        return [None] * len(array)
