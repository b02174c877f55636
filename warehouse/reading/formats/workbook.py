"""From an Excel or OpenDocument workbook to a grid for each sheet."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import TYPE_CHECKING

from warehouse.reading.formats import limits
from warehouse.reading.formats.grid import EXACT, Grid, UnreadableError, column_letters, from_records
from warehouse.reading.formats.surveys import (
    UNCALCULATED,
    Survey,
    check_cells,
    check_unpacked,
    survey_ods,
    survey_xls,
    survey_xlsb,
)

if TYPE_CHECKING:
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_NO_RESULT = re.compile(rb"(?:</f>|<f [^>]*/>)(?:<v ?/>|<v></v>)?</c>")


@dataclass(frozen=True)
class Sheet:
    name: str
    hidden: bool
    grid: Grid


def is_workbook(data: bytes) -> bool:
    """Whether a file begins as the workbooks of Excel and OpenDocument do."""
    return data.startswith((_ZIP, _COMPOUND_FILE))


def read_workbook(data: bytes) -> list[Sheet]:
    """Every worksheet, with its formulas' saved results and its error values as text."""
    try:
        if data.startswith(_COMPOUND_FILE):
            return _read_surveyed(data, survey_xls(data))
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_unpacked(sum(member.file_size for member in archive.infolist()))
            if "xl/workbook.bin" in archive.namelist():
                return _read_surveyed(data, survey_xlsb(archive))
            if "META-INF/manifest.xml" in archive.namelist():
                return _read_surveyed(data, survey_ods(archive))
            return _read_xlsx(data, archive)
    except UnreadableError:
        raise
    except BaseException as error:  # a damaged workbook can fail in any layer, and Rust's panic is no Exception
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise UnreadableError(f"the workbook cannot be opened ({error}); save it again as .xlsx") from None


def _read_surveyed(data: bytes, surveys: list[Survey]) -> list[Sheet]:
    """The sheets of an .xls, .xlsb or .ods workbook. Calamine holds them all at once, so they share the limit."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    check_cells(sum(survey.height * survey.width for survey in surveys))
    with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
        return [
            Sheet(
                sheet.name,
                sheet.visible != SheetVisibleEnum.Visible,
                _grid(
                    _surveyed_rows(book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False), survey),
                    survey.number_formats,
                ),
            )
            for sheet, survey in zip(book.sheets_metadata, surveys, strict=False)
            if sheet.typ == SheetTypeEnum.WorkSheet
        ]


def _surveyed_rows(values: Sequence[Sequence[object]], survey: Survey) -> Iterator[list[str]]:
    for row in range(max(len(values), survey.height)):
        known = values[row] if row < len(values) else []
        yield [
            survey.errors.get((row, column)) or _text(value, survey.formats.get((row, column), ""))
            for column, value in enumerate([*known, *[None] * (survey.width - len(known))])
        ]


def _read_xlsx(data: bytes, archive: zipfile.ZipFile) -> list[Sheet]:
    import openpyxl

    parts = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
    has_bare_formulas = any(_NO_RESULT.search(archive.read(name)) for name in parts)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # openpyxl warns of the styles and extensions that it drops
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        source = openpyxl.load_workbook(io.BytesIO(data), read_only=True) if has_bare_formulas else None
        return [
            _xlsx_sheet(sheet, _formula_cells(source[sheet.title]) if source else set()) for sheet in book.worksheets
        ]


def _formula_cells(sheet: "ReadOnlyWorksheet") -> set[tuple[int, int]]:
    sheet.reset_dimensions()
    return {(cell.row, cell.column) for row in sheet.iter_rows() for cell in row if cell.data_type == "f"}


def _xlsx_sheet(sheet: "ReadOnlyWorksheet", formulas: set[tuple[int, int]]) -> Sheet:
    formats: set[str] = set()
    return Sheet(sheet.title, sheet.sheet_state != "visible", _grid(_xlsx_rows(sheet, formulas, formats), formats))


def _xlsx_rows(sheet: "ReadOnlyWorksheet", formulas: set[tuple[int, int]], formats: set[str]) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs record too small a range, which would hide rows
    seen = 0
    for number, row in enumerate(sheet.iter_rows(), start=1):
        seen += len(row)
        if seen > limits.SHEET_CELLS:
            raise UnreadableError(
                f"sheet {sheet.title!r} is over the limit of {limits.SHEET_CELLS:,} cells; save it as CSV"
            )
        formats.update(cell.number_format or "" for cell in row if type(cell.value) in (int, float))
        # A formula whose result is the empty text has the type "str"; one never calculated has none.
        yield [
            UNCALCULATED
            if cell.value is None and cell.data_type == "n" and (number, position) in formulas
            else _text(cell.value, cell.number_format or "")
            for position, cell in enumerate(row, start=1)
        ]


def _grid(rows: Iterator[list[str]], number_formats: set[str]) -> Grid:
    """A sheet's rows that hold something, under the numbers that the user sees. Reading them may fill the formats."""

    def records() -> Iterator[tuple[int, list[str]]]:
        for number, cells in enumerate(rows, start=1):
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield number, cells

    grid = from_records(records())
    letters = [column_letters(number) for number in range(len(grid.columns))]
    return replace(grid, widths=None, number_formats=frozenset(number_formats), letters=letters)


def _text(value: object, number_format: str) -> str:
    if isinstance(value, dt.datetime):
        return value.date().isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    if "%" in number_format and "%" in re.sub(r'"[^"]*"|\\.|_.', "", number_format):
        return f"{EXACT}{Decimal(repr(value)).scaleb(2):f}%"
    if float(value).is_integer():
        return str(int(value)).zfill(len(number_format) if set(number_format) == {"0"} else 0)
    return f"{EXACT}{value!r}"
