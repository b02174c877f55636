"""Asking about a sheet that looks like carried reserves or financials, and is not read as them."""

import json
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from schemas.inputs.carried_reserves import CarriedReserves
from schemas.inputs.financials import Financials
from schemas.map import IGNORE, SHEET_HEADERS
from schemas.settings.sources import FileRule
from schemas.table import Table, spec
from warehouse.reading.blocks.headers import Vocabulary, names_origin
from warehouse.reading.discovery import InputFile, fits
from warehouse.reading.formats.grid import HEADER_ROWS, Grid, matches
from warehouse.reading.labels.money import RESERVING_KINDS
from warehouse.reading.map.sheets import MappedSheet
from warehouse.reading.notes import Heading, Source
from warehouse.reading.readers import carried_reserves, financials

_COLUMNS = {"carried_reserves": {"line", "carried_reserve"}, "financials": {"surplus"}}
_READERS = {"carried_reserves": carried_reserves.READER, "financials": financials.READER}
_MODELS: dict[str, type[Table]] = {"carried_reserves": CarriedReserves, "financials": Financials}
_WORDS = {"financials": r"\bsurplus\b", "carried_reserves": r"\b(carried|booked|held) reserves?\b|^carried"}


class Seen(NamedTuple):
    """A sheet of a workbook. `is_read` says that it has a table of the kind that the file is being read as."""

    sheet: MappedSheet
    source: Source
    is_read: bool


def likely_kinds(sheet: MappedSheet, *, is_read: bool = False) -> list[str]:
    """The kinds whose table a sheet has. Failing that, the one that the words of an unread sheet of figures name."""
    head = sheet.grid.between(0, HEADER_ROWS)
    if (kinds := [kind for kind in _COLUMNS if _has_table(head, kind)]) or is_read:
        return kinds
    named = [kind for kind, words in _WORDS.items() if any(matches(column, words).any() for column in head.columns)]
    return named[:1] if named and not (sheet.cover or sheet.shapes) else []


def _has_table(head: Grid, kind: str) -> bool:
    """A table by accident year is none, as the reserves in it are a triangle's."""
    vocabulary = _vocabulary(kind)
    return any(
        _COLUMNS[kind] <= set(map(vocabulary.name_of, block.header))
        and len(block.body)
        and not any(map(names_origin, block.header))
        for block in _READERS[kind].blocks(head, vocabulary)
    )


@cache
def _vocabulary(kind: str) -> Vocabulary:
    return Vocabulary(_READERS[kind].columns(list(spec(_MODELS[kind]).columns)), FileRule(match="*"))


def ask_about_sheets(sheets: Sequence[Seen], file: InputFile) -> set[str | None]:
    """Ask about each kind that a sheet looks like, until it is read or left out. Return the sheets that have any."""
    likely = [
        (seen, kind)
        for seen in sheets
        if _is_open(seen, file)
        for kind in likely_kinds(seen.sheet, is_read=seen.is_read)
    ]
    for (sheet, source, is_read), kind in likely:
        header, rule = SHEET_HEADERS[kind], source.rule
        answer = f"in the map's columns, set read_as for {header!r} to"
        if any((row.sheet, row.header) == (sheet.name, header) and row.decided_read_as for row in file.answers):
            remedy = None
        elif kind == file.kind and not is_read and file.is_read(rule):
            remedy = f"no header names its columns, so correct its headers, or {answer} {IGNORE}"
        elif kind != file.kind and kind not in rule.read_as and not file.is_guest:
            kinds = dict.fromkeys([*(rule.read_as or [file.kind]), *(other for _, other in likely)])
            setting = f"read_as = {json.dumps(list(kinds))}"
            remedy = f"{answer} {kind} or to {IGNORE}, or set {setting} for the workbook in [[files]]"
        else:
            continue
        rows = (" ".join(filter(None, sheet.grid.cells(i)))[:40] for i in range(min(len(sheet.grid), 10)))
        source.headings.setdefault(header, Heading("; ".join([*filter(None, rows)][:3])))
        if remedy:
            source.question("unread_sheet", f"this looks like {kind.replace('_', ' ')}, and is not read; {remedy}")
    return {seen.sheet.name for seen, _ in likely}


def _is_open(seen: Seen, file: InputFile) -> bool:
    """Whether the sheet may hold booked amounts, and no setting says what to do with it."""
    name = seen.sheet.name
    if name is None or seen.sheet.hidden or seen.source.rule.skip:
        return False
    is_set = any(entry.read_as and entry.sheet and fits(name, entry.sheet) for entry in file.rules)
    return not is_set and (file.kind in RESERVING_KINDS or not seen.is_read)
