"""Figures listed as in a balance sheet: an item on each row, and a column for each year."""

import re
from dataclasses import replace

from schemas.inputs.financials import Financials
from schemas.settings.sources import FileRule
from schemas.table import spec
from warehouse.reading.blocks.headers import Vocabulary
from warehouse.reading.formats.grid import HEADER_ROWS, Block, Grid, by_label, from_records
from warehouse.reading.wording import periods


def find_items(grid: Grid, vocabulary: Vocabulary) -> Block | None:
    """The list turned into a table with a row for each year, or None if the items are not listed so."""
    rows = [grid.cells(i) for i in range(min(len(grid), HEADER_ROWS))]
    found = [
        (i, at)
        for i, cells in enumerate(rows)
        for at, cell in enumerate(cells)
        if vocabulary.name_of(cell) == "surplus" and _is_amount(next(filter(None, cells[at + 1 :]), ""))
    ]
    if not found:
        return None
    first, stub = found[0]
    items = [i for i, cells in enumerate(rows) if _is_item(cells[stub], vocabulary)]
    filled = [j for j in range(stub + 1, len(grid.columns)) if rows[first][j]]
    header = [rows[i][stub] for i in items]
    years = next((i for i in range(first) if all(periods.year_of(rows[i][j]) for j in filled) and i not in items), None)
    if years is not None:
        items, header = [years, *items], ["statement_year", *header]
    line = int(grid.rows[first])
    # The cells are taken as stored, which keeps the mark of a workbook's exact numbers.
    body = from_records((line, [grid.columns[j][i].as_py() for i in items]) for j in filled)
    titles = [
        " ".join(filter(None, cells[: stub + 1] if i == years else cells)) for i, cells in enumerate(rows[:first])
    ]
    return Block(header, Grid(body.columns, body.rows, None, grid.decimal), line, list(filter(None, titles)))


def without_items(block: Block, vocabulary: Vocabulary) -> Block:
    """A table of carried reserves without the surplus and capital that are listed under its lines."""
    line = next((i for i, header in enumerate(block.header) if vocabulary.name_of(header) == "line"), None)
    if line is None:
        return block
    financials = Vocabulary(spec(Financials).columns, FileRule(match="*"))
    is_item = by_label(block.body.columns[line], lambda label: _is_item(label, financials))
    return replace(block, body=block.body.where(is_item == 0))


def _is_amount(cell: str) -> bool:
    return bool(re.fullmatch(r"[-($\s]*\d[\d.,\s]*\)?", cell))


def _is_item(cell: str, vocabulary: Vocabulary) -> bool:
    name = vocabulary.name_of(cell)
    return name is not None and vocabulary.columns[name].type is not str
