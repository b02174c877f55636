"""Reading the cells that an actuary filled in a selections workbook."""

import io
import math
import re
import warnings
import zipfile
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import pandas as pd

from schemas.inputs.selections import FactorSelections, Selections
from schemas.words import counted
from warehouse.reading.discovery import InputFile
from warehouse.reading.formats import limits
from warehouse.reading.formats.grid import UnreadableError
from warehouse.reading.formats.surveys import check_cells, check_unpacked
from warehouse.reading.notes import Source, quoted
from warehouse.reading.parts import Part
from warehouse.reading.selections.manifest import KEEP, LISTS, SHEET, Manifest, SheetMap, digest

Cells = dict[str, Any]
_LISTED = 5
_UNCALCULATED = object()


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
    filled: list[Filled]
    faults: list[tuple[str, str | None, str]]


def opened(file: InputFile) -> Workbook | None:
    """The file, if `tailmark workbook` wrote it."""
    try:
        if file.path.stat().st_size > limits.FILE_BYTES or not zipfile.is_zipfile(file.path):
            return None
        return _parse(file.path.read_bytes())
    except OSError:
        return None


def read_file(file: InputFile, source: Source) -> list[Part] | None:
    """A part for each sheet and table. None leaves any other file to be read as a plain table."""
    if (book := opened(file)) is None:
        return None
    for sheet, cell, cause in book.faults:
        replace(source, sheet=sheet).problem(cause, *split(cell))
    rows = defaultdict(list)
    for each in book.filled:
        if each.column != KEEP:
            model = FactorSelections if "losses" in each.row else Selections
            cell = (
                {"source_cell": each.cell} if "losses" in each.row else {"source_cells": f"{each.column}={each.cell}"}
            )
            rows[each.sheet, model].append(each.row | {"source_row": split(each.cell)[0]} | cell)
    company, year = book.manifest.company_code, book.manifest.statement_year
    source.explain(
        f"selections workbook of company {company} for {year}, with {counted(len(book.filled), 'cell')} filled"
    )
    return [
        Part(replace(source, sheet=sheet), pd.DataFrame(_merged(own)), model=model)
        for (sheet, model), own in rows.items()
    ]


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
def _parse(data: bytes) -> Workbook | None:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_unpacked(sum(member.file_size for member in archive.infolist()))
            if f'"{SHEET}"'.encode() not in archive.read("xl/workbook.xml"):
                return None
    except (KeyError, zipfile.BadZipFile, zipfile.LargeZipFile):
        return None
    cells = _load(data, saved_results=False)
    try:
        manifest = Manifest.model_validate_json("".join(text[1:-1] for text in cells[SHEET].values()))
    except (KeyError, TypeError, ValueError):
        raise UnreadableError(
            f"its hidden sheet {SHEET} has been changed; write it again with `tailmark workbook`"
        ) from None
    formulas = [
        (name, cell)
        for name, sheet in manifest.sheets.items()
        for cell in sheet.inputs
        if isinstance(cells.get(name, {}).get(cell), _Formula)
    ]
    results = _load(data, saved_results=True) if formulas else {}
    for name, cell in formulas:
        cells[name][cell] = results[name].get(cell, _UNCALCULATED)
    book = Workbook(manifest, cells, [], [])
    for name, sheet in manifest.sheets.items():
        if name not in cells:
            book.faults.append((name, None, "the sheet is gone or renamed; bring it back under this name"))
        elif _is_intact(name, sheet, book):
            _read_inputs(name, sheet, book)
    return book


class _Formula(str):
    """A cell's formula, as against a text that begins with an equals sign."""


def _load(data: bytes, saved_results: bool) -> dict[str, Cells]:
    import openpyxl

    sheets: dict[str, Cells] = {}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of the styles and extensions that it drops
            for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=saved_results).worksheets:
                sheet.reset_dimensions()
                cells, seen = sheets.setdefault(sheet.title, {}), 0
                for row in sheet.iter_rows():
                    check_cells(seen := seen + len(row))
                    for cell in row:
                        if cell.data_type == "f":
                            cells[cell.coordinate] = _Formula(getattr(cell.value, "text", cell.value))
                        elif cell.value is not None or cell.data_type == "str":
                            cells[cell.coordinate] = cell.value
    except UnreadableError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in the zip, XML or openpyxl layers
        raise UnreadableError(f"the workbook cannot be opened ({error}); save it again as .xlsx") from None
    return sheets


def _is_intact(name: str, sheet: SheetMap, book: Workbook) -> bool:
    cells = book.cells[name]
    changed = [cell for cell, expected in sheet.fixed.items() if digest(cells.get(cell, "")) != expected]
    cause = (
        "this cell is not one to fill in, and has been changed, so the workbook would not show what is published; "
        "undo that, and make the choice in a yellow cell"
    )
    if len(changed) > _LISTED:
        cause += f" ({len(changed) - 1:,} more cells differ, as when a row or column is inserted or removed)"
        changed = changed[:1]
    book.faults.extend((name, cell, cause) for cell in changed)
    return not changed


def _read_inputs(name: str, sheet: SheetMap, book: Workbook) -> None:
    owner = book.manifest.model_dump(include={"company_code", "statement_year"})
    for cell, meaning in sheet.inputs.items():
        content, keys = book.cells[name].get(cell), dict(meaning)
        if content is None or not str(content).strip():
            continue
        column = str(keys.pop("column"))
        try:
            value = _value(column, content)
        except ValueError as error:
            book.faults.append((name, cell, str(error)))
            continue
        if column != "weight" or value:
            row = owner | {"line": sheet.line, "reinsurance": sheet.reinsurance} | keys | {column: value}
            book.filled.append(Filled(name, cell, column, row))


def _value(column: str, content: object) -> str | float:
    """Only what the workbook's own formulas understand is taken."""
    if content is _UNCALCULATED:
        raise ValueError("the formula has no saved result; open the workbook in a spreadsheet program and save it")
    if column == "note":
        return str(content).strip()
    if column in LISTS:
        names = {words.casefold(): name for name, words in LISTS[column].items()}
        if str(content).casefold() not in names:
            raise ValueError(f"{quoted(str(content))} is not in the cell's list: {'; '.join(LISTS[column].values())}")
        return names[str(content).casefold()]
    if isinstance(content, bool) or not isinstance(content, int | float) or not math.isfinite(content):
        raise ValueError(f"{quoted(str(content))} is not a number, or is stored as text")
    return float(content)
