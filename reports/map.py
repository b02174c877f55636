"""Writing the map, as a workbook with drop-down lists or as two CSV files."""

import csv
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from schemas.map import LISTS, SHEET_HEADERS, BlockRow, Map, MapRow
from warehouse.errors import TailmarkError
from warehouse.files import copy, replacing, sha256
from warehouse.project import MAP_TABLES, MAP_WORKBOOK, Project, map_files
from warehouse.reading.map.loading import FORMULA, choices, load_map

_CHOICES = "choices"
_GUESS = PatternFill("solid", fgColor="FFF2CC")
_NEEDED = PatternFill("solid", fgColor="F8CBAD")
_HEADER = Font(name="Calibri", size=11, bold=True)
_WIDTHS = {"file": 36, "sheet": 18, "title": 40, "line": 22, "header": 28, "examples": 40, "guessed": 50, "remarks": 50}
_WIDTHS |= {"latest_total": 19, "newest_amount": 19, "use": 8, "proposed_read_as": 22, "read_as": 22}
_WIDTHS |= {"company_name": 28}
# Rows below the list that have its drop-down lists too, for blocks that the user adds.
_SPARE_ROWS = 200


def save_map(project: Project, new: Map, *, as_csv: bool, read_as: Sequence[str] = ()) -> list[Path]:
    """Write the map, unless it is as the files have it. They are first copied to .tailmark/maps.

    `read_as` is the drop-down list of that column. A map in the other format is taken away, as there is only one.
    """
    before = map_files(project)
    names = list(MAP_TABLES.values()) if as_csv else [MAP_WORKBOOK]
    if set(before) != set(names) or load_map(project, []) != new:
        try:
            for path in before.values():
                project.earlier_maps.mkdir(parents=True, exist_ok=True)
                copy(path, project.earlier_maps / f"{date.today()}_{sha256(path)[:8]}_{path.name}")
            if as_csv:
                for name, file in MAP_TABLES.items():
                    _write_csv(project.root / file, LISTS[name], getattr(new, name))
            else:
                _write_workbook(project.root / MAP_WORKBOOK, new, read_as)
            for name in before.keys() - set(names):
                before[name].unlink()
        except OSError as error:
            raise TailmarkError(f"the map cannot be written: {error}. If it is open in Excel, close it.") from None
    return [project.root / name for name in names]


def _table(model: type[MapRow], rows: Sequence[MapRow]) -> tuple[list[str], list[dict[str, Any]]]:
    """The header, with the user's own columns last, and each row's cells that are not empty."""
    records = [row.model_dump(exclude_none=True) for row in rows]
    return list(dict.fromkeys([*model.model_fields, *(name for record in records for name in record)])), records


def _write_csv(path: Path, model: type[MapRow], rows: Sequence[MapRow]) -> None:
    header, records = _table(model, rows)
    with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        # Excel takes text that is not ASCII for UTF-8 only behind this mark.
        file.write("" if repr(records).isascii() else "\ufeff")
        writer = csv.DictWriter(file, header)
        writer.writeheader()
        for record in records:
            writer.writerow({name: _csv_text(value, name in model.model_fields) for name, value in record.items()})


def _csv_text(value: object, is_ours: bool) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return f"'{value}" if is_ours and isinstance(value, str) and FORMULA.match(value) else str(value)


def _write_workbook(path: Path, new: Map, read_as: Sequence[str]) -> None:
    """Write the two lists anew. Any other sheet of the workbook stays."""
    book = openpyxl.load_workbook(path) if path.exists() else openpyxl.Workbook()
    for sheet in book.worksheets:
        if not path.exists() or sheet.title.lower() in (*LISTS, _CHOICES):
            book.remove(sheet)
    # Excel limits a list that is written out to 255 characters, so this one has a sheet.
    listed = book.create_sheet(_CHOICES)
    listed.sheet_state = "hidden"
    for name in read_as:
        listed.append([name])
    for position, (name, model) in enumerate(LISTS.items()):
        lists = {column: f'"{",".join(values)}"' for column in model.model_fields if (values := choices(model, column))}
        if read_as:
            lists["read_as"] = f"{_CHOICES}!$A$1:$A${len(read_as)}"
        _fill(book.create_sheet(name, position), model, getattr(new, name), lists)
    book.active = 0 if new.blocks or not new.columns else 1
    with replacing(path) as partial:
        book.save(partial)


def _mark(sheet: Worksheet, number: int, block: Mapping[str, Any], positions: Mapping[str, int]) -> None:
    """Shade a block's guesses until it is answered, and the labels without which it cannot be read."""
    for name in ("latest_total", "newest_amount"):
        sheet.cell(number, positions[name]).number_format = "#,##0.00_)"
    for name in [] if "use" in block else block.get("guessed", "").split(", "):
        if name in positions:
            sheet.cell(number, positions[name]).fill = _GUESS
    for name in ("measure", "first_year"):
        if name not in block and block.get("use", block.get("proposed_use")) == "yes":
            sheet.cell(number, positions[name]).fill = _NEEDED


def _fill(sheet: Worksheet, model: type[MapRow], rows: Sequence[MapRow], lists: Mapping[str, str]) -> None:
    header, records = _table(model, rows)
    positions = {name: i for i, name in enumerate(header, start=1)}
    for number, record in enumerate([dict(zip(header, header, strict=True)), *records], start=1):
        for name, value in record.items():
            if isinstance(value, str):
                sheet.cell(number, positions[name], ILLEGAL_CHARACTERS_RE.sub("", value)).data_type = "s"
            else:
                sheet.cell(number, positions[name], value)
        if number > 1 and model is BlockRow:
            _mark(sheet, number, record, positions)
        elif record.get("header") in SHEET_HEADERS.values() and "read_as" not in record:
            sheet.cell(number, positions["read_as"]).fill = _NEEDED
    for name, about in model.model_fields.items():
        letter = get_column_letter(positions[name])
        sheet[f"{letter}1"].font = _HEADER
        sheet.column_dimensions[letter].width = _WIDTHS.get(name, max(len(name) + 4, 12))
        if name == "company_code":
            sheet.column_dimensions[letter].number_format = "@"  # which keeps the zeros of 00123
            for number in range(2, len(records) + 2):
                sheet[f"{letter}{number}"].number_format = "@"
        rule = DataValidation("list" if name in lists else None, lists.get(name), allow_blank=True)
        rule.prompt, rule.showInputMessage, rule.showErrorMessage = about.description, True, name in lists
        rule.add(f"{letter}2:{letter}{len(records) + _SPARE_ROWS}")
        sheet.add_data_validation(rule)
    sheet.freeze_panes = "D2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(header))}{len(records) + 1}"
