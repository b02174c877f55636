"""Triangles, long or wide."""

from schemas.audit.restatements import RestatedCells
from schemas.inputs.carried_reserves import CarriedReserves, CarriedReservesGross
from schemas.inputs.other_reserves import OtherReserves
from schemas.inputs.schedule_p import LastYearCells, SchedulePGross, SchedulePRunoff
from schemas.inputs.triangle_bases import TriangleBases
from warehouse.reading.blocks.triangles import find_triangles
from warehouse.reading.reader import Reader
from warehouse.reading.triangle_columns import triangle_columns
from warehouse.reading.values.triangles import read_triangle

READER = Reader(
    makes=[SchedulePRunoff, RestatedCells, SchedulePGross, TriangleBases, OtherReserves, LastYearCells],
    joins=[CarriedReserves, CarriedReservesGross],  # which take the triangles' spelling of a line
    columns=triangle_columns,
    blocks=find_triangles,
    table=read_triangle,
)
