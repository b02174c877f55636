"""The rows that several parts of a company's report share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from reports.basis import Basis
from reports.model import YEAR, Block, Column, Table
from reports.statement import Statement
from reports.words import line_name, with_line_names
from schemas.results.materiality import ALL_LINES
from tailmark.estimates.totals import known_carried_reserve
from tailmark.rows import Row

SIDES = ("net", "gross")
_INPUTS = {"net": "schedule_p", "gross": "schedule_p_gross"}
_LOSSES = ("cumulative_paid", "reported", "incurred")
_LARGEST_FIRST = (
    "line = 'all_lines', line IN ('prior', 'adjusting_expense'), coalesce(carried_reserve, {}) DESC NULLS LAST, line"
)


@dataclass(frozen=True)
class Ranges:
    """The company's rows of ``line_summary``, and of ``reserve_ranges`` by line, method and basis."""

    lines: Sequence[Row]
    rows: Mapping[tuple[str, str, str], Row]

    @classmethod
    def read(cls, statement: Statement) -> Self:
        rows = {(row["line"], row["method"], row["basis"]): row for row in statement.read("reserve_ranges")}
        return cls(statement.read("line_summary", "carried_reserve DESC NULLS LAST, line"), rows)

    @property
    def names(self) -> list[str]:
        """The lines, then all_lines if there are several."""
        names = [row["line"] for row in self.lines]
        return [*names, ALL_LINES] if len(names) > 1 else names

    def whole(self, method: str, basis: str) -> Row:
        """The range of the whole company, which must have a line."""
        return self.rows[ALL_LINES, method, basis]

    @property
    def outcomes(self) -> dict[str, Row]:
        """The whole company's range of outcomes by each method, if it has a line."""
        return {
            method: row for (line, method, basis), row in self.rows.items() if (line, basis) == (ALL_LINES, "outcome")
        }

    def left_out(self, method: str, basis: str) -> list[str]:
        """The lines that the whole company's range does not cover."""
        return [row["line"] for row in self.lines if self.rows[row["line"], method, basis]["reason"]]

    def reason(self, method: str, basis: str) -> str:
        """Why the whole company has no range, with its lines' own reasons."""
        return " ".join(dict.fromkeys(self.rows[line, method, basis]["reason"] for line in self.names))


@dataclass(frozen=True)
class Review:
    """A company's review of one year. A row that it lacks is empty."""

    statement: Statement
    basis: Basis
    ranges: Ranges
    opinion: Row
    bright_line: Row
    estimates: Sequence[Row]
    reconciliation: Sequence[Row]
    _tables: dict[str, Sequence[Row]] = field(default_factory=dict)

    @classmethod
    def read(cls, statement: Statement) -> Self:
        opinion, bright_line = (next(iter(statement.read(name)), {}) for name in ("opinion", "bright_line"))
        estimates = [
            in_words(row) for row in statement.read("estimate_ranges", _LARGEST_FIRST.format("point_estimate"))
        ]
        reconciliation = statement.read("reserve_reconciliation", _LARGEST_FIRST.format("NULL"))
        basis, ranges = Basis.read(statement), Ranges.read(statement)
        return cls(statement, basis, ranges, opinion, bright_line, estimates, reconciliation)

    def rows(self, table: str) -> Sequence[Row]:
        """The company's rows of a table in ``results``, which is read once."""
        if table not in self._tables:
            self._tables[table] = self.statement.read(table)
        return self._tables[table]

    def triangles(self, line: str) -> list["Triangle"]:
        """The line net, then gross."""
        return [Triangle(self, line, side) for side in SIDES]

    @cached_property
    def cells(self) -> Mapping[str, Sequence[Row]]:
        """The cells of the company's triangles, net and gross."""
        query = "FROM inputs.{} WHERE refresh_year = $year AND company_code = $company"
        return {side: self.statement.rows(query.format(name)) for side, name in _INPUTS.items()}

    @property
    def changes(self) -> Sequence[Row]:
        """The net rows of ``estimate_changes``."""
        return parts(self.rows("estimate_changes"))

    @cached_property
    def this_year(self) -> Row:
        return _main_figures(self.statement)

    @cached_property
    def last_year(self) -> Row:
        return _main_figures(replace(self.statement, year=self.statement.year - 1))

    @property
    def predates_opinions(self) -> bool:
        """Whether the year was stored by a version that made no estimates and no opinion."""
        return bool(self.ranges.lines) and not self.opinion

    @property
    def lines(self) -> list[str]:
        """The lines of business, net or gross, the largest first."""
        rows = [*self.ranges.lines, *self.basis.rows]
        return list(dict.fromkeys(row["line"] for row in rows))

    def money(self, thousands: float) -> str:
        return self.basis.currency.money(thousands)

    def span(self, low: float, high: float) -> str:
        return self.basis.currency.span(low, high)


@dataclass(frozen=True)
class Triangle:
    """One line of a review, net or gross: its rows, and how its years and ages are headed."""

    review: Review
    line: str
    side: str = "net"

    def rows(self, table: str) -> list[Row]:
        """Its rows of a table in ``results``. One that does not say whether it is net or gross is net."""
        own = (self.line, self.side)
        return [row for row in self.review.rows(table) if (row["line"], row.get("reinsurance", "net")) == own]

    @property
    def cells(self) -> list[Row]:
        return [row for row in self.review.cells[self.side] if row["line"] == self.line]

    @cached_property
    def nil_years(self) -> set[int]:
        """The years with no losses at any age and no estimate of any, unless all are such. Exhibits leave them out."""
        each = {row["accident_year"] for row in self.cells}
        active = {row["accident_year"] for row in self.cells if any(row[key] for key in _LOSSES)}
        active |= {row["accident_year"] for row in self.rows("selected_estimates") if row["ultimate"] != 0}
        active |= {row["accident_year"] for row in self.rows("reserve_estimates") if row["ultimate"]}
        active |= {row["accident_year"] for row in self.rows("estimate_changes") if row["ultimate_change"]}
        return each - active if active else set()

    def with_losses(self, rows: Sequence[Row]) -> list[Row]:
        return [row for row in rows if row["accident_year"] not in self.nil_years]

    @property
    def year(self) -> Column:
        return Column(f"{self.review.basis.of(self.line, self.side)['year_kind'].title()} year", "accident_year", YEAR)

    def months(self, age: int) -> str:
        return str(self.review.basis.of(self.line, self.side)["first_age_months"] + 12 * (age - 1))

    def step(self, age: int, tail_age: int | None) -> str:
        return f"{self.months(age)} to {'ult.' if age == tail_age else self.months(age + 1)}"

    def named(self, blocks: Sequence[Block]) -> list[Block]:
        """Each exhibit names the line, because in print it may be pages from the heading."""
        name = f"{line_name(self.line)}, gross" if self.side == "gross" else line_name(self.line)
        return [replace(one, title=f"{one.title} · {name}") if isinstance(one, Table) else one for one in blocks]


def parts(rows: Sequence[Row], reinsurance: str = "net") -> list[Row]:
    """The net or gross rows that make up the company."""
    return [row for row in rows if row["reinsurance"] == reinsurance and row["line"] != ALL_LINES]


def row_of(rows: Sequence[Row], line: str = ALL_LINES, reinsurance: str = "net") -> Row:
    return next((row for row in rows if (row["line"], row["reinsurance"]) == (line, reinsurance)), {})


def in_words(row: Row) -> Row:
    """The row, with the known lines in its reason in words."""
    return {**row, "reason": row["reason"] and with_line_names(row["reason"])}


def _main_figures(statement: Statement) -> Row:
    """The company's opinion with its whole carried reserve, or an empty row for a year without the company."""
    lines = statement.read("triangle_status")
    if not lines:
        return {}
    [opinion] = statement.read("opinion") or [{}]
    whole = row_of(statement.read("reserve_reconciliation"))
    carried = whole.get("carried_reserve") if opinion else known_carried_reserve(lines)
    return {**opinion, "carried_reserve": carried, "has_opinion": bool(opinion)}
