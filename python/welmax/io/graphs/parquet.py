"""Parquet tables with an edge in each row, a batch at a time, through pyarrow."""

from __future__ import annotations

import io
from typing import Any

import numpy as np

from ...errors import InputError, optional_import
from ...graph import columns
from ...graph.arrays import IndexedGraph
from ...graph.builder import BATCH, GraphBuilder, numbered
from ..streams import Source
from .options import ReadOptions


def read_parquet(source: Source, options: ReadOptions, builder: GraphBuilder) -> IndexedGraph:
    arrow = optional_import("pyarrow", "a Parquet file")
    parquet = optional_import("pyarrow.parquet", "a Parquet file")
    try:
        table = parquet.ParquetFile(source.file or io.BytesIO(b"".join(source.stream)))
        fields = [f for f in table.schema_arrow if not f.name.startswith("__index_level_")]
        names = [field.name for field in fields]
        kinds = (arrow.types.is_integer, arrow.types.is_floating, arrow.types.is_decimal)
        numeric = [any(is_kind(field.type) for is_kind in kinds) for field in fields]
        chosen = columns.choose(names, numeric, options.wanted, builder)
        used = [names[column] for column in chosen if column is not None]
        rows = 0
        for batch in table.iter_batches(BATCH, columns=used):
            sources, targets, *weights = (_values(batch, name, rows) for name in used)
            builder.add_edges(
                sources, targets, weights[0] if weights else None, numbered("row", rows)
            )
            rows += batch.num_rows
            builder.run.count(rows, "rows")
    except (arrow.ArrowException, OSError, KeyError) as error:
        raise InputError(f"the Parquet file is truncated or corrupt ({error})") from None
    return builder.finish(options.is_directed(None))


def _values(batch: Any, name: str, first_row: int) -> np.ndarray:
    column = batch.column(name)
    if column.null_count:
        row = first_row + column.is_null().to_pylist().index(True)
        raise InputError(f"column {name!r} has no value in row {row}")
    return np.asarray(column.to_numpy(zero_copy_only=False))
