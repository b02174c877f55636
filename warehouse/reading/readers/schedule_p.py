"""Triangles, long or wide."""

from schemas.audit.restatements import RestatedCells
from schemas.inputs.carried_reserves import CarriedReserves, CarriedReservesGross
from schemas.inputs.earlier import PreviousCells
from schemas.inputs.other_reserves import OtherReserves
from schemas.inputs.schedule_p import InterimCells, LastYearCells, SchedulePGross, SchedulePRunoff
from schemas.inputs.triangle_bases import TriangleBases
from schemas.settings.sources import FileRule
from warehouse.reading.blocks.headers import Vocabulary
from warehouse.reading.blocks.outlines import guessed_table, outline_of
from warehouse.reading.blocks.shapes import Shape
from warehouse.reading.blocks.triangles import age_columns, find_triangles
from warehouse.reading.formats.grid import Block, Grid
from warehouse.reading.map.sheets import MappedSheet
from warehouse.reading.reader import Reader
from warehouse.reading.triangle_columns import OF_CELLS, triangle_columns
from warehouse.reading.values.triangles import read_triangle


def _blocks(grid: Grid, vocabulary: Vocabulary) -> list[Block]:
    """The tables that headers show. One of losses without ages only sums up the triangles that are beside it."""
    blocks = find_triangles(grid, vocabulary)
    names = {vocabulary.name_of(header) for block in blocks for header in block.header}
    has_ages = names & {"development_age", "valuation"} or any(age_columns(block, vocabulary) for block in blocks)
    if has_ages or not names & OF_CELLS:
        return blocks
    sheet = MappedSheet(None, grid)
    dated = [shape for shape in sheet.shapes if outline_of(shape).origins.is_dated and shape.header is not None]
    return [guessed_table(shape, FileRule(match="*"), _premium(sheet, shape)) for shape in dated] or blocks


def _premium(sheet: MappedSheet, shape: Shape) -> list[str]:
    found = [column for column, header in sheet.premium_columns(outline_of(shape)) if "written" not in header.lower()]
    return found[0].of(sheet.cells.grid).columns[0].to_pylist() if len(found) == 1 else []


READER = Reader(
    makes=[
        SchedulePRunoff,
        RestatedCells,
        SchedulePGross,
        TriangleBases,
        OtherReserves,
        LastYearCells,
        InterimCells,
        PreviousCells,
    ],
    joins=[CarriedReserves, CarriedReservesGross],  # which take the triangles' spelling of a line
    columns=triangle_columns,
    blocks=_blocks,
    table=read_triangle,
)
