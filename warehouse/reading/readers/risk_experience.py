"""Risks' losses, whose adjustments may be numbered in words."""

from warehouse.reading.blocks.headers import Vocabulary
from warehouse.reading.formats.grid import Block
from warehouse.reading.notes import Source
from warehouse.reading.parts import Part
from warehouse.reading.reader import Reader, plain_table
from warehouse.reading.values.adjustments import with_numbered_adjustments


def _table(block: Block, vocabulary: Vocabulary, source: Source) -> list[Part]:
    return plain_table(*with_numbered_adjustments(block, vocabulary, final=True), source)


READER = Reader(table=_table)
