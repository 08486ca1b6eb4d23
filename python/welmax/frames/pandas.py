"""Makes a `Frame` from a pandas DataFrame, without the need for pyarrow.

The index's levels become the frame's last columns, since an index often holds the users' labels.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base import checks, limits
from .arrow import values_of
from .first_cells import SAMPLE_ROWS
from .frame import Batch, Frame, level_name, sample_of


def from_pandas(frame: Any, with_row_numbers: bool) -> Frame:
    """Return the DataFrame as a `Frame`. `with_row_numbers` is as in `frame_of`."""
    width, index = frame.shape[1], frame.index
    limits.check_columns(width)
    names = [str(name) for name in frame.columns]
    level_names = [level_name(name, at, index.nlevels) for at, name in enumerate(index.names)]
    is_numbered = list(frame.columns) == list(range(width)) and not any(level_names)
    may_count_rows = index.names == [None] and getattr(index.dtype, "kind", "O") in "iu"
    if not with_row_numbers and (may_count_rows or is_numbered):
        level_names = []
    series = [frame.iloc[:, at] for at in range(width)]
    series += [index.get_level_values(at).to_series() for at in range(len(level_names))]

    def batches(used: Sequence[int]) -> list[Batch]:
        columns: list[Any] = [_values(series[at], len(frame)) for at in used]
        return [Batch(columns, lambda row: f"row {checks.shown(index[row])}")]

    samples = [sample_of(_values(column, SAMPLE_ROWS)) for column in series]
    return Frame(None if is_numbered else names + level_names, samples, batches, len(level_names))


def _values(series: Any, rows: int) -> np.ndarray:
    """Return the first `rows` cells as a NumPy array. Times with a zone are converted to UTC."""
    if hasattr(series.dtype, "pyarrow_dtype"):
        return values_of(series.array.__arrow_array__()[:rows].combine_chunks())
    first = series.iloc[:rows]
    if getattr(first.dtype, "tz", None) is not None:
        first = first.dt.tz_convert(None)
    # Nullable integers with a missing cell would become floats, which round long ids.
    has_gaps = not isinstance(first.dtype, np.dtype) and first.isna().any()
    return np.asarray(first.astype(object).to_numpy() if has_gaps else first.to_numpy())
