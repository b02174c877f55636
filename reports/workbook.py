"""A report as an Excel workbook: a sheet for each section, with numbers as numbers and text as text."""

import io
import math
import re
import textwrap
from collections.abc import Sequence
from pathlib import Path

from openpyxl import Workbook
from openpyxl.cell import Cell as SheetCell
from openpyxl.drawing.image import Image
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from reports.drawing import png
from reports.model import Answer, Block, Cell, Chart, Notice, Report, Section, Table
from reports.words import printable

_ACCENT, _SOFT, _ALARM = "0B4F79", "55616E", "A4161A"
# Widths are in characters, and heights in points.
_NARROWEST, _WIDEST, _PAGE_WIDTH = 15, 60, 120
_ROW_HEIGHT, _TALLEST = 15, 409
_PIXELS_PER_INCH = 110


def save(report: Report, path: Path) -> None:
    book = Workbook()
    book.remove(book.active)
    book.properties.title, book.properties.creator = printable(report.title)[:255], "Tailmark"
    for style in _styles():
        book.add_named_style(style)
    for number, section in enumerate(report.sections, 1):
        # The number keeps apart the names that Excel's limits would make alike.
        name = re.sub(r"[\\/*?:\[\]]", " ", f"{number} {printable(section.title)}")
        name = name.encode("utf-16-le")[:62].decode("utf-16-le", "ignore").rstrip("' ")
        sheet = _Sheet(book.create_sheet(name), _widths(section), report.thousands)
        sheet.paragraph(section.title, "section")
        sheet.paragraph(f"{report.title}. {report.subtitle}. {report.source}", "remark")
        for block in section.blocks:
            sheet.add(block)
        sheet.sheet.print_area = f"A1:{get_column_letter(len(sheet.widths))}{sheet.row}"
    book.save(path)


def _styles() -> list[NamedStyle]:
    def style(
        name: str, side: str = "left", *, font: Font | None = None, indent: int = 0, **looks: object
    ) -> NamedStyle:
        alignment = Alignment(side, "bottom" if "fill" in looks else "top", wrap_text=True, indent=indent)
        return NamedStyle(name, font or Font("Calibri", 11), alignment=alignment, **looks)

    rule = Border(bottom=Side("thin", color="D9DEE4"))
    bold, sum_rule = Font("Calibri", 11, bold=True), Border(top=Side("thin"), bottom=Side("thin"))
    white, fill = Font("Calibri", 11, bold=True, color="FFFFFF"), PatternFill("solid", fgColor=_ACCENT)
    return [
        style("section", font=Font("Calibri", 16, bold=True, color=_ACCENT)),
        style("headline", font=Font("Calibri", 14, bold=True, color=_ACCENT)),
        style("notice", font=Font("Calibri", 14, bold=True, color=_ALARM)),
        style("exhibit", font=bold),
        style("paragraph"),
        style("caution", font=Font("Calibri", 11, color="B04A00")),
        style("remark", font=Font("Calibri", 10, color=_SOFT)),
        style("text head", font=white, fill=fill, indent=1),
        style("number head", "right", font=white, fill=fill),
        style("text", border=rule, indent=1),
        style("number", "right", border=rule),
        style("text total", font=bold, border=sum_rule, indent=1),
        style("number total", "right", font=bold, border=sum_rule),
    ]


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


class _Sheet:
    """A worksheet that is filled from the top down."""

    def __init__(self, sheet: Worksheet, widths: list[int], thousands: str) -> None:
        self.sheet, self.widths, self.thousands, self.row = sheet, widths, thousands, 1
        for index, width in enumerate(widths, 1):
            sheet.column_dimensions[get_column_letter(index)].width = width
        sheet.sheet_view.showGridLines = False
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.fitToHeight = 0
        sheet.page_setup.orientation = "landscape" if sum(widths) > 1.25 * _PAGE_WIDTH else "portrait"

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
        size = self._text(1, text, style).font.size / 11
        self.sheet.merged_cells.add(f"A{self.row}:{get_column_letter(spanned)}{self.row}")
        self._next_row(size * math.ceil(len(text) * size / sum(self.widths[:spanned])))

    def _next_row(self, lines: float) -> None:
        """Excel does not always fit a row to its wrapped text, so the height is set here."""
        self.sheet.row_dimensions[self.row].height = min(lines * _ROW_HEIGHT + 2, _TALLEST)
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
        for index, (title, style) in enumerate(zip(titles, styles, strict=True), 1):
            self._text(index, title, f"{style} head")
        self._next_row(self._lines(titles))
        for place, row in enumerate(table.rows):
            total = " total" if place >= len(table.rows) - table.totalled else ""
            for index, (cell, style) in enumerate(zip(row, styles, strict=True), 1):
                self._cell(index, cell, style + total, f" [{notes[cell.note]}]" if cell.note else "")
            self._next_row(self._lines([cell.text for cell in row]))
        for note, number in notes.items():
            self.paragraph(f"[{number}] {note}", "remark")

    def _cell(self, column: int, cell: Cell, style: str, mark: str) -> None:
        if cell.value is None or isinstance(cell.value, str):
            self._text(column, cell.text + mark, style)
        else:
            written = self.sheet.cell(self.row, column, cell.value)
            written.style = style
            written.number_format = cell.unit.number_format(cell.value) + (mark and f'"{mark}"')

    def _text(self, column: int, text: str, style: str) -> SheetCell:
        written = self.sheet.cell(self.row, column, printable(text) or None)
        written.style = style
        if text:
            # Neither a formula nor an error value, now or when someone edits the cell.
            written.data_type, written.quotePrefix = "s", text[0] in "=+-@#"
        return written

    def _chart(self, chart: Chart) -> None:
        image = Image(io.BytesIO(png(chart.figure)))
        image.width, image.height = chart.figure.get_size_inches() * _PIXELS_PER_INCH
        self.sheet.add_image(image, f"A{self.row}")
        # One tall row, so that printing never splits the picture.
        self.sheet.row_dimensions[self.row].height = image.height * 0.75 + 4
        self.row += 1
