"""What a report holds. The HTML page and the workbook are both made from it, so they cannot disagree."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from tailmark.rows import Row, total

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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
class Cell:
    """Text, or a number with its unit. A value of None is missing, and ``note`` then says why."""

    value: str | float | None
    unit: Unit = COUNT
    note: str = ""

    @cached_property
    def text(self) -> str:
        if self.value is None:
            return NOT_AVAILABLE
        return self.value if isinstance(self.value, str) else self.unit.text(self.value)


@dataclass(frozen=True)
class Column:
    """A column that shows ``key`` of each row: numbers if it has a unit, and otherwise text.

    A null is explained by the row's own ``reason`` column if that is filled, and otherwise by ``missing``.
    """

    title: str
    key: str
    unit: Unit | None = None
    missing: str = "The method gives no figure here."
    reason: str = "reason"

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
            rows = [[Cell(c.value, rounded, c.note) if c.unit.thousands else c for c in row] for row in self.rows]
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
    """A whole report. ``source`` names the refresh behind it, and ``thousands`` the unit of its amounts."""

    title: str
    subtitle: str
    source: str
    sections: Sequence[Section]
    thousands: str
    provisional: bool


def table(
    title: str, rows: Iterable[Row], columns: Sequence[Column], remark: str = "", *, totalled: int = 0
) -> list[Block]:
    """The exhibit of ``rows``, or none if there are no rows."""
    cells = [[column.cell(row) for column in columns] for row in rows]
    return [Table(title, columns, cells, remark, totalled)] if cells else []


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
        cells = [[Cell(figure.title), *(figure.cell(rows[heading]) for heading in headings)] for figure in figures]
        tables.append(Table(f"{title}, continued" if first else title, columns, cells, "" if first else remark))
    return tables


def facts(title: str, row: Row, figures: Sequence[Column], remark: str = "") -> list[Block]:
    """One row's figures, each on a line of its own."""
    return across(title, "Figure", {"Value": row}, figures, remark)


def not_available(question: str, reason: str) -> Answer:
    return Answer(question, "Not available", reason)
