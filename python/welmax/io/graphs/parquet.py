"""Parquet tables with an edge in each row, a batch at a time, through pyarrow."""

from __future__ import annotations

import io
from collections.abc import Iterator
from typing import Any, NamedTuple

from ...errors import InputError, optional_import
from ...graph import columns, frames
from ...graph.builder import BATCH, GraphBuilder
from ...graph.column_contents import SAMPLE_ROWS
from ..streams import Source
from .options import ReadOptions


class Layout(NamedTuple):
    names: list[str] | None
    chosen: columns.Columns


def add_parquet(
    source: Source, options: ReadOptions, builder: GraphBuilder, layout: Layout | None = None
) -> Layout | None:
    """Later parts of a table are given the `layout` that the first with any rows returned."""
    arrow = optional_import("pyarrow", "a Parquet file")
    parquet = optional_import("pyarrow.parquet", "a Parquet file")

    def read(used: list[int]) -> Iterator[Any]:
        names = [table.schema_arrow.names[column] for column in used]
        # All columns are only wanted for a look at their first rows.
        size = BATCH if len(names) <= 3 else SAMPLE_ROWS
        return (batch.select(names) for batch in table.iter_batches(size, columns=names))

    try:
        table = parquet.ParquetFile(source.file or io.BytesIO(b"".join(source.stream)))
        if not table.metadata.num_rows:
            return layout
        frame = frames.from_arrow(table.schema_arrow, read)
        layout = layout or Layout(frame.names, frame.choose(options.wanted, builder))
        if frame.names != layout.names:
            raise InputError(f"its columns are {frame.names}, and the first part's {layout.names}")
        frame.add(layout.chosen, builder)
    except (arrow.ArrowException, OSError, KeyError) as error:
        raise InputError(f"the Parquet file is truncated or corrupt ({error})") from None
    return layout
