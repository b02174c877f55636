"""A file's cells before any meaning is given to them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, zip_longest

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from warehouse.reading.formats import limits

Mask = NDArray[np.bool_]
Integers = NDArray[np.int64]

# Marks the text of a number that a workbook stores as a number, whose decimal mark is never in doubt.
EXACT = "="

# How far down a file or sheet its header may be.
HEADER_ROWS = 100

Floats = NDArray[np.float64]


class UnreadableError(Exception):
    """A file or a table cannot be read at all. The message gives the cause and the remedy."""

    def __init__(
        self, cause: str, row: int | None = None, column: str | None = None, *, code: str | None = None
    ) -> None:
        super().__init__(cause)
        self.row = row
        self.column = column
        self.code = code


@dataclass(frozen=True)
class Grid:
    """Columns of cells: trimmed text with "" for an empty cell, or typed values from Parquet.

    `rows` are the line or row numbers that the user sees. `widths` count the fields on each line of a
    delimited file. `decimal` is the mark that the file's form implies, if it implies one. `number_formats`
    are the formats that a sheet's numbers have, in Excel's notation. `letters` name a sheet's columns, as Excel does.
    """

    columns: list[pa.ChunkedArray]
    rows: Integers
    widths: Integers | None = None
    decimal: str | None = None
    number_formats: frozenset[str] = frozenset()
    letters: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.rows)

    def cells(self, index: int) -> list[str]:
        """One row, as the user sees it."""
        return [shown(column[int(index)].as_py()) for column in self.columns]

    def between(self, start: int, stop: int | None = None) -> "Grid":
        part = slice(start, stop)
        widths = None if self.widths is None else self.widths[part]
        return replace(self, columns=[c[part] for c in self.columns], rows=self.rows[part], widths=widths)

    def across(self, left: int, right: int) -> "Grid":
        return replace(self, columns=self.columns[left:right], letters=self.letters[left:right], widths=None)

    def where(self, keep: Mask) -> "Grid":
        if keep.all():
            return self
        widths = None if self.widths is None else self.widths[keep]
        columns = [column.filter(pa.array(keep)) for column in self.columns]
        return replace(self, columns=columns, rows=self.rows[keep], widths=widths)

    def filled(self) -> Integers:
        """How many cells of each row hold something."""
        counts = np.zeros(len(self), dtype=np.int64)
        for column in self.columns:
            counts += is_filled(column)
        return counts


@dataclass(frozen=True)
class Block:
    """One table: the titles above it, its header and its body."""

    header: list[str]
    body: Grid
    header_row: int | None = None
    titles: list[str] = field(default_factory=list)

    def letters(self) -> dict[str, str]:
        """The column's letter for each header that stands once, if the body's columns are still the sheet's."""
        if len(self.body.letters) != len(self.body.columns):
            return {}
        pairs = zip(self.header, self.body.letters, strict=False)
        return {header: letter for header, letter in pairs if self.header.count(header) == 1}


def shown(value: object) -> str:
    return "" if value is None else str(value).removeprefix(EXACT)


def is_text(column: pa.ChunkedArray) -> bool:
    return bool(pa.types.is_string(column.type))


def mask(flags: pa.ChunkedArray) -> Mask:
    return np.asarray(pc.fill_null(flags, False), dtype=np.bool_)


def is_filled(column: pa.ChunkedArray) -> Mask:
    return mask(pc.not_equal(column, "")) if is_text(column) else ~mask(pc.is_null(column, nan_is_null=True))


def matches(column: pa.ChunkedArray, pattern: str) -> Mask:
    """Which cells match a regular expression, in any letter case."""
    if not is_text(column):
        return np.zeros(len(column), dtype=np.bool_)
    return mask(pc.match_substring_regex(column, pattern, ignore_case=True))


def trimmed(column: pa.ChunkedArray) -> pa.ChunkedArray:
    return pc.utf8_trim(column, " \t\r\n\u00a0\u2009\u200b\u202f\u3000\ufeff\x1a")


def from_records(records: Iterable[tuple[int, Sequence[str]]]) -> Grid:
    """A grid of numbered records of any lengths, built in batches so that memory follows the file's size."""
    batches, rows, widths = [], [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    remaining, height, width = iter(records), 0, 0
    while batch := list(islice(remaining, 20_000)):
        rows.append(np.array([row for row, _ in batch]))
        widths.append(np.array([len(cells) for _, cells in batch]))
        height, width = height + len(batch), max(width, int(widths[-1].max()))
        check_size(height, width)
        columns = zip_longest(*(cells for _, cells in batch), fillvalue="")
        batches.append((len(batch), [pa.array(column, pa.string()) for column in columns]))
    padded = [
        pa.chunked_array([part[i] if i < len(part) else pa.repeat("", size) for size, part in batches])
        for i in range(width)
    ]
    return Grid([trimmed(column) for column in padded], np.concatenate(rows), np.concatenate(widths))


def check_size(rows: int, columns: int) -> None:
    if rows > limits.TABLE_ROWS or columns > limits.TABLE_COLUMNS:
        raise UnreadableError(
            f"the table is over the limit of {limits.TABLE_ROWS:,} rows and {limits.TABLE_COLUMNS:,} columns"
        )


def by_label(cells: pa.ChunkedArray, read: Callable[[str], float | None]) -> Floats:
    """Read each distinct cell once. NaN stands for None."""
    labels = pc.unique(cells)
    values = np.array([read(shown(label)) for label in labels.to_pylist()], dtype=np.float64)
    return values[np.asarray(pc.index_in(cells, labels))] if len(cells) else values


def repeated(text: str | None, count: int) -> pd.api.extensions.ExtensionArray:
    """A text column of one value, whose chunks share their memory."""
    chunk = pa.repeat(pa.scalar(text, pa.large_string()), min(count, 65_536))
    whole, rest = divmod(count, max(len(chunk), 1))
    return pd.array(pa.chunked_array([chunk] * whole + [chunk[:rest]]), dtype="str")


def column_letters(position: int) -> str:
    """Excel's name for a column that is counted from 0."""
    before, last = divmod(position, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)
