"""A Parquet file as a table."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from hedging.errors import SourceError
from hedging.sources import limits
from hedging.sources.table import TEXT, Table, trimmed


def read_parquet(data: bytes, place: str) -> Table:
    try:
        about = pq.read_metadata(pa.BufferReader(data))
        limits.check_count(place, about.num_rows, limits.ROWS, "rows")
        limits.check_count(place, about.num_rows * about.num_columns, limits.CELLS, "cells")
        limits.check_count(place, about.num_columns, limits.COLUMNS, "columns")
        unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        limits.check_bytes(place, unpacked, limits.FILE_BYTES)
        names = [field.name for field in about.schema.to_arrow_schema() if not pa.types.is_nested(field.type)]
        stored = pq.ParquetFile(pa.BufferReader(data), read_dictionary=names).read(names, use_threads=False)
        limits.check_bytes(place, sum(map(_repeated_text_bytes, stored.columns)), limits.FILE_BYTES)
        columns = [_as_text(name, column) for name, column in zip(stored.column_names, stored.columns, strict=True)]
    except (pa.ArrowException, OSError, UnicodeDecodeError):
        raise SourceError(f"{place} cannot be read as Parquet: it is damaged or incomplete. Write it again.") from None
    height = stored.num_rows + 1
    typed = np.zeros((len(columns), height), bool)
    for index, kind in enumerate(stored.schema.types):
        typed[index, 1:] = pa.types.is_floating(kind) or pa.types.is_decimal(kind)
    return Table(place, tuple(map(trimmed, columns)), np.full(height, len(columns)), np.arange(height), typed)


def _repeated_text_bytes(column: pa.ChunkedArray) -> int:
    """The size of a text column once every repeat of a value is written out."""
    if not pa.types.is_dictionary(column.type) or pa.types.is_primitive(column.type.value_type):
        return 0
    return sum(pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0 for chunk in column.chunks)


def _as_text(name: str, column: pa.ChunkedArray) -> pa.Array:
    # This is how pandas stores an index that has no name.
    heading = "" if name.startswith("__index_level_") else name
    texts = column.cast(TEXT).fill_null("")
    return pa.concat_arrays([pa.array([heading], TEXT), *texts.chunks])
