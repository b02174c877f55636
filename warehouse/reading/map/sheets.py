"""A file's sheets, with the blocks that their shapes show and the premium that stands near them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from schemas.settings.sources import FileRule
from warehouse.reading.blocks.outlines import Outline
from warehouse.reading.blocks.regions import Region, footnotes_of, lines_of_text, regions_for
from warehouse.reading.blocks.shapes import Shape, SheetCells, find_shapes
from warehouse.reading.discovery import InputFile
from warehouse.reading.formats.delimited import find_delimiter, read_delimited
from warehouse.reading.formats.encodings import decode
from warehouse.reading.formats.grid import Grid
from warehouse.reading.formats.parquet import read_parquet
from warehouse.reading.formats.workbook import is_workbook, read_workbook
from warehouse.reading.values.numbers import amounts_of

# A sheet with more cells than this is a listing, and is not searched for triangles.
_MOST_CELLS = 1_000_000
_NUMBER = re.compile(r"[-($ ]*\d[\d., ]*[)%]?")
_PREMIUM = re.compile(r"(?i)prem|\bprimes?\b|\b[gn][we]p\b")
_NO_PREMIUM = re.compile(r"(?i)ratio|%|\b(to|of|per) prem")


@dataclass(frozen=True, eq=False)
class MappedSheet:
    """A sheet of a workbook, or with no `name` a text file. `decimal` is the mark that a setting gives."""

    name: str | None
    grid: Grid
    decimal: str | None = None
    hidden: bool = False

    @cached_property
    def cells(self) -> SheetCells:
        return SheetCells(self.grid, amounts_of(self.grid, self.decimal))

    @cached_property
    def shapes(self) -> list[Shape]:
        return find_shapes(self.cells) if 0 < len(self.grid) * len(self.grid.columns) <= _MOST_CELLS else []

    @cached_property
    def footnotes(self) -> list[str]:
        return footnotes_of(self.cells.text[-10:])

    @property
    def cover(self) -> list[str]:
        return lines_of_text(self.grid)

    def premium_columns(self, outline: Outline) -> Iterator[tuple[Region, str]]:
        """Each column that is headed as premium and has the block's years beside it, with its header."""
        size, wanted = len(outline.amounts), outline.origins
        if not (outline.is_down and wanted.is_dated):
            return
        for row, column, header in self._premium_headers:
            for top in range(row + 1, len(self.cells.text) - size + 1):
                if top > row + 3 and not self.cells.filled[top - 1, column]:
                    break
                found = Shape(self.cells, Region(top, top + size, column, column + 1))
                if (
                    np.isnan(found.amounts[1:]).any()
                    or not (self.cells.periods[top + 1, :column] == wanted.periods[1]).any()
                ):
                    continue
                if has_years(found, outline):
                    yield found.region, header
                    break

    @cached_property
    def _premium_headers(self) -> list[tuple[int, int, str]]:
        if not 0 < len(self.grid) * len(self.grid.columns) <= _MOST_CELLS:
            return []
        return [
            (row, column, text)
            for row, texts in enumerate(self.cells.text)
            if _PREMIUM.search(" ".join(texts))
            for column, text in enumerate(texts)
            if _PREMIUM.search(text) and not _NO_PREMIUM.search(text)
        ]


def sheets_of(data: bytes, file: InputFile) -> list[MappedSheet]:
    """The sheets of a file of any format. A text file is cut by the delimiter that leaves the most whole numbers."""
    rule = file.rule()
    if is_workbook(data):
        sheets = (sheet for sheet in read_workbook(data) if len(sheet.grid))
        return [MappedSheet(sheet.name, sheet.grid, file.rule(sheet.name).decimal, sheet.hidden) for sheet in sheets]
    if data.startswith(b"PAR1"):
        table = read_parquet(data)
        if len(table.body) * len(table.header) > _MOST_CELLS:
            return []
        pairs = zip(table.header, table.body.columns, strict=True)
        columns = [pa.chunked_array([[name], *cells.cast(pa.string()).fill_null("").chunks]) for name, cells in pairs]
        return [MappedSheet(None, Grid(columns, np.arange(len(table.body) + 1) + 1, None, "."))]
    text = decode(data, rule.encoding).data
    delimiter = find_delimiter(text, lambda cells: sum(bool(_NUMBER.fullmatch(cell)) for cell in cells))
    return [MappedSheet(None, read_delimited(text, delimiter), rule.decimal)]


def rule_of(file: InputFile, sheet: MappedSheet, shape: Shape) -> FileRule:
    """The `[[files]]` entries that apply to a block, as one."""
    entries = file.block_entries(sheet.name)
    over = [each for each in entries if any(map(shape.region.overlaps, regions_for(each, sheet.cells.grid)))]
    return file.rule(sheet.name, over)


def premium_name(sheet: MappedSheet, region: Region, of_block: MappedSheet) -> str:
    return sheet.cells.name_of(region) if sheet is of_block else f"{sheet.name}!{sheet.cells.name_of(region)}"


def has_years(column: Shape, outline: Outline) -> bool:
    """Whether the labels beside a column are the years of a block."""
    region, stub = column.region, column.stub
    labels = column.cells.periods[region.top : region.bottom, stub] if stub is not None else np.zeros(0)
    return np.array_equal(labels, outline.origins.periods, equal_nan=True)
