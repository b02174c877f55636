"""What a company's amounts, years and valuation date mean."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Self

from reports.model import Block, Column, Notice, table
from reports.statement import Statement
from reports.words import Currency, joined, line_name
from schemas.words import listed
from tailmark.rows import Row


@dataclass(frozen=True)
class Basis:
    """The rows of ``triangle_bases``. A year stored without them is in dollars, by accident years to December."""

    year: int
    rows: Sequence[Row]

    @classmethod
    def read(cls, statement: Statement) -> Self:
        own = "company_code = $company" if statement.company else "true"
        query = f"FROM inputs.triangle_bases WHERE refresh_year = $year AND {own} ORDER BY reinsurance DESC, line"
        return cls(statement.year, statement.rows(query))

    @property
    def currency(self) -> Currency:
        return Currency(self.rows[0]["currency"]) if self.rows else Currency()

    @property
    def provisional(self) -> bool:
        return any(row["provisional"] for row in self.rows)

    @property
    def valued(self) -> str:
        """The date of the figures, or the dates if the lines differ."""
        dates = sorted({row["valuation_date"] or "" for row in self.rows}) or [f"{self.year}-12-31"]
        # A triangle that stops before an interim valuation has no figures.
        first = min((row["valuation_date"] or "" for row in self.rows if row.get("interim_months")), default="")
        dates = [day for day in dates if day >= first]
        return listed(map(self.date, dates))

    @property
    def year_kinds(self) -> str:
        """The kinds of year of all the lines, such as "accident and policy"."""
        return listed(sorted({row["year_kind"] for row in self.rows}) or ["accident"])

    def of(self, line: str, reinsurance: str = "net") -> Row:
        """A triangle's row."""
        found = (row for row in self.rows if (row["line"], row["reinsurance"]) == (line, reinsurance))
        return next(found, {"year_kind": "accident", "first_age_months": 12})

    def notices(self) -> list[Block]:
        """What changes the meaning of every figure."""
        caveats = joined(*dict.fromkeys(row["caveat"] for row in self.rows))
        doubted = dict.fromkeys(line_name(row["line"]) for row in self.rows if row["incurred_doubt"])
        notices: list[Block] = []
        if self.provisional:
            early = any(row["first_age_months"] < 12 or row.get("interim_months") for row in self.rows)
            when = "" if early else " when these year-end losses were read"
            meaning = f"{self.year} had not ended{when}, so figures may change."
            notices.append(Notice("Provisional.", joined(meaning, caveats)))
        elif caveats:
            notices.append(Notice(f"By {self.year_kinds} years.", caveats))
        if doubted:
            meaning = (
                f"For {listed(doubted)} they are taken to include IBNR, but look like paid losses and case reserves "
                "alone. Figures that rest on them may be wrong: see the warnings."
            )
            notices.append(Notice("Incurred losses are in doubt.", meaning))
        return notices

    def exhibit(self) -> list[Block]:
        def shown(row: Row, name: str, value: str) -> str:
            return f"{value} (assumed)" if row[f"{name}_assumed"] else value

        rows = [
            {
                "line": line_name(row["line"]),
                **{name: shown(row, name, row[name]) for name in ("reinsurance", "currency", "year_kind")},
                "valued": shown(row, "valuation", self.date(row["valuation_date"])),
                "incurred": "assumed" if row["incurred_assumed"] else "",
            }
            for row in self.rows
        ]
        titles = {"line": "Line", "reinsurance": "Net or gross", "currency": "Currency", "year_kind": "Kind of year"}
        titles |= {"valued": "Valued at"}
        if any(row["incurred"] for row in rows):
            titles |= {"incurred": "Incurred includes IBNR"}
        return table("How the triangles were read", rows, [Column(title, key) for key, title in titles.items()])

    def date(self, text: str | None) -> str:
        if not text:
            return f"the end of fiscal year {self.year}"
        day = date.fromisoformat(text)
        return f"{day:%B} {day.day}, {day.year}"
