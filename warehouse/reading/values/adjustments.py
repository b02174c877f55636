"""The numbers of a retrospective plan's adjustments, as people write them: 1, 1st, First, Adj. 1."""

import re
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from warehouse.reading.blocks.headers import Vocabulary, normalized
from warehouse.reading.formats.grid import Block, is_filled, is_text, matches

_NAME = "adjustment_number"
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
_NOUN = re.compile(r"\b(retro|adjustment|adj|calculation|calc|valuation|evaluation|number|no)(\b|(?=\d))\.?|#")


def with_numbered_adjustments(block: Block, vocabulary: Vocabulary, *, final: bool) -> tuple[Block, Vocabulary]:
    """The block with its adjustments as plain numbers. With `final`, "Final" is an empty cell.

    A header such as "Adjustment" may also stand over amounts or dates. It is then left to be asked about.
    """
    columns = list(block.body.columns)
    for place, (header, cells) in enumerate(zip(block.header, columns, strict=False)):
        if vocabulary.name_of(header) != _NAME:
            continue
        if is_text(cells):
            labels = pc.unique(cells)
            numbers = pa.array([_number(label, final) for label in labels.to_pylist()], pa.string())
            cells = pc.take(numbers, pc.index_in(cells, labels))
        is_named = _NAME in vocabulary.mapped or normalized(header) == normalized(_NAME)
        if is_named or _count_from_one(cells):
            columns[place] = cells
        else:
            vocabulary = vocabulary.doubting([header])
    return replace(block, body=replace(block.body, columns=columns)), vocabulary


def _number(label: str, final: bool) -> str:
    text = _NOUN.sub("", label.casefold()).strip()
    if final and text in ("final", "ultimate"):
        return ""
    if text in _ORDINALS:
        return str(_ORDINALS.index(text) + 1)
    found = re.fullmatch(r"(\d+)(st|nd|rd|th)?", text)
    return found[1] if found else label


def _count_from_one(cells: pa.ChunkedArray) -> bool:
    """Whether most filled cells are from 1 to 11. From 12 on, they may be ages in months."""
    return bool(2 * matches(cells.cast(pa.string()), r"^=?0?([1-9]|1[01])(\.0+)?$").sum() >= is_filled(cells).sum())
