"""From a Parquet file to a table."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from warehouse.reading.formats import limits
from warehouse.reading.formats.grid import Block, Grid, UnreadableError, check_size, trimmed

# Text in these encodings has no dictionary to measure, so it is decoded and measured a few rows at a time.
_DELTA_TEXT = {"DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"}
_DELTA_ROWS = 1024


def read_parquet(data: bytes) -> Block:
    """The file's table. Numbers keep their type, all else becomes text, and rows count from 1."""
    with _refusing_damage():
        file = _Parquet(pa.BufferReader(data))
        [block] = file.blocks(max(file.rows, 1))
        return block


def parquet_pieces(path: Path, rows: int) -> Iterator[Block]:
    """The same table in pieces of about so many rows. The limit on the decoded size holds for each piece."""
    with _refusing_damage(), pa.OSFile(str(path)) as source:
        yield from _Parquet(source).blocks(rows)


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError) as error:
        raise UnreadableError(f"the Parquet file cannot be opened ({error})") from None


class _Parquet:
    """A file that is never decoded beyond the limit, however well it is packed."""

    def __init__(self, source: pa.NativeFile) -> None:
        metadata = pq.read_metadata(source)
        groups = [metadata.row_group(i) for i in range(metadata.num_row_groups)]
        self.rows = max(metadata.num_rows, sum(group.num_rows for group in groups))
        check_size(self.rows, metadata.num_columns)
        chunks = [group.column(i) for group in groups for i in range(metadata.num_columns)]
        texts = [chunk for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"]
        self.delta = {chunk.path_in_schema for chunk in texts if _DELTA_TEXT & set(chunk.encodings)}
        self.schema = metadata.schema.to_arrow_schema()
        # Lists are never used, and so are never decoded.
        self.flat = [field.name for field in self.schema if not pa.types.is_nested(field.type)]
        packed = {chunk.path_in_schema for chunk in texts} & set(self.flat) - self.delta
        self.file = pq.ParquetFile(source, metadata=metadata, read_dictionary=list(packed), pre_buffer=False)
        self.row_bytes = max(limits.ROW_BYTES, sum(max(8, column.length or 0) for column in metadata.schema))
        self.text_bytes = sum(chunk.total_uncompressed_size for chunk in texts)

    def blocks(self, rows: int) -> Iterator[Block]:
        share = min(rows, self.rows) / max(self.rows, 1)
        _check_decoded(share * (self.rows * self.row_bytes + self.text_bytes))
        batches, done, height, size = [], 0, 0, 0
        for batch in self.file.iter_batches(min(rows, _DELTA_ROWS if self.delta else 1 << 20), columns=self.flat):
            batches.append(batch)
            height += len(batch)
            size += len(batch) * self.row_bytes + sum(map(_text_bytes, batch.columns))
            _check_decoded(size)
            if height >= rows:
                yield self._block(pa.Table.from_batches(batches), done)
                batches, done, height, size = [], done + height, 0, 0
        if batches or not done:
            yield self._block(pa.Table.from_batches(batches) if batches else self._no_rows(), done)

    def _no_rows(self) -> pa.Table:
        return pa.schema([field for field in self.schema if field.name in self.flat]).empty_table()

    def _block(self, table: pa.Table, rows_before: int) -> Block:
        table = table.combine_chunks() if self.delta else table
        # pandas saves its index after the other columns, where a reader of the table sees it first.
        index = (self.schema.pandas_metadata or {}).get("index_columns", [])
        names = sorted(self.schema.names, key=lambda name: name not in index)
        decoded = {name: iter(table.schema.get_all_field_indices(name)) for name in self.flat}
        columns = [
            _plain(table.column(next(decoded[name])))
            if name in decoded
            else pa.chunked_array([pa.repeat("(a list)", len(table))])
            for name in names
        ]
        header = ["" if name.startswith("__index_level_") else name.strip() for name in names]
        return Block(header, Grid(columns, np.arange(len(table)) + rows_before + 1))


def _check_decoded(size: float) -> None:
    if size > limits.DECODED_PARQUET_BYTES:
        raise UnreadableError(
            f"the Parquet file decodes to {int(size) >> 20:,} MB or more, over the limit of "
            f"{limits.DECODED_PARQUET_BYTES >> 20:,} MB; leave out the columns that are not used, or split it"
        )


def _text_bytes(column: pa.Array) -> int:
    """The size of a column's text once each row has its own copy. The metadata counts a repeated text once."""
    packed = pa.types.is_dictionary(column.type)
    values = column.dictionary if packed else column
    if pa.types.is_primitive(values.type) or pa.types.is_decimal(values.type) or pa.types.is_null(values.type):
        return 0
    if not packed:
        return int(column.nbytes)
    return int(pc.sum(pc.binary_length(values).take(column.indices)).as_py() or 0)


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
    return trimmed(pc.fill_null(column.cast(pa.string()), ""))
