"""Booked reserves, net and gross, with the reserves that have no triangle."""

from schemas.inputs.carried_reserves import CarriedReservesGross
from schemas.inputs.other_reserves import OtherReserves
from schemas.inputs.triangle_bases import TriangleBases
from warehouse.reading.formats.grid import Block, Grid
from warehouse.reading.reader import Reader, plain_blocks
from warehouse.reading.tables.headers import Vocabulary
from warehouse.reading.tables.items import without_items


def _blocks(grid: Grid, vocabulary: Vocabulary) -> list[Block]:
    return [without_items(block, vocabulary) for block in plain_blocks(grid, vocabulary)]


READER = Reader(makes=[CarriedReservesGross, OtherReserves], joins=[TriangleBases], blocks=_blocks)
