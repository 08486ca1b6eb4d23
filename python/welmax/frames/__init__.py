"""Named, typed columns: the form that every table takes, whichever file or library it came from.

Start with `frame`. A `Frame` shows its columns' names and first cells, from which a reader chooses
the columns that it needs. Only those are then read in full. `first_cells` says what those reveal
about a column, and `pandas` and `arrow` make frames from other libraries' tables.
"""

from __future__ import annotations

from importlib.util import find_spec
from typing import Any

import numpy as np

from ..errors import InputTypeError, blaming
from .arrow import from_arrow_stream
from .frame import Batch, Cells, Frame, as_objects, first_gap, is_missing, numbered, sample_of
from .pandas import from_pandas

__all__ = ["Batch", "Cells", "Frame", "first_gap", "frame_of", "is_frame", "is_missing", "numbered"]


def is_frame(given: Any) -> bool:
    """Return whether the object is a table of pandas, Polars, Arrow or a similar library.

    A single column, such as a Polars Series, offers the Arrow stream too. It is told apart by also
    converting to a NumPy array.
    """
    kind = type(given)
    if hasattr(kind, "collect") or hasattr(given, "columns"):
        return True
    return hasattr(kind, "__arrow_c_stream__") and not hasattr(kind, "__array__")


def frame_of(given: Any, with_row_numbers: bool = False) -> Frame:
    """Return another library's table as a `Frame`. A lazy Polars or Dask table is computed.

    A pandas index that has no name and holds only integers is taken to number the rows, and is
    dropped unless `with_row_numbers` is set.
    """
    with blaming("the lazy frame cannot be computed"):
        if hasattr(type(given), "collect_schema") and hasattr(type(given), "collect"):
            given = given.collect()
        elif hasattr(given, "iloc") and hasattr(type(given), "compute"):
            given = given.compute()
    if hasattr(given, "iloc"):
        return from_pandas(given if given.ndim == 2 else given.to_frame(), with_row_numbers)
    has_stream = hasattr(given, "__arrow_c_stream__")
    if hasattr(type(given), "get_columns"):
        # Arrow has no integers of 128 bits.
        is_wide = any("Int128" in str(kind) for kind in given.dtypes)
        if is_wide or not (has_stream and find_spec("pyarrow")):
            return _from_polars(given)
    if not has_stream:
        raise InputTypeError(
            "expected a pandas DataFrame, or a table that offers the Arrow stream as those of "
            f"Polars, Arrow and DuckDB do, not a {type(given).__name__}"
        )
    return from_arrow_stream(given, with_row_numbers)


def _from_polars(frame: Any) -> Frame:
    """Convert a Polars table column by column, which works without pyarrow."""
    columns = [
        as_objects(series.to_list())
        if series.null_count() or "Int128" in str(series.dtype)
        else np.asarray(series)
        for series in frame.get_columns()
    ]
    return Frame(
        list(frame.columns),
        list(map(sample_of, columns)),
        lambda used: [Batch([columns[at] for at in used], numbered("row"))],
    )
