"""The rows that several parts of a company's report share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from reports.basis import Basis
from reports.company.ranges import Ranges
from reports.model import Row
from reports.statement import Statement
from reports.words import ALL_LINES

SIDES = ("net", "gross")
_LARGEST_FIRST = (
    "line = 'all_lines', line IN ('prior', 'adjusting_expense'), coalesce(carried_reserve, {}) DESC NULLS LAST, line"
)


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

    @classmethod
    def read(cls, statement: Statement) -> Self:
        opinion, bright_line = (next(iter(statement.read(name)), {}) for name in ("opinion", "bright_line"))
        estimates = statement.read("estimate_ranges", _LARGEST_FIRST.format("point_estimate"))
        reconciliation = statement.read("reserve_reconciliation", _LARGEST_FIRST.format("NULL"))
        basis, ranges = Basis.read(statement), Ranges.read(statement)
        return cls(statement, basis, ranges, opinion, bright_line, estimates, reconciliation)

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


def parts(rows: Sequence[Row], reinsurance: str = "net") -> list[Row]:
    """The net or gross rows that make up the company."""
    return [row for row in rows if row["reinsurance"] == reinsurance and row["line"] != ALL_LINES]


def row_of(rows: Sequence[Row], line: str = ALL_LINES, reinsurance: str = "net") -> Row:
    return next((row for row in rows if (row["line"], row["reinsurance"]) == (line, reinsurance)), {})


def taken_as_carried(row: Row) -> bool:
    """Whether a row of ``estimate_ranges`` is an amount with no triangle, which counts as its own estimate."""
    return bool(row["carried_source"] == "other_reserves" and row["point_estimate"] is None)
