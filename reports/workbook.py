"""A report as an Excel workbook: a sheet for each section, with numbers as numbers and text as text.

A derived cell is a formula that is stored with its value, so that it reads in Protected View too.
"""

import io
import math
import re
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.utility import quote_sheetname, xl_range
from xlsxwriter.worksheet import Worksheet

from reports.drawing import png
from reports.model import Answer, Block, Cell, Chart, Formula, Notice, Report, Section, Table
from reports.words import printable

_ACCENT, _SOFT, _ALARM = "#0B4F79", "#55616E", "#A4161A"
# Widths are in characters, and heights in points.
_NARROWEST, _WIDEST, _PAGE_WIDTH = 15, 60, 120
_ROW_HEIGHT, _TALLEST = 15, 409
_HEAD = {"bold": True, "font_color": "#FFFFFF", "bg_color": _ACCENT, "valign": "bottom"}
_RULED, _TOTAL = {"bottom": 1, "bottom_color": "#D9DEE4"}, {"bold": True, "top": 1, "bottom": 1}
_LOOKS: dict[str, dict[str, Any]] = {
    "section": {"font_size": 16, "bold": True, "font_color": _ACCENT},
    "headline": {"font_size": 14, "bold": True, "font_color": _ACCENT},
    "notice": {"font_size": 14, "bold": True, "font_color": _ALARM},
    "exhibit": {"bold": True},
    "paragraph": {},
    "caution": {"font_color": "#B04A00"},
    "remark": {"font_size": 10, "font_color": _SOFT},
    "text head": _HEAD | {"indent": 1},
    "number head": _HEAD | {"align": "right"},
    "text": _RULED | {"indent": 1},
    "number": _RULED | {"align": "right"},
    "text total": _TOTAL | {"indent": 1},
    "number total": _TOTAL | {"align": "right"},
}


def save(report: Report, path: Path) -> None:
    content = io.BytesIO()
    book = _Book(Workbook(content, {"in_memory": True}))
    book.file.set_properties({"title": printable(report.title)[:255], "author": "Tailmark"})
    for number, section in enumerate(report.sections, 1):
        # The number keeps apart the names that Excel's limits would make alike.
        name = re.sub(r"[\\/*?:\[\]]", " ", f"{number} {printable(section.title)}")
        name = name.encode("utf-16-le")[:62].decode("utf-16-le", "ignore").rstrip("' ")
        sheet = _Sheet(book, book.file.add_worksheet(name), _widths(section), report.thousands)
        sheet.paragraph(section.title, "section")
        sheet.paragraph(f"{report.title}. {report.subtitle}. {report.source}", "remark")
        for block in section.blocks:
            sheet.add(block)
        sheet.sheet.print_area(0, 0, sheet.row, len(sheet.widths) - 1)
    book.write_formulas()
    book.file.close()
    path.write_bytes(content.getvalue())


def _widths(section: Section) -> list[int]:
    """Columns wide enough for every table of the section, and together for its paragraphs."""
    widths: dict[int, int] = {}
    tables = [block for block in section.blocks if isinstance(block, Table)]
    # Text wraps sooner in a column that another table fills with numbers.
    numeric = {index for table in tables for index, column in enumerate(table.columns) if column.unit}
    for table in tables:
        for row in table.rows:
            for index, cell in enumerate(row):
                needed = min(len(cell.text) + 4 + 5 * bool(cell.note), _WIDEST // (1 + (index in numeric)))
                widths[index] = max(widths.get(index, _NARROWEST), needed)
    spare = _PAGE_WIDTH - sum(widths.values())
    return [*widths.values(), *[_NARROWEST] * math.ceil(spare / _NARROWEST)]


class _Place(NamedTuple):
    sheet: Worksheet
    row: int
    column: int


class _Book:
    """A workbook's formats, and where its cells stand. Formulas come last, as one may name a later sheet."""

    def __init__(self, file: Workbook) -> None:
        self.file = file
        self.places: dict[object, _Place] = {}
        self.derived: list[tuple[_Place, Formula, float, Format]] = []
        self._formats: dict[object, Format] = {}

    def format(self, style: str, **more: object) -> Format:
        key = (style, *more.items())
        if key not in self._formats:
            plain = {"align": "left", "valign": "top", "text_wrap": True}
            self._formats[key] = self.file.add_format(plain | _LOOKS[style] | more)
        return self._formats[key]

    def write_formulas(self) -> None:
        for place, formula, value, looks in self.derived:
            text = formula.text.format(*(self._reference(operand, place.sheet) for operand in formula.operands))
            place.sheet.write_formula(place.row, place.column, f"={text}", looks, value)

    def _reference(self, operand: Cell | Sequence[Cell], seen_from: Worksheet) -> str:
        cells = [operand] if isinstance(operand, Cell) else operand
        first, last = self.places[cells[0].identity], self.places[cells[-1].identity]
        span = (last.row - first.row + 1) * (last.column - first.column + 1)
        assert (first.sheet, span) == (last.sheet, len(cells)), "an operand's cells stand side by side"
        sheet = "" if first.sheet is seen_from else f"{quote_sheetname(first.sheet.name)}!"
        return f"{sheet}{xl_range(first.row, first.column, last.row, last.column)}"


class _Sheet:
    """A worksheet that is filled from the top down."""

    def __init__(self, book: _Book, sheet: Worksheet, widths: list[int], thousands: str) -> None:
        self.book, self.sheet, self.widths, self.thousands, self.row = book, sheet, widths, thousands, 0
        for index, width in enumerate(widths):
            sheet.set_column(index, index, width)
        sheet.hide_gridlines(2)
        sheet.fit_to_pages(1, 0)
        if sum(widths) > 1.25 * _PAGE_WIDTH:
            sheet.set_landscape()

    def add(self, block: Block) -> None:
        self.row += 1
        match block:
            case Answer():
                self.paragraph(block.question, "exhibit")
                self.paragraph(block.headline, "headline")
                self.paragraph(block.meaning)
                self.paragraph(block.caution, "caution")
            case Notice():
                self.paragraph(block.headline, "notice")
                self.paragraph(block.meaning, "caution")
            case Chart():
                self.paragraph(block.title, "exhibit")
                self.paragraph(block.remark, "remark")
                self._chart(block)
            case Table():
                self.paragraph(f"{block.title} ({self.thousands})" if block.in_thousands else block.title, "exhibit")
                self.paragraph(block.remark, "remark")
                self._table(block)
            case _:
                self.paragraph(block)

    def paragraph(self, text: str, style: str = "paragraph") -> None:
        """Text across the page."""
        if not text:
            return
        spanned = max(n for n in range(1, len(self.widths) + 1) if sum(self.widths[: n - 1]) < _PAGE_WIDTH)
        size = _LOOKS[style].get("font_size", 11) / 11
        self.sheet.merge_range(self.row, 0, self.row, spanned - 1, "", self.book.format(style))
        self._text(0, text, style)
        self._next_row(size * math.ceil(len(text) * size / sum(self.widths[:spanned])))

    def _next_row(self, lines: float) -> None:
        """Excel does not always fit a row to its wrapped text, so the height is set here."""
        self.sheet.set_row(self.row, min(lines * _ROW_HEIGHT + 2, _TALLEST))
        self.row += 1

    def _lines(self, texts: Sequence[str]) -> int:
        """The lines that a table's row takes."""
        wrapped = (
            textwrap.wrap(text, width - 3)
            for text, width in zip(texts, self.widths, strict=False)
            if len(text) > width - 3
        )
        return max(map(len, wrapped), default=1)

    def _table(self, table: Table) -> None:
        notes = table.notes
        styles = ["number" if column.unit else "text" for column in table.columns]
        titles = [
            f"{column.title} ({column.unit.label})" if column.unit and column.unit.label else column.title
            for column in table.columns
        ]
        for index, (title, style) in enumerate(zip(titles, styles, strict=True)):
            self._text(index, title, f"{style} head")
        self._next_row(self._lines(titles))
        for place, row in enumerate(table.rows):
            total = " total" if place >= len(table.rows) - table.totalled else ""
            for index, (cell, style) in enumerate(zip(row, styles, strict=True)):
                self._cell(index, cell, style + total, f" [{notes[cell.note]}]" if cell.note else "")
            self._next_row(self._lines([cell.text for cell in row]))
        for note, number in notes.items():
            self.paragraph(f"[{number}] {note}", "remark")

    def _cell(self, column: int, cell: Cell, style: str, mark: str) -> None:
        place = self.book.places[cell.identity] = _Place(self.sheet, self.row, column)
        if cell.value is None or isinstance(cell.value, str) or not math.isfinite(cell.value):
            self._text(column, cell.text + mark, style)
            return
        looks = self.book.format(style, num_format=cell.unit.number_format(cell.value) + (mark and f'"{mark}"'))
        if cell.formula:
            self.book.derived.append((place, cell.formula, float(cell.value), looks))
        else:
            self.sheet.write_number(self.row, column, cell.value, looks)

    def _text(self, column: int, text: str, style: str) -> None:
        if not (text := printable(text)):
            self.sheet.write_blank(self.row, column, None, self.book.format(style))
            return
        # XlsxWriter would take such a text for the XML of rich text.
        if text.startswith("<r>") and text.endswith("</r>"):
            text += " "
        # Neither a formula nor an error value, now or when someone edits the cell.
        self.sheet.write_string(self.row, column, text, self.book.format(style, quote_prefix=text[0] in "=+-@#"))

    def _chart(self, chart: Chart) -> None:
        picture = {"image_data": io.BytesIO(png(chart.figure)), "description": printable(chart.title)}
        self.sheet.insert_image(self.row, 0, "chart.png", picture | {"object_position": 2})
        # One tall row, so that printing never splits the picture.
        self.sheet.set_row(self.row, min(chart.figure.get_size_inches()[1] * 72 + 4, _TALLEST))
        self.row += 1
