"""Reading a large loss run a piece at a time."""

from collections.abc import Iterator
from dataclasses import replace

import pyarrow as pa

from warehouse.reading.blocks.headers import Vocabulary, find_table
from warehouse.reading.blocks.regions import without_rows
from warehouse.reading.discovery import InputFile
from warehouse.reading.formats import limits
from warehouse.reading.formats.delimited import DELIMITERS, find_delimiter, read_delimited
from warehouse.reading.formats.grid import Block, UnreadableError, check_size
from warehouse.reading.formats.parquet import parquet_pieces
from warehouse.reading.formats.pieces import text_pieces
from warehouse.reading.formats.workbook import is_workbook
from warehouse.reading.labels.columns import list_unknown_table
from warehouse.reading.notes import Source

PIECE_BYTES = 24 << 20
PIECE_ROWS = 400_000


def pieces(file: InputFile, vocabulary: Vocabulary, source: Source) -> Iterator[Block] | None:
    """A Parquet or long text file's table in pieces. None for any other file, which is read whole."""
    try:
        size = file.path.stat().st_size
        if not (size and size <= limits.FILE_BYTES and file.is_read(source.rule)) or file.block_entries(None):
            return None
        with file.path.open("rb") as opened:
            start = opened.read(4)
    except OSError:
        return None
    if start == b"PAR1":
        source.explain("Parquet")
        return parquet_pieces(file.path, PIECE_ROWS)
    return _text(file, vocabulary, source) if size > PIECE_BYTES and not is_workbook(start) else None


def _text(file: InputFile, vocabulary: Vocabulary, source: Source) -> Iterator[Block]:
    table, delimiter = None, ""
    for lines, text in text_pieces(file.path, PIECE_BYTES, source.rule.encoding):
        if text.doubt:
            source.finding("the text is not UTF-8 and is read as Windows-1252; if it is not, set encoding in [[files]]")
        delimiter = delimiter or find_delimiter(text.data, vocabulary.count)
        try:
            grid = read_delimited(text.data, delimiter)
        except UnreadableError as error:
            raise UnreadableError(str(error), error.row and lines + error.row) from None
        check_size(lines + len(grid), len(grid.columns))
        grid, _ = without_rows(replace(grid, rows=grid.rows + lines), source.rule.skip_rows)
        if table:
            lacking = [pa.chunked_array([pa.repeat("", len(grid))])] * (len(table.header) - len(grid.columns))
            yield replace(table, body=replace(grid, columns=grid.columns + lacking))
        elif table := find_table(grid, vocabulary):
            source.explain(f"{text.encoding} text, separated by {DELIMITERS[delimiter]}")
            yield table
            table = replace(table, body=replace(grid, columns=[], rows=grid.rows[:0]))
        else:
            list_unknown_table(grid, vocabulary, source)
            raise UnreadableError(
                f"no header names the columns of a loss run ({', '.join(vocabulary.columns)}); add a header, "
                "say in the map what its columns are, or set skip = true in [[files]]"
            )
