"""Surplus and capital, as a table or listed as in a balance sheet."""

from schemas.inputs.triangle_bases import TriangleBases
from schemas.table import ColumnSpec
from warehouse.reading.blocks.headers import Vocabulary
from warehouse.reading.blocks.items import find_items
from warehouse.reading.formats.grid import Block, Grid
from warehouse.reading.reader import Reader, dated_table, plain_blocks
from warehouse.reading.triangle_columns import labels_like


def _blocks(grid: Grid, vocabulary: Vocabulary) -> list[Block]:
    return [block] if (block := find_items(grid, vocabulary)) else plain_blocks(grid, vocabulary)


def _columns(stored: list[ColumnSpec]) -> list[ColumnSpec]:
    return [*stored, labels_like(stored[0])[1]]


READER = Reader(joins=[TriangleBases], columns=_columns, blocks=_blocks, table=dated_table)
