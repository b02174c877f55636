"""A worksheet that is filled from the top down, and that records what each cell is."""

import math
from collections.abc import Sequence

from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.worksheet import Worksheet

from reports.words import printable
from warehouse.reading.selections.manifest import KEEP, LISTS, SheetMap, digest

AMOUNT, FACTOR, RATIO, PLAIN = "#,##0;-#,##0;0", "0.000", "0.0%", "General"
NOTHING = '""'
_FORMATS = {"factor": FACTOR, "weight": "0%", "expected_loss_ratio": RATIO, "note": "@"}
_BOUNDS = {
    "factor": ("greaterThan", "0", None, "Enter a factor above 0."),
    "weight": ("greaterThanOrEqual", "0", None, "Enter a weight of 0 or more."),
    "expected_loss_ratio": ("between", "0", "10", "Enter a loss ratio, such as 65%."),
}
_ANY_AMOUNT = ("between", "-1E+15", "1E+15", "Enter an amount in thousands.")
_ACCENT, _SOFT, _TO_FILL = "0B4F79", "55616E", "FFF6CC"
# Widths are in characters, and heights in points.
_FIRST_WIDTH, _WIDTH, _HEIGHT, _TALLEST = 32, 14, 13.5, 409
_COLUMNS = 12


def styles() -> list[NamedStyle]:
    def style(name: str, side: str = "right", color: str = "000000", size: int = 10, **looks: object) -> NamedStyle:
        font = Font("Calibri", size, color=color, bold=bool(looks.pop("bold", False)), strike=name == "left out")
        alignment = Alignment(
            side, "center", wrap_text=side != "right" or "fill" in looks or name == "basis", indent=int(side == "left")
        )
        return NamedStyle(f"Review {name}", font, alignment=alignment, **looks)

    thin, dark = Side("thin", color="C9B458"), PatternFill("solid", fgColor=_ACCENT)
    to_fill = {"fill": PatternFill("solid", fgColor=_TO_FILL), "border": Border(thin, thin, thin, thin)}
    total = {"bold": True, "border": Border(top=Side("thin", color=_SOFT))}
    return [
        style("title", "left", _ACCENT, 14, bold=True),
        style("heading", "left", _ACCENT, 12, bold=True),
        style("remark", "left", _SOFT),
        style("caution", "left", "B04A00"),
        style("head", color="FFFFFF", bold=True, fill=dark, border=Border(left=Side("thin", color="FFFFFF"))),
        style("text head", "left", "FFFFFF", bold=True, fill=dark),
        style("text", "left"),
        style("basis", color=_SOFT, size=9),
        style("formula"),
        style("given", color="1F4FD8"),
        style("left out", color=_SOFT),
        style("total", **total),
        style("text total", "left", **total),
        style("input", **to_fill),
        style("text input", "left", **to_fill),
    ]


def anchored(cell: str) -> str:
    """An address that stays put when its formula is copied."""
    letters = cell.rstrip("0123456789")
    return f"${letters}${cell[len(letters) :]}"


def span(cells: Sequence[str]) -> str:
    """The range from the first of the cells to the last."""
    return cells[0] if len(cells) == 1 else f"{cells[0]}:{cells[-1]}"


def when_known(cells: Sequence[str], formula: str, otherwise: str = NOTHING) -> str:
    """`formula` if all the cells hold numbers."""
    test = f"ISNUMBER({cells[0]})" if len(cells) == 1 else f"COUNT({','.join(cells)})={len(cells)}"
    return f"IF({test},{formula},{otherwise})"


def first_known(cells: Sequence[str], otherwise: str = NOTHING) -> str:
    return when_known(cells[:1], cells[0], first_known(cells[1:], otherwise)) if cells else otherwise


class Sheet:
    """Each method writes in the present `row`, and gives the address of the cell."""

    def __init__(self, sheet: Worksheet, cells: SheetMap, lists: dict[str, str], columns: int = 0) -> None:
        self.sheet, self.cells, self.row = sheet, cells, 1
        self._lists, self._rules = lists, dict[str, DataValidation]()
        for column in range(1, max(columns, _COLUMNS) + 1):
            sheet.column_dimensions[get_column_letter(column)].width = _WIDTH if column > 1 else _FIRST_WIDTH
        sheet.sheet_view.showGridLines = False
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.fitToHeight, sheet.page_setup.orientation = 0, "landscape"
        sheet.page_margins.top = sheet.page_margins.bottom = sheet.page_margins.left = sheet.page_margins.right = 0.5

    def at(self, column: int) -> str:
        return f"{get_column_letter(column)}{self.row}"

    def elsewhere(self, cell: str) -> str:
        """A cell's address as another sheet's formula gives it."""
        return f"'{self.sheet.title}'!{cell}"

    def paragraph(self, text: str | None, style: str = "remark") -> None:
        if text:
            self.text(1, text, style, _COLUMNS)
            self.row += 1

    def section(self, title: str, remark: str | None = None, *, new_page: bool = False) -> None:
        if new_page:
            self.sheet.row_breaks.append(Break(self.row))
        self.row += 1
        self.paragraph(title, "heading")
        self.paragraph(remark)

    def total_row(self, columns: int) -> None:
        """Label the row as the total, and rule it off."""
        for column in range(1, columns + 1):
            self.text(column, "Total" if column == 1 else None, "text total")

    def header(self, *titles: str | tuple[str, int]) -> list[str]:
        """A row of titles. A pair is a title of text and the columns that it spans."""
        column, cells = 1, []
        for title in titles:
            words, width = title if isinstance(title, tuple) else (title, 1)
            cells.append(self.text(column, words, "text head" if column == 1 or width > 1 else "head", width))
            column += width
        self.row += 1
        return cells

    def text(self, column: int, text: str | None, style: str = "text", width: int = 1) -> str:
        cell = self._put(column, text and printable(text), style, width=width)
        if text:
            self.cells.fixed[cell.coordinate] = digest(cell.value)
        return str(cell.coordinate)

    def number(self, column: int, value: float | None, form: str = AMOUNT, style: str = "given") -> str:
        """A figure from the warehouse, to the 15 digits that spreadsheets keep. An empty cell must stay so."""
        cell = self._put(column, None if value is None else float(f"{value:.15g}"), style, form)
        self.cells.fixed[cell.coordinate] = digest("" if value is None else cell.value)
        return str(cell.coordinate)

    def formula(self, column: int, formula: str, form: str = AMOUNT, style: str = "formula", width: int = 1) -> str:
        cell = self._put(column, None, style, form, width)
        cell.value = f"={formula}"
        self.cells.fixed[cell.coordinate] = digest(cell.value)
        return str(cell.coordinate)

    def input(self, place: int, column: str, value: object = None, width: int = 1, /, **keys: str | int | None) -> str:
        """A cell to fill in, which gives `column` of the input table's row with these `keys`."""
        words = column == "note" or column in LISTS
        shown = LISTS[column].get(str(value)) if column in LISTS else value
        shown = printable(shown) if isinstance(shown, str) else shown
        cell = self._put(place, shown, "text input" if words else "input", _FORMATS.get(column, AMOUNT), width)
        self.cells.inputs[cell.coordinate] = {"column": column, **keys}
        if column != "note":
            self._rule(column).add(cell)
        return str(cell.coordinate)

    def _rule(self, column: str) -> DataValidation:
        if column not in self._rules:
            if column in LISTS:
                choices = f'"{",".join(LISTS[column].values())}"' if column == KEEP else self._lists[column]
                rule = DataValidation("list", choices, error="Choose from the list, or leave the cell empty.")
            else:
                operator, low, high, error = _BOUNDS.get(column, _ANY_AMOUNT)
                rule = DataValidation("decimal", low, high, operator=operator, error=error)
            rule.allow_blank = rule.showErrorMessage = True
            self.sheet.add_data_validation(rule)
            self._rules[column] = rule
        return self._rules[column]

    def _put(self, column: int, value: object, style: str, form: str = PLAIN, width: int = 1) -> Cell:
        for offset in range(width if "input" in style or "head" in style else 1):
            self.sheet.cell(self.row, column + offset).style = f"Review {style}"
        cell = self.sheet.cell(self.row, column)
        cell.value, cell.number_format = value, form
        if width > 1:
            self.sheet.merged_cells.add(f"{cell.coordinate}:{self.at(column + width - 1)}")
        if isinstance(value, str) and value:
            # Neither a formula nor an error value, now or when someone edits the cell.
            cell.data_type, cell.quotePrefix = "s", value[0] in "=+-@#"
            self.fit(len(value) * cell.font.size / 10, column, width, cell.font.size / 10)
        return cell

    def fit(self, characters: float, column: int, width: int = 1, scale: float = 1) -> None:
        """Make the row tall enough for a text, which Excel does not do for merged cells."""
        room = _WIDTH * width + (_FIRST_WIDTH - _WIDTH) * (column == 1)
        row = self.sheet.row_dimensions[self.row]
        row.height = min(max(row.height or 0, math.ceil(characters / room) * _HEIGHT * scale + 1), _TALLEST)
