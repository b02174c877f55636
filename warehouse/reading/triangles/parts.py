"""Triangles in the form in which `statements` joins them."""

import numpy as np
import pandas as pd

from schemas.inputs.schedule_p import ScheduleP
from warehouse.reading.basis import Basis
from warehouse.reading.formats.grid import Block
from warehouse.reading.notes import Source
from warehouse.reading.reader import Part
from warehouse.reading.tables.headers import Vocabulary
from warehouse.reading.triangles.development import annual_cells
from warehouse.reading.triangles.layouts import lay_out


def read_triangle(block: Block, vocabulary: Vocabulary, source: Source) -> list[Part]:
    layout = lay_out(block, list(source.context), vocabulary, source)
    return [] if layout is None else [Part(source, annual_cells(layout, source), layout.headers, ScheduleP)]


def triangle_part(source: Source, cells: pd.DataFrame, basis: Basis) -> Part:
    """A part from cumulative cells in thousands, whose ages are in `months`."""
    cells = cells[cells["months"] % 12 == 0]
    frame = cells.assign(development_age=cells["months"] // 12, statement_year=np.nan).drop(columns="months")
    return Part(source, frame, model=ScheduleP, basis=basis)
