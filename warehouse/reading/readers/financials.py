"""Surplus and capital, as a table or listed as in a balance sheet."""

from schemas.inputs.triangle_bases import TriangleBases
from warehouse.reading.formats.grid import Block, Grid
from warehouse.reading.reader import Reader, plain_blocks
from warehouse.reading.tables.headers import Vocabulary
from warehouse.reading.tables.items import find_items


def _blocks(grid: Grid, vocabulary: Vocabulary) -> list[Block]:
    return [block] if (block := find_items(grid, vocabulary)) else plain_blocks(grid, vocabulary)


READER = Reader(joins=[TriangleBases], blocks=_blocks)
