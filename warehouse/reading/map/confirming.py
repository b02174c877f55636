"""Turning the map's answers into tables and settings, which are then read as any others are."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from schemas.map import CONSTANTS, BlockRow
from schemas.settings.sources import FileRule
from warehouse.findings import Finding
from warehouse.reading.blocks import regions
from warehouse.reading.blocks.outlines import headings, titles_of
from warehouse.reading.discovery import InputFile
from warehouse.reading.formats.grid import Block, Grid, UnreadableError
from warehouse.reading.map.following import Followed, follow, follow_premium, rows_for, sheet_of
from warehouse.reading.map.proposing import propose_blocks
from warehouse.reading.map.sheets import MappedSheet, rule_of
from warehouse.reading.notes import TRIANGLES, Source
from warehouse.reading.reader import Placed
from warehouse.reading.triangle_columns import PREMIUM
from warehouse.reading.wording.bases import says_fiscal
from warehouse.reading.wording.dates import date_in, stated_year

_SAME_NAME = (
    *("measure", "units", "currency", "year_kind", "first_year", "ages", "valuation_date"),
    *("year_end_month", "origins", "missing_rows"),
)


def with_blocks(
    files: Sequence[InputFile], rows: Sequence[BlockRow], of_map: Path, problems: list[Finding]
) -> list[InputFile]:
    """The files, each file of triangles with its rows. A confirmed block whose file is gone is a problem."""
    files = [replace(file, blocks=rows_for(file.name, rows)) if file.kind == TRIANGLES else file for file in files]
    triangles = [file for file in files if file.kind == TRIANGLES]
    # A program may give other triangles in place of the project's.
    if all(file.path.is_relative_to(of_map.parent) for file in triangles):
        used = {row.file for file in triangles for row in file.blocks}
        for name in sorted({row.file for row in rows if row.use == "yes"} - used):
            cause = f"it confirms blocks of {name}, which is not read as {TRIANGLES}; correct file in those rows, "
            problems.append(Finding(f"{cause}or set use to no", TRIANGLES, of_map.name))
    return files


def confirmed_tables(
    file: InputFile, sheet: MappedSheet, sheets: Sequence[MappedSheet], source: Source
) -> tuple[list[Placed], bool]:
    """A sheet's confirmed blocks, and whether any has changed since the map was written."""
    tables, has_changed = [], False
    for row in file.blocks:
        # A row whose sheet is gone is told of once, with the first.
        if row.use == "yes" and (sheet_of(row.sheet, sheets) or sheets[0]) is sheet:
            try:
                block = follow(row, sheets)
                premium = follow_premium(row, block, sheets)[1] if row.premium_range else []
                tables += _tables(block, premium, _rule(block, file), source)
                has_changed |= block.has_changed
            except UnreadableError as error:
                replace(source, sheet=row.sheet).problem(str(error), regions.corners(row.range)[0])
    return tables, has_changed


def _rule(block: Followed, file: InputFile) -> FileRule:
    """The row as a `[[files]]` entry, over those that apply to its cells. What tells where a table is has no use."""
    row, base = block.row, rule_of(file, block.sheet, block.outline.shape)
    answers = {name: value for name in _SAME_NAME if (value := getattr(row, name))}
    answers |= {"cumulative": row.cumulative == "yes"} if row.cumulative else {}
    answers |= {"loss_ratios": row.ratios == "yes"} if row.ratios else {}
    # A company's name need only be on one of its rows.
    named = [each for each in (row, *file.blocks) if each.company_name and each.company_code == row.company_code]
    row = row.model_copy(update={"company_name": named[0].company_name}) if named else row
    answers["constants"] = base.constants | {name: value for name in CONSTANTS if (value := getattr(row, name))}
    if row.units:
        answers["column_units"] = {name: units for name, units in base.column_units.items() if name == PREMIUM}
    return base.model_copy(update=answers | {"columns": {}, "ignore_columns": []})


def _tables(block: Followed, premium: list[str], rule: FileRule, source: Source) -> list[Placed]:
    outline, row, cells = block.outline, block.row, block.sheet.cells
    if rule.loss_ratios and not (premium and outline.is_down):
        raise UnreadableError(
            f"the ratios of {row.range} need their years down the side, and a premium_range in the map"
        )
    if odd := outline.development.odd_one():
        source.finding(f"{outline.development.named(odd[0])} of {row.range} is read as {odd[1]:g}, as it is due")
    if block.is_uncertain:
        cause = f"the amounts of {row.range} have changed and its years have no dates"
        source.question("guessed_first_year", f"{cause}; check first_year in the map, after running `tailmark map`")
    near = titles_of(outline.shape)
    # Of the rest of the sheet, only its date still counts, as a check on the block's.
    dating = [line for line in headings(cells) if line not in near.own and _dates_the_sheet(line)]
    titles = [*reversed(dating), *near.in_order]
    table = outline.table(titles, rule, premium if outline.is_down else (), mend_age=True)
    tables = [table]
    if premium and not outline.is_down:
        columns = [pa.chunked_array([texts]) for texts in (table.header[1:], premium)]
        body = Grid(columns, np.full(len(premium), table.header_row), None, cells.grid.decimal)
        tables.append(Block(["accident_year", PREMIUM], body, table.header_row, titles))
    return [Placed(table, rule, confirmed=row.range) for table in tables]


def _dates_the_sheet(line: str) -> bool:
    dated = date_in(line)
    return bool((dated and (dated.firm or dated.ends_year)) or stated_year([line]) or says_fiscal(line))


def ask_about_new_blocks(file: InputFile, sheets: Sequence[MappedSheet], source: Source) -> None:
    """Next year's file may have a line that the map has never seen."""
    listed = set()
    for row in file.blocks:
        with suppress(UnreadableError):
            block = follow(row, sheets)
            listed.add((block.sheet.name, block.row.range))
    counts = {sheet.name: sum(sheet_of(row.sheet, sheets) is sheet for row in file.blocks) for sheet in sheets}
    has_more = {sheet.name for sheet in sheets if len(sheet.shapes) > counts[sheet.name]}
    for row in propose_blocks(file, sheets, source.default_units, source.units_set) if has_more else ():
        if row.proposed_use == "yes" and row.sheet in has_more and (row.sheet, row.range) not in listed:
            cause = f"the triangle at {row.range} is new, and is not read; run `tailmark map`, and set its use"
            replace(source, sheet=row.sheet).question("new_block", cause)


def without_declined(grid: Grid, rows: Sequence[BlockRow], source: Source) -> Grid:
    """A sheet without the blocks that the map leaves out, each with its labels and titles."""
    sheet, declined = MappedSheet(source.sheet, grid, source.rule.decimal), []
    for row in (row for row in rows if row.use == "no"):
        with suppress(UnreadableError):
            shape = follow(row, [sheet]).outline.shape
            declined.append(titles_of(shape).whole)
            source.explain(f"{shape.name} is left out, as the map says")
    return regions.without(sheet.cells.grid, declined) if declined else grid
