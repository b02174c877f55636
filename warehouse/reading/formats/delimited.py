"""From delimited text to a grid."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from warehouse.reading.formats.grid import HEADER_ROWS, Grid, UnreadableError, check_size, from_records, trimmed

DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_HEAD_LINES = 200


def find_delimiter(data: bytes, known_names: Callable[[list[str]], int]) -> str:
    """The delimiter that Excel's `sep=` line names, else the one that gives the best header.

    A file of one column gets a tab, so that a comma in it stays part of its number.
    """
    if stated := re.match(rb'"?sep=([\t;|,])', data):
        return stated[1].decode()
    lines = [line[:20_000].decode(errors="ignore") for line in islice(io.BytesIO(data), HEADER_ROWS)]

    def merit(delimiter: str) -> tuple[int, int]:
        records = (next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines)
        return max(((known_names(cells), len(cells)) for cells in records), default=(0, 0))

    return max(DELIMITERS, key=merit)


def read_delimited(data: bytes, delimiter: str) -> Grid:
    """Every line's cells. A regular body is parsed by Arrow; anything else record by record."""
    grid = _read_regular(data, delimiter) or from_records(_records(data, delimiter))
    # A program that separates fields with commas does not also use them as decimal marks.
    return replace(grid, decimal="." if delimiter == "," else None)


def _records(data: bytes, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="\n")
    # Spaces between a closing quote and the delimiter are padding, which strict parsing would refuse.
    padding = re.compile(f'" +(?={re.escape(delimiter)}|$)')
    tidy = (padding.sub('"', line) if '" ' in line else line for line in lines)
    reader = csv.reader(tidy, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise UnreadableError("a quotation mark on this line is not closed at the end of its cell", line) from None


def _read_regular(data: bytes, delimiter: str) -> Grid | None:
    """The grid of a long file with one record of one width on each line after the first few, else None."""
    head = b"".join(islice(io.BytesIO(data), _HEAD_LINES))
    end = len(data) - (len(tail := data[-4096:]) - len(tail.rstrip(b"\n")))
    if end <= len(head) or head.count(b'"') % 2 or data.count(b'"') % 2 or f'{delimiter} "'.encode() in data:
        return None
    top = from_records(_records(head, delimiter))
    height = data.count(b"\n", len(head), end) + 1
    check_size(len(top) + height, len(top.columns))
    names = [str(i) for i in range(len(top.columns))]
    try:
        body = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)[len(head) : end]),
            pyarrow.csv.ReadOptions(column_names=names),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False, newlines_in_values=True),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    if not names or top.widths is None or body.num_rows != height:
        return None
    columns = [
        pa.chunked_array(upper.chunks + trimmed(lower).chunks)
        for upper, lower in zip(top.columns, body.columns, strict=True)
    ]
    rows = np.concatenate([top.rows, np.arange(height) + _HEAD_LINES + 1])
    return Grid(columns, rows, np.concatenate([top.widths, np.full(height, len(names))]))
