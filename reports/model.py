"""What a report holds. The HTML page and the workbook are both made from it, so they cannot disagree."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

from tailmark.rows import Row, total

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OPERAND = re.compile(r"\{(\w+)\}")
NOT_AVAILABLE = "n/a"
ACROSS = 10
"""The years or ages that fit across a page."""


@dataclass(frozen=True)
class Unit:
    """How a number is shown. ``label`` goes with its column's title, and ``thousands`` is said once for a table."""

    label: str = ""
    decimals: int = 0
    percent: bool = False
    grouped: bool = True
    thousands: bool = False
    rounded: bool = False

    def text(self, value: float) -> str:
        return format(value, f"z{',' if self.grouped else ''}.{self._decimals(value)}{'%' if self.percent else 'f'}")

    def number_format(self, value: float) -> str:
        """The format with which Excel shows the same text."""
        digits = f"{'#,##' if self.grouped else ''}0.{'0' * self._decimals(value)}".rstrip(".")
        return f"{digits}%" if self.percent else digits

    def _decimals(self, value: float) -> int:
        """Two more where a small figure would otherwise lose most of its digits."""
        if self.rounded:
            return self.decimals
        shown = abs(value) * 10 ** (self.decimals + 2 * self.percent)
        if self.percent:
            return self.decimals + 2 * (0.005 <= shown < 0.5)
        return self.decimals + 2 * (self.decimals == 0 and shown < 10 and abs(shown - round(shown)) >= 0.005)


THOUSANDS = Unit(thousands=True)
DOLLARS = Unit("dollars")
PERCENT = Unit(decimals=1, percent=True)
FINE_PERCENT = Unit(decimals=2, percent=True)
FACTOR = Unit(decimals=3)
NUMBER = Unit(decimals=2)
COUNT = Unit()
YEAR = Unit(grouped=False)


@dataclass(frozen=True)
class Formula:
    """How the workbook derives a cell from others of the report: ``Formula("{}/SUM({})", [cell, column])``.

    An operand is a cell, or several that stand in one row or column. The page shows only the cell's value.
    """

    text: str
    operands: Sequence["Cell | Sequence[Cell]"]


@dataclass(frozen=True)
class Cell:
    """Text, or a number with its unit. A value of None is missing, and ``note`` then says why."""

    value: str | float | None
    unit: Unit = COUNT
    note: str = ""
    formula: Formula | None = field(default=None, compare=False)
    identity: object = field(default_factory=object, compare=False, repr=False)
    """What a formula knows the cell by. A copy made with ``replace`` is the same cell."""

    @cached_property
    def text(self) -> str:
        if self.value is None:
            return NOT_AVAILABLE
        return self.value if isinstance(self.value, str) else self.unit.text(self.value)


@dataclass(frozen=True)
class Column:
    """A column that shows ``key`` of each row: numbers if it has a unit, and otherwise text.

    A null is explained by the row's own ``reason`` column if that is filled, and otherwise by ``missing``.
    A ``formula`` such as ``"{losses}/{claims}"`` derives the column in the workbook. It names keys of the row, each of
    which is another column or holds a cell that stands elsewhere in the report.
    """

    title: str
    key: str
    unit: Unit | None = None
    missing: str = "The method gives no figure here."
    reason: str = "reason"
    formula: str = ""

    def cell(self, row: Row) -> Cell:
        value = row[self.key]
        if isinstance(value, Cell):
            return value
        if value is None:
            return Cell(None, note=row.get(self.reason) or self.missing)
        if isinstance(value, bool):
            return Cell("yes" if value else "no")
        return Cell(value, self.unit or COUNT)


@dataclass(frozen=True)
class Table:
    """An exhibit. ``remark`` says how to read it, and its last ``totalled`` rows are totals."""

    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    remark: str = ""
    totalled: int = 0

    def __post_init__(self) -> None:
        """Beside large amounts, a small one needs no decimals."""
        sizes = [
            abs(c.value) for row in self.rows for c in row if c.unit.thousands and isinstance(c.value, int | float)
        ]
        if sizes and min(sizes) < 10 and max(sizes) >= 1000:
            rounded = replace(THOUSANDS, rounded=True)
            rows = [[replace(c, unit=rounded) if c.unit.thousands else c for c in row] for row in self.rows]
            object.__setattr__(self, "rows", rows)

    @property
    def in_thousands(self) -> bool:
        return any(cell.unit.thousands for row in self.rows for cell in row)

    @property
    def notes(self) -> dict[str, int]:
        """The cells' distinct notes, each with its number."""
        distinct = dict.fromkeys(cell.note for row in self.rows for cell in row if cell.note)
        return {note: number for number, note in enumerate(distinct, 1)}


@dataclass(frozen=True)
class Chart:
    """A figure. ``remark`` says how to read it."""

    title: str
    figure: "Figure"
    remark: str


@dataclass(frozen=True)
class Answer:
    """A question, its answer in a few words, and what that means. ``caution`` qualifies it.

    Two stand side by side, unless one is ``wide``. An ``adverse`` answer is set in the colour of alarm.
    """

    question: str
    headline: str
    meaning: str
    caution: str = ""
    wide: bool = False
    adverse: bool = False


@dataclass(frozen=True)
class Notice:
    """What a reader must not miss, because it changes the meaning of every figure."""

    headline: str
    meaning: str


Block = str | Notice | Answer | Table | Chart


@dataclass(frozen=True)
class Section:
    """A part of the page, and a sheet of the workbook. A string among its blocks is a paragraph.

    In print it may start a ``new_page``, or have its ``own_page``, which the next section does not share.
    """

    title: str
    blocks: Sequence[Block]
    new_page: bool = False
    own_page: bool = False


@dataclass(frozen=True)
class Report:
    """A whole report. ``source`` names the refresh behind it, and ``thousands`` the unit of its amounts.

    ``related`` has the title of each report that its page links to, by that page's file name.
    """

    title: str
    subtitle: str
    source: str
    sections: Sequence[Section]
    thousands: str
    provisional: bool
    related: Mapping[str, str] = field(default_factory=dict)


def table(
    title: str,
    rows: Iterable[Row],
    columns: Sequence[Column],
    remark: str = "",
    *,
    totalled: int = 0,
    summed: Collection[str] = (),
) -> list[Block]:
    """The exhibit of ``rows``, or none if there are no rows.

    In the workbook, the last row of each column whose key is ``summed`` is the sum of the rows above.
    """
    cells = [_cells(row, columns) for row in rows]
    for place, column in enumerate(columns):
        if column.key in summed and len(cells) > 1:
            *above, last = (row[place] for row in cells)
            cells[-1][place] = replace(last, formula=Formula("SUM({})", [above]))
    return [Table(title, columns, cells, remark, totalled)] if cells else []


def _cells(row: Row, columns: Sequence[Column]) -> list[Cell]:
    """A row's cells. One whose formula lacks a number to work on keeps only its value."""
    cells = [column.cell(row) for column in columns]
    named = {**row, **{column.key: cell for column, cell in zip(columns, cells, strict=True)}}
    for place, column in enumerate(columns):
        operands = [named[key] for key in _OPERAND.findall(column.formula)]
        if operands and not cells[place].formula and all(isinstance(cell.value, int | float) for cell in operands):
            cells[place] = replace(cells[place], formula=Formula(_OPERAND.sub("{}", column.formula), operands))
    return cells


def with_total(rows: Sequence[Row], columns: Sequence[Column], **figures: object) -> list[Row]:
    """The rows, then their total: the sum of each column of amounts, any other ``figures``, and blanks."""
    amounts = [column.key for column in columns if column.unit == THOUSANDS and column.key not in figures]
    reason = next((row["reason"] for row in rows if row.get("reason")), None)
    last = {column.key: "" for column in columns} | total(rows, *amounts) | {columns[0].key: "Total", "reason": reason}
    return [*rows, last | figures] if rows else []


def across(
    title: str, corner: str, rows: Mapping[str, Row], figures: Sequence[Column], remark: str = ""
) -> list[Block]:
    """The exhibit of ``rows`` turned on its side, each under its heading, in as many parts as fit a page."""
    tables: list[Block] = []
    for first in range(0, len(rows), ACROSS):
        headings = list(rows)[first : first + ACROSS]
        columns = [Column(corner, ""), *(Column(heading, "", COUNT) for heading in headings)]
        turned = zip(*(_cells(rows[heading], figures) for heading in headings), strict=True)
        cells = [[Cell(figure.title), *own] for figure, own in zip(figures, turned, strict=True)]
        tables.append(Table(f"{title}, continued" if first else title, columns, cells, "" if first else remark))
    return tables


def facts(title: str, row: Row, figures: Sequence[Column], remark: str = "") -> list[Block]:
    """One row's figures, each on a line of its own."""
    return across(title, "Figure", {"Value": row}, figures, remark)


def not_available(question: str, reason: str) -> Answer:
    return Answer(question, "Not available", reason)
