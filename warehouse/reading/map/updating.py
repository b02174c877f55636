"""Bringing the map up to date with the input files, without losing an answer."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from schemas.map import BlockRow, Map
from schemas.settings import Settings
from warehouse.errors import TailmarkError
from warehouse.findings import Finding
from warehouse.project import Project
from warehouse.reading.blocks.headers import Vocabulary
from warehouse.reading.blocks.regions import corners
from warehouse.reading.discovery import InputFile, find_files
from warehouse.reading.formats.grid import UnreadableError
from warehouse.reading.kinds import KINDS, file_columns
from warehouse.reading.map.columns import listed_columns
from warehouse.reading.map.following import follow, follow_premium, rows_for
from warehouse.reading.map.loading import is_about, load_map
from warehouse.reading.map.proposing import propose_blocks
from warehouse.reading.map.sheets import MappedSheet, sheets_of
from warehouse.reading.notes import TRIANGLES, Notes
from warehouse.reading.passes import Pass
from warehouse.reading.unread_sheets import likely_kinds

_LONG = 50


def updated_map(project: Project, settings: Settings, problems: list[Finding]) -> Map:
    """The project's map, with a row for each block and column that it lacks. Unreadable files go in `problems`."""
    invalid: list[Finding] = []
    kept = load_map(project, invalid)
    if invalid:
        listed = "".join(f"\n  {problem}" for problem in invalid)
        raise TailmarkError(f"the map is left as it is, so that no answer is lost. Correct it first:{listed}")
    blocks, triangles = _updated_blocks(_triangle_files(project, settings), settings, kept.blocks, problems)
    return Map(
        blocks=blocks,
        columns=listed_columns(kept.columns, Pass(project, settings, KINDS, triangles=triangles).notes),
    )


def unconfirmed_blocks(project: Project, settings: Settings, names: Collection[str]) -> list[BlockRow]:
    """The blocks of those files, as the map would list them. A file of which one is confirmed has none."""
    kept = load_map(project, []).blocks
    files = [
        file
        for file in _triangle_files(project, settings)
        if file.name in names and not any(row.use for row in rows_for(file.name, kept))
    ]
    return _updated_blocks(files, settings, [], [])[0]


def _triangle_files(project: Project, settings: Settings) -> list[InputFile]:
    files = find_files(project, dict.fromkeys(KINDS, ()), settings.files, Notes())
    return [file for file in files if file.kind == TRIANGLES]


def _updated_blocks(
    files: Sequence[InputFile], settings: Settings, kept: Sequence[BlockRow], problems: list[Finding]
) -> tuple[list[BlockRow], list[InputFile]]:
    """Each kept row with its block as it is now, and after them a proposal for each block that has no row.

    Also the files that may have plain tables too, with their blocks left out so that those are not read for nothing.
    """
    sources, rows, added = settings.sources, {id(row): row for row in kept}, list[BlockRow]()
    with_tables = []
    for file in files:
        try:
            sheets = sheets_of(file.content(), file)
        except UnreadableError as error:
            problems.append(Finding(str(error), TRIANGLES, file.name, row=error.row))
            continue
        own, known = [row for row in kept if is_about(row, file.name)], set()
        inherited = [row for row in rows_for(file.name, kept) if not is_about(row, file.name)]
        for row in sorted([*own, *inherited], key=lambda row: row.use is None):
            now = _up_to_date(row, file, sheets, problems)
            # Last year's rows stay with last year's file, for as long as it is there.
            if is_about(row, file.name) or not any(is_about(row, other.name) for other in files):
                rows[id(row)] = now
            elif row.use or (now.sheet, now.range) not in known:
                added.append(now)
            known.add((now.sheet, now.range))
        vocabulary = Vocabulary(file_columns(TRIANGLES), file.rule())
        wide = [sheet for sheet in sheets if not _is_long_table(sheet, vocabulary)]
        proposed = propose_blocks(file, wide, sources.reserving_units, "reserving_units" in sources.model_fields_set)
        added += [row for row in proposed if (row.sheet, row.range) not in known and not _is_corrected(row, own)]
        is_plain = (not (sheet.shapes or sheet.cover) or likely_kinds(sheet, is_read=True) for sheet in wide)
        if len(wide) < len(sheets) or not sheets or any(is_plain):
            with_tables.append(replace(file, blocks=[row.model_copy(update={"use": "no"}) for row in proposed]))
    return [*rows.values(), *added], with_tables


def _is_long_table(sheet: MappedSheet, vocabulary: Vocabulary) -> bool:
    """Among thousands of rows, some small amounts will look like a run of ages."""
    if len(sheet.grid) < _LONG:
        return False
    headers = ({vocabulary.name_of(cell) for cell in sheet.grid.cells(row)} for row in range(5))
    return any("accident_year" in names and names & {"development_age", "valuation"} for names in headers)


def _up_to_date(row: BlockRow, file: InputFile, sheets: Sequence[MappedSheet], problems: list[Finding]) -> BlockRow:
    """The row with today's range and dates. One whose block is lost stays as it is, for the user to correct."""
    try:
        block = follow(row, sheets)
        premium = follow_premium(row, block, sheets)[0] if row.premium_range else None
        if block.is_uncertain and row.use == "yes":
            cause = f"the amounts of {row.range} have changed and its years have no dates; check its first_year"
            problems.append(Finding(cause, TRIANGLES, file.name, row.sheet))
        row = block.row.model_copy(update={"premium_range": premium})
    except UnreadableError as error:
        if row.use == "yes":
            problems.append(Finding(str(error), TRIANGLES, file.name, row.sheet))
    return row if is_about(row, file.name) else row.model_copy(update={"file": file.name})


def _is_corrected(proposed: BlockRow, rows: Sequence[BlockRow]) -> bool:
    """Whether a row already has this block, under a range that the user has narrowed or widened."""
    top, bottom, left, right = corners(proposed.range)
    same_sheet = (corners(row.range) for row in rows if row.sheet == proposed.sheet and row.title == proposed.title)
    margins = ((top - other[0], other[1] - bottom, left - other[2], other[3] - right) for other in same_sheet)
    return any(min(each) >= 0 or max(each) <= 0 for each in margins)
