"""Booked reserves, net and gross, with the reserves that have no triangle."""

import re
from dataclasses import replace

import pandas as pd

from schemas.inputs.carried_reserves import CarriedReserves, CarriedReservesGross
from schemas.inputs.other_reserves import OtherReserves
from schemas.inputs.triangle_bases import TriangleBases
from schemas.table import ColumnSpec
from warehouse.reading.blocks.headers import Vocabulary
from warehouse.reading.blocks.items import without_items
from warehouse.reading.formats.grid import Block, Grid
from warehouse.reading.labels.questions import ask_about_label
from warehouse.reading.labels.reinsurance import sides, table_reinsurance, with_reinsurance
from warehouse.reading.notes import Source, quoted
from warehouse.reading.parts import Part
from warehouse.reading.reader import Reader, dated_table, plain_blocks
from warehouse.reading.triangle_columns import labels_like
from warehouse.reading.wording.bases import reinsurance_in

_ADJUSTING = (
    "a&o",
    "ao",
    "aoe",
    "adjusting and other",
    "adjusting and other expense",
    "adjusting expense",
    "adjusting",
)
_UNALLOCATED = (
    "ulae",
    "unallocated lae",
    "unallocated adjustment expense",
    "claims handling",
    "claims handling expense",
)
_ITEMS = {"adjusting_expense": "adjusting_expense", "older_years_reserve": "prior"}


def _columns(stored: list[ColumnSpec]) -> list[ColumnSpec]:
    columns = {column.name: column for column in stored}
    amount = replace(columns["carried_reserve"], nullable=True)
    names = [f"{name} {end}" for name in (*_ADJUSTING, *_UNALLOCATED) for end in ("", "reserve", "reserves", "unpaid")]
    return [
        *stored,
        replace(amount, name="adjusting_expense", synonyms=tuple(names)),
        replace(amount, name="older_years_reserve", synonyms=("of which prior", "prior row reserve")),
        *labels_like(columns["line"]),
    ]


def _blocks(grid: Grid, vocabulary: Vocabulary) -> list[Block]:
    return [
        _with_reserves_named(without_items(block, vocabulary), vocabulary) for block in plain_blocks(grid, vocabulary)
    ]


def _with_reserves_named(block: Block, vocabulary: Vocabulary) -> Block:
    """Beside the lines, a column headed only Net or Gross Loss & DCC is the reserve."""
    names = set(map(vocabulary.name_of, block.header))
    if "line" not in names or "carried_reserve" in names:
        return block
    is_reserve = [
        reinsurance_in(cell) and vocabulary.name_of(f"reserve {cell}") == "carried_reserve" for cell in block.header
    ]
    return replace(
        block,
        header=[f"Reserve {cell}" if found else cell for cell, found in zip(block.header, is_reserve, strict=True)],
    )


def _table(block: Block, vocabulary: Vocabulary, source: Source) -> list[Part]:
    parts = []
    for side, headed in sides(block, vocabulary, ["carried_reserve"]):
        basis = table_reinsurance(block, side, headed, block.titles[::-1], source)
        source.explain(f"reserves are {'taken to be ' if basis.assumed else ''}{basis.value} of reinsurance")
        if basis.assumed and "carried_reserve" not in block.header:
            ask_about_label("reinsurance", "the reserves are taken to be net of reinsurance", source)
        for part in dated_table(block, side, source.anew()):
            parts += _split(replace(part, frame=with_reinsurance(part.frame, basis.value, part.source)), side)
    return parts


def _split(part: Part, vocabulary: Vocabulary) -> list[Part]:
    """A table's rows for each of the three tables that it can fill."""
    rows, keys = part.frame, [name for name in part.frame if name not in (*_ITEMS, "carried_reserve")]
    # Adjusting expense may be listed among the lines.
    is_expense = rows["line"].map(lambda line: vocabulary.name_of(line) == "adjusting_expense").astype(bool)
    items = [
        rows.loc[is_expense, keys].assign(
            item="adjusting_expense", amount=rows["carried_reserve"], in_carried_reserve=False
        )
    ]
    if "adjusting_expense" in part.headers:
        _refuse_twice(part, vocabulary)
    for name in (name for name in _ITEMS if name in rows):
        items.append(
            rows[keys].assign(item=_ITEMS[name], amount=rows[name], in_carried_reserve=name != "adjusting_expense")
        )
    others = pd.concat(item for item in items if len(item) or item is items[-1]).dropna(subset=["line", "amount"])
    lines = rows.loc[~is_expense, [*keys, "carried_reserve"]].dropna(subset="carried_reserve")
    return [
        *(
            replace(part, frame=lines[lines["reinsurance"] == basis].drop(columns="reinsurance"), model=model)
            for basis, model in (("net", CarriedReserves), ("gross", CarriedReservesGross))
        ),
        replace(part, frame=others.reset_index(drop=True), model=OtherReserves, is_aside=True),
    ]


def _refuse_twice(part: Part, vocabulary: Vocabulary) -> None:
    header, expense = part.headers.get("carried_reserve", ""), part.headers["adjusting_expense"]
    if "carried_reserve" not in vocabulary.mapped and re.search(r"(?i)\b(total|lae)\b", header):
        part.source.problem(
            f"this may include {quoted(expense)} already; in the map, set read_as to ignore for that column if it "
            "does, or to carried_reserve for this one if it does not",
            column=header,
        )


READER = Reader(
    makes=[CarriedReservesGross, OtherReserves], joins=[TriangleBases], columns=_columns, blocks=_blocks, table=_table
)
