"""A workbook's cells by address: what was typed in them, or the results that were saved."""

import datetime as dt
import io
import warnings
from typing import Any

from warehouse.reading.formats.grid import UnreadableError
from warehouse.reading.formats.surveys import check_cells

Cells = dict[str, Any]


class Formula(str):
    """A cell's formula, as against a text that begins with an equals sign."""

    array: str | None = None
    """The range that it fills, if it is an array formula."""

    @classmethod
    def of(cls, text: str, array: str | None = None) -> "Formula":
        formula = cls(text)
        formula.array = array
        return formula


def load(data: bytes, *, saved_results: bool, formats: dict[str, Cells] | None = None) -> dict[str, Cells]:
    """The cells that are not empty, by sheet. `formats`, if given, is filled with their number formats."""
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
                    for cell in (cell for cell in row if cell.value is not None or cell.data_type == "str"):
                        cells[cell.coordinate] = _content(cell)
                        if formats is not None:
                            formats.setdefault(sheet.title, {})[cell.coordinate] = cell.number_format
    except UnreadableError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in the zip, XML or openpyxl layers
        raise UnreadableError(f"the workbook cannot be opened ({error}); save it again as .xlsx") from None
    return sheets


def _content(cell: Any) -> Any:
    if cell.data_type == "f":
        # A what-if table has no formula's text.
        text = cell.value if isinstance(cell.value, str) else getattr(cell.value, "text", None) or "=TABLE()"
        return Formula.of(text, getattr(cell.value, "ref", None))
    return "" if cell.value is None else cell.value


def as_stored(value: Any) -> Any:
    """A cell's value as its file has it: a date or a time is a number."""
    from openpyxl.utils.datetime import to_excel

    return to_excel(value) if isinstance(value, dt.date | dt.time | dt.timedelta) else value
