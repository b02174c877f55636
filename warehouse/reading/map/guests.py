"""Sheets of reserves and capital that the map reads from another kind's workbook, and what its blocks say for them."""

from collections.abc import Sequence
from dataclasses import replace

from schemas.map import SHEET_HEADERS, BlockRow, Map
from warehouse.reading.discovery import InputFile
from warehouse.reading.map.columns import answers_for
from warehouse.reading.map.following import rows_for
from warehouse.reading.notes import TRIANGLES, OfBlocks
from warehouse.reading.wording.lines import identity, line_in_name


def with_guests(files: Sequence[InputFile], answers: Map) -> list[InputFile]:
    """The files with their answers, and each workbook again for every other kind that the map reads a sheet as."""
    known, found = {(file.name, file.kind) for file in files}, []
    for file in files:
        file = replace(file, answers=answers_for(file.name, answers.columns))
        found.append(file)
        for kind in SHEET_HEADERS:
            if (file.name, kind) not in known and any(row.sheet_kind == kind for row in file.answers):
                known.add((file.name, kind))
                found.append(replace(file, kind=kind, is_guest=True))
    return [
        replace(file, of_blocks=_of_blocks(rows_for(file.name, answers.blocks)))
        if file.is_guest and file.kind != TRIANGLES
        else file
        for file in found
    ]


def _of_blocks(rows: Sequence[BlockRow]) -> OfBlocks:
    """The confirmed blocks' one company, and the line of each name that their sheets and titles give to only one."""
    used = [row for row in rows if row.use == "yes"]
    companies = {row.company_code for row in used}
    named: dict[str, set[str | None]] = {}
    for row in used:
        for name in filter(None, (line_in_name(text or "") for text in (row.sheet, row.title))):
            named.setdefault(identity(name), set()).add(row.line)
    taken = {identity(row.line) for row in used if row.line}
    lines = {name: line for name, (line, *others) in named.items() if line and not others and name not in taken}
    return OfBlocks(companies.pop() if len(companies) == 1 else None, lines)
