"""Reading the cells that an actuary filled in a selections workbook."""

import io
import math
import re
import zipfile
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from schemas.inputs.selections import LOSSES, FactorSelections, Selections
from schemas.table import Table
from schemas.words import counted
from warehouse.reading.discovery import InputFile
from warehouse.reading.formats import limits
from warehouse.reading.formats.grid import UnreadableError
from warehouse.reading.formats.surveys import check_unpacked
from warehouse.reading.formats.workbook import is_workbook, read_workbook
from warehouse.reading.notes import Source, quoted
from warehouse.reading.parts import Part
from warehouse.reading.selections.loading import Cells, Formula, load
from warehouse.reading.selections.manifest import CONFIRM, KEEP, LISTS, SHEET, Manifest, SheetMap, digest

FEW_CHANGES = 5
"""More changed cells than this, on one sheet, mean that its rows or columns have moved."""
_START_AGAIN = (
    "use a copy that has it whole, or move this file out of the project, run `tailmark workbook`, and paste your "
    "entries into the new one"
)
_TITLE = re.compile(r".*: reserve review of \d{4}.*, in thousands of .*")


@dataclass(frozen=True)
class Filled:
    """One cell's value, as a row of `selections` or `factor_selections`."""

    sheet: str
    cell: str
    column: str
    row: dict[str, Any]


@dataclass(frozen=True)
class Workbook:
    """A selections workbook as it was saved. `faults` are a sheet, a cell or None, and a cause."""

    manifest: Manifest
    cells: dict[str, Cells]
    """What was typed: a formula, and not its result."""
    filled: list[Filled]
    faults: list[tuple[str, str | None, str]]

    def typed(self) -> dict[tuple[str, str], object]:
        """The cells that the user has filled in, changed or emptied, by sheet and address."""
        return {
            (name, cell): content
            for name, sheet in self.manifest.sheets.items()
            for cell in sheet.inputs
            if name in self.cells and not sheet.is_as_written(cell, content := self.cells[name].get(cell))
        }


def opened(path: Path) -> Workbook | None:
    """The file, if `tailmark workbook` wrote it. Raise UnreadableError if it was saved so that it cannot be read."""
    try:
        return parse(path.read_bytes()) if path.stat().st_size <= limits.FILE_BYTES else None
    except OSError:
        return None


def read_file(file: InputFile, source: Source) -> list[Part] | None:
    """A part for each sheet and table. None leaves any other file to be read as a plain table."""
    if (book := opened(file.path)) is None:
        return None
    for sheet, cell, cause in book.faults:
        replace(source, sheet=sheet).problem(cause, *split(cell))
    rows = defaultdict(list, _nothing_carried(book.manifest))
    for each in book.filled:
        if each.column not in (KEEP, CONFIRM):
            model = FactorSelections if "losses" in each.row else Selections
            source_cell = (
                {"source_cell": each.cell} if "losses" in each.row else {"source_cells": f"{each.column}={each.cell}"}
            )
            rows[each.sheet, model].append(each.row | {"source_row": split(each.cell)[0]} | source_cell)
    company, year = book.manifest.company_code, book.manifest.statement_year
    source.explain(
        f"selections workbook of company {company} for {year}, with {counted(len(book.filled), 'cell')} filled"
    )
    return [
        Part(replace(source, sheet=sheet), pd.DataFrame(_merged(own)), model=model)
        for (sheet, model), own in rows.items()
    ]


def _nothing_carried(manifest: Manifest) -> dict[tuple[str, type[Table]], list[dict[str, Any]]]:
    """Rows that make each line's sheet complete, so that no choice is in force that it does not show."""
    rows: dict[tuple[str, type[Table]], list[dict[str, Any]]] = {}
    for name, sheet in manifest.sheets.items():
        if sheet.line is not None:
            row = _keys(manifest, sheet) | {"carry_forward": False, "source_row": 1}
            rows[name, Selections] = [row]
            rows[name, FactorSelections] = [row | {"losses": losses} for losses in LOSSES]
    return rows


def _keys(manifest: Manifest, sheet: SheetMap) -> dict[str, Any]:
    owner = manifest.model_dump(include={"company_code", "statement_year"})
    return owner | {"line": sheet.line, "reinsurance": sheet.reinsurance}


def split(cell: str | None) -> tuple[int | None, str | None]:
    """The row and the column letters of an address."""
    found = re.fullmatch(r"([A-Z]+)(\d+)", cell or "")
    return (int(found[2]), found[1]) if found else (None, None)


def _merged(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """One row for the cells of each key, placed at the cell that decides. A triangle's reason joins its factors."""
    merged: dict[tuple[Any, ...], dict[str, Any]] = {}
    reasons = {row["losses"]: {"note": row["note"]} for row in rows if "losses" in row and "note" in row}
    for row in sorted(rows, key=lambda row: bool({"factor", "ultimate", "unpaid"} & set(row))):
        keys = ("line", "reinsurance", "accident_year", "method", "losses", "development_age")
        whole = merged.setdefault(tuple(map(row.get, keys)), {})
        cells = {"source_cells": f"{whole['source_cells']} {row['source_cells']}"} if "source_cells" in whole else {}
        whole.update(row | reasons.get(row.get("losses"), {}) | cells)
    return list(merged.values())


@lru_cache(maxsize=4)
def parse(data: bytes) -> Workbook | None:
    """As `opened`, of a file's content."""
    if not _has_manifest(data):
        _refuse_converted(data)
        return None
    cells = load(data, saved_results=False)
    try:
        manifest = Manifest.model_validate_json("".join(text[1:-1] for text in cells[SHEET].values()))
    except (KeyError, TypeError, ValueError):
        raise UnreadableError(f"its hidden sheet {SHEET} has been changed; {_START_AGAIN}") from None
    has_formulas = any(
        isinstance(cells.get(name, {}).get(cell), Formula)
        for name, sheet in manifest.sheets.items()
        for cell in sheet.inputs
    )
    results = load(data, saved_results=True) if has_formulas else cells
    book = Workbook(manifest, cells, [], [])
    for name, sheet in manifest.sheets.items():
        if name not in cells:
            book.faults.append((name, None, "the sheet is gone or renamed; bring it back under this name"))
        elif _is_intact(name, sheet, book):
            _read_inputs(name, sheet, book, results[name])
    return book


def _has_manifest(data: bytes) -> bool:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_unpacked(sum(member.file_size for member in archive.infolist()))
            return f'"{SHEET}"'.encode() in archive.read("xl/workbook.xml")
    except (KeyError, zipfile.BadZipFile, zipfile.LargeZipFile):
        return False


def _refuse_converted(data: bytes) -> None:
    """Tell a selections workbook in another format, or without its hidden sheet, from a plain table."""
    try:
        sheets = read_workbook(data) if is_workbook(data) else []
    except UnreadableError:
        return  # reading it as a table will say so
    if any(sheet.name == SHEET for sheet in sheets):
        raise UnreadableError(
            "it is a selections workbook, which can be read only as .xlsx or .xlsm; open it, save it as an Excel "
            "workbook (.xlsx), and take this file out of the folder"
        )
    if any(_TITLE.fullmatch(cell) for sheet in sheets if len(sheet.grid) for cell in sheet.grid.cells(0)[:1]):
        raise UnreadableError(
            f"it is a selections workbook without its hidden sheet {SHEET}, which says what each cell is; "
            f"Excel's Inspect Document removes that, and so does copying the sheets to a new file; {_START_AGAIN}"
        )


def changed_cells(sheet: SheetMap, cells: Cells) -> list[str]:
    """The cells that are not to be filled in, and are not as they were written."""
    return [cell for cell, expected in sheet.fixed.items() if digest(cells.get(cell, "")) != expected]


def _is_intact(name: str, sheet: SheetMap, book: Workbook) -> bool:
    changed = changed_cells(sheet, book.cells[name])
    cause = (
        "this cell is not one to fill in, and has been changed, so the workbook would not show what is published; "
        "undo that, and make the choice in a yellow cell"
    )
    if len(changed) > FEW_CHANGES:
        cause += f" ({len(changed) - 1:,} more cells differ, as when a row or column is inserted or removed)"
        changed = changed[:1]
    book.faults.extend((name, cell, cause) for cell in changed)
    return not changed


def _read_inputs(name: str, sheet: SheetMap, book: Workbook, results: Cells) -> None:
    typed = book.cells[name]
    switches = [cell for cell, meaning in sheet.inputs.items() if meaning["column"] == CONFIRM]
    is_confirmed = any(str(results.get(cell)).casefold() == "yes" for cell in switches)
    for cell, meaning in sheet.inputs.items():
        content, keys = results.get(cell, typed.get(cell)), dict(meaning)
        if content is None or not str(content).strip():
            continue
        column = str(keys.pop("column"))
        if cell in sheet.carried and column != "note" and not is_confirmed and sheet.is_as_written(cell, typed[cell]):
            keys["carried_from"] = sheet.carried[cell]
        try:
            value = _value(column, content)
        except ValueError as error:
            book.faults.append((name, cell, str(error)))
            continue
        if column != "weight" or value:
            row = _keys(book.manifest, sheet) | keys | {column: value}
            book.filled.append(Filled(name, cell, column, row))


def _value(column: str, content: object) -> str | float | bool:
    """Only what the workbook's own formulas understand is taken."""
    if isinstance(content, Formula):
        raise ValueError("the formula has no saved result; open the workbook in a spreadsheet program and save it")
    if column == "note":
        return str(content).strip()
    if column in LISTS:
        names = {words.casefold(): name for name, words in LISTS[column].items()}
        if str(content).casefold() not in names:
            raise ValueError(f"{quoted(str(content))} is not in the cell's list: {'; '.join(LISTS[column].values())}")
        return True if column == "excluded" else names[str(content).casefold()]
    if isinstance(content, bool) or not isinstance(content, int | float) or not math.isfinite(content):
        raise ValueError(f"{quoted(str(content))} is not a number, or is stored as text")
    return float(content)
