"""Loss ratios, whose incurred losses may have their IBNR in a column apart."""

from dataclasses import replace

from schemas.table import ColumnSpec
from warehouse.reading.blocks.headers import Vocabulary
from warehouse.reading.formats.grid import Block, UnreadableError
from warehouse.reading.notes import Source
from warehouse.reading.parts import Part
from warehouse.reading.reader import Reader, plain_table

# No header of a real file has this name, as only the user knows whether the incurred losses hold the IBNR already.
_IBNR = "ibnr_to_add"


def _columns(stored: list[ColumnSpec]) -> list[ColumnSpec]:
    incurred = next(column for column in stored if column.name == "incurred_losses")
    return [*stored, replace(incurred, name=_IBNR, synonyms=())]


def _table(block: Block, vocabulary: Vocabulary, source: Source) -> list[Part]:
    return [_with_ibnr(part) if _IBNR in part.frame else part for part in plain_table(block, vocabulary, source)]


def _with_ibnr(part: Part) -> Part:
    rows = part.frame
    if "incurred_losses" not in rows:
        raise UnreadableError("there is no incurred_losses column to add this to", column=part.headers.get(_IBNR))
    part.source.explain("the IBNR is added to incurred_losses")
    rows = rows.assign(incurred_losses=rows["incurred_losses"] + rows[_IBNR].fillna(0))
    return replace(part, frame=rows.drop(columns=_IBNR))


READER = Reader(columns=_columns, table=_table)
