"""From a Parquet file to a table."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from warehouse.reading.formats.grid import Block, Grid, UnreadableError, check_size, trimmed


def read_parquet(data: bytes) -> Block:
    """The file's table. Numbers keep their type, all else becomes text, and rows count from 1."""
    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        check_size(file.metadata.num_rows, file.metadata.num_columns)
        table = file.read()
        # pandas saves its index after the other columns, where a reader of the table sees it first.
        index = (table.schema.pandas_metadata or {}).get("index_columns", [])
        table = table.select(sorted(range(table.num_columns), key=lambda i: table.column_names[i] not in index))
        columns = [_plain(column) for column in table.columns]
    except (pa.ArrowException, OSError) as error:
        raise UnreadableError(f"the Parquet file cannot be opened ({error})") from None
    header = ["" if name.startswith("__index_level_") else name.strip() for name in table.column_names]
    return Block(header, Grid(columns, np.arange(table.num_rows) + 1))


def _plain(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_floating(column.type) and pc.any(pc.is_nan(column)).as_py():
        column = pc.if_else(pc.is_nan(column), None, column)
    if pa.types.is_integer(column.type) or pa.types.is_float64(column.type):
        return column
    if pa.types.is_decimal(column.type) or pa.types.is_floating(column.type):
        # Through text, so that a single-precision 0.1 stays 0.1.
        return column.cast(pa.string()).cast(pa.float64())
    if pa.types.is_nested(column.type):
        return pa.chunked_array([pa.repeat("(a list)", len(column))])
    return trimmed(pc.fill_null(column.cast(pa.string()), ""))
