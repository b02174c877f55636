"""From an Excel workbook to a grid for each sheet."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import TYPE_CHECKING

from warehouse.reading.formats import limits
from warehouse.reading.formats.grid import EXACT, Grid, UnreadableError, from_records

if TYPE_CHECKING:
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

UNCALCULATED = "#FORMULA without a saved result"
_NO_RESULT = re.compile(rb"(?:</f>|<f [^>]*/>)(?:<v ?/>|<v></v>)?</c>")


@dataclass(frozen=True)
class Sheet:
    name: str
    hidden: bool
    grid: Grid


def read_workbook(data: bytes) -> list[Sheet]:
    """Every worksheet, with its formulas' saved results and its error values as text."""
    import openpyxl

    try:
        has_bare_formulas = _inspect(data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of the styles and extensions that it drops
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            source = openpyxl.load_workbook(io.BytesIO(data), read_only=True) if has_bare_formulas else None
            return [
                _read_sheet(sheet, _formula_cells(source[sheet.title]) if source else set())
                for sheet in book.worksheets
            ]
    except UnreadableError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in the zip, XML or openpyxl layers
        raise UnreadableError(f"the workbook cannot be opened ({error}); save it again as .xlsx") from None


def _inspect(data: bytes) -> bool:
    """Refuse a workbook that unpacks too large, and say whether a formula in it may lack its result."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > limits.UNPACKED_WORKBOOK_BYTES:
            raise UnreadableError(
                f"the workbook unpacks to {size >> 20:,} MB, over the limit of "
                f"{limits.UNPACKED_WORKBOOK_BYTES >> 20:,} MB; save its data as CSV or Parquet"
            )
        sheets = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
        return any(_NO_RESULT.search(archive.read(name)) for name in sheets)


def _formula_cells(sheet: "ReadOnlyWorksheet") -> set[tuple[int, int]]:
    sheet.reset_dimensions()
    return {(cell.row, cell.column) for row in sheet.iter_rows() for cell in row if cell.data_type == "f"}


def _read_sheet(sheet: "ReadOnlyWorksheet", formulas: set[tuple[int, int]]) -> Sheet:
    grid = replace(from_records(_records(sheet, formulas)), widths=None)
    return Sheet(sheet.title, sheet.sheet_state != "visible", grid)


def _records(sheet: "ReadOnlyWorksheet", formulas: set[tuple[int, int]]) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # some programs record too small a range, which would hide rows
    seen = 0
    for number, row in enumerate(sheet.iter_rows(), start=1):
        seen += len(row)
        if seen > limits.SHEET_CELLS:
            raise UnreadableError(
                f"sheet {sheet.title!r} is over the limit of {limits.SHEET_CELLS:,} cells; save it as CSV"
            )
        # A formula whose result is the empty text has the type "str"; one never calculated has none.
        cells = [
            UNCALCULATED
            if cell.value is None and cell.data_type == "n" and (number, position) in formulas
            else _text(cell.value, cell.number_format or "")
            for position, cell in enumerate(row, start=1)
        ]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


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
