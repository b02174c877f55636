"""A worksheet that is filled from the top down, and that records what each cell is."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from reports.selections.references import address
from reports.words import printable
from warehouse.reading.selections.loading import Cells, Formula
from warehouse.reading.selections.manifest import LISTS, SheetMap, digest

AMOUNT, FACTOR, RATIO, PLAIN = "#,##0;-#,##0;0", "0.000", "0.0%", "General"
NOTHING = '""'
_FORMATS = {"factor": FACTOR, "weight": "0%;-0%;", "expected_loss_ratio": RATIO, "note": "@"}
# Widths are in characters, and heights in points.
FIRST_WIDTH, WIDTH, _HEIGHT, _TALLEST = 32, 14, 13.5, 409
COLUMNS = 12
_SCALES = {"title": 1.4, "heading": 1.2, "basis": 0.9}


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


@dataclass(frozen=True)
class Look:
    """A cell's style, its number format, and the columns that it spans."""

    style: str
    form: str = PLAIN
    width: int = 1


@dataclass(frozen=True)
class Given:
    """What the inputs have for a cell to fill in, and the year of the choice if it is carried."""

    value: Any = None
    carried_from: int | None = None


@dataclass(frozen=True)
class Chart:
    """Columns for some series and a line for the last. Each is a name and a range, and `rows` are those covered."""

    rows: range
    categories: str
    series: dict[str, str]


@dataclass
class Sheet:
    """Each method writes in the present `row`, and gives the address of the cell."""

    name: str
    cells: SheetMap
    row: int = 1
    contents: Cells = field(default_factory=dict)
    looks: dict[str, Look] = field(default_factory=dict)
    heights: dict[int, float] = field(default_factory=dict)
    page_breaks: list[int] = field(default_factory=list)
    rows_in_view: int = 0
    lists: dict[str, str] = field(default_factory=dict)
    """For the columns that are chosen from a long list, the range of the sheet that has its words."""
    marks: dict[str, str] = field(default_factory=dict)
    """For each range of link ratios, the first of the cells that leave them out."""
    comments: dict[str, str] = field(default_factory=dict)
    chart: Chart | None = None

    def at(self, column: int) -> str:
        return address(self.row, column)

    @contextmanager
    def back_at(self, row: int) -> Iterator[None]:
        """Write in an earlier row, which needs the addresses of later cells."""
        self.row, resume = row, self.row
        yield
        self.row = resume

    def elsewhere(self, cell: str) -> str:
        """A cell's address as another sheet's formula gives it."""
        return f"'{self.name}'!{cell}"

    def inputs(self, column: str, **keys: object) -> list[str]:
        """The cells to fill in that have this meaning."""
        wanted = {"column": column, **keys}.items()
        return [cell for cell, meaning in self.cells.inputs.items() if wanted <= meaning.items()]

    def paragraph(self, text: str | None, style: str = "remark") -> None:
        if text:
            self.text(1, text, style, COLUMNS)
            self.row += 1

    def section(self, title: str, remark: str | None = None, *, new_page: bool = False) -> None:
        if new_page:
            self.page_breaks.append(self.row)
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
        cell = self._put(column, printable(text) if text else None, Look(style, PLAIN, width))
        if text:
            self.cells.fixed[cell] = digest(self.contents[cell])
        return cell

    def number(self, column: int, value: float | None, form: str = AMOUNT, style: str = "given") -> str:
        """A figure from the warehouse, to the 15 digits that spreadsheets keep. An empty cell must stay so."""
        cell = self._put(column, None if value is None else float(f"{value:.15g}"), Look(style, form))
        self.cells.fixed[cell] = digest(self.contents.get(cell, ""))
        return cell

    def formula(self, column: int, formula: str, form: str = AMOUNT, style: str = "formula", width: int = 1) -> str:
        cell = self._put(column, Formula(f"={formula}"), Look(style, form, width))
        self.cells.fixed[cell] = digest(self.contents[cell])
        return cell

    def input(
        self, place: int, column: str, given: Given | None = None, width: int = 1, /, **keys: str | int | None
    ) -> str:
        """A cell to fill in, which gives `column` of the input table's row with these `keys`."""
        given, words = given or Given(), column == "note" or column in LISTS
        shown = LISTS[column].get(str(given.value)) if column in LISTS else given.value
        shown = printable(shown) if isinstance(shown, str) else shown and float(f"{shown:.15g}")
        style = "input" if column == "excluded" or not words else "text input"
        cell = self._put(place, shown, Look(style, _FORMATS.get(column, AMOUNT), width))
        self.cells.inputs[cell] = {"column": column, **keys}
        if shown is not None:
            self.cells.written[cell] = digest(shown)
            if given.carried_from:
                self.cells.carried[cell] = given.carried_from
        return cell

    def _put(self, column: int, value: object, look: Look) -> str:
        cell = self.at(column)
        self.looks[cell] = look
        if value is not None:
            self.contents[cell] = value
        if isinstance(value, str) and not isinstance(value, Formula):
            scale = _SCALES.get(look.style, 1)
            self.fit(len(value) * scale, column, look.width, scale)
        return cell

    def fit(self, characters: float, column: int, width: int = 1, scale: float = 1) -> None:
        """Make the row tall enough for a text, which Excel does not do for merged cells."""
        room = WIDTH * width + (FIRST_WIDTH - WIDTH) * (column == 1)
        height = math.ceil(characters / room) * _HEIGHT * scale + 1
        self.heights[self.row] = min(max(self.heights.get(self.row, 0), height), _TALLEST)
