"""From the input tables and the settings to a review of the net or the gross triangles."""

from collections import defaultdict
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from schemas.inputs.selections import DEFAULT
from schemas.settings import Settings
from tailmark.estimates.adjustment_tables import adjusted
from tailmark.estimates.premium_tables import with_corrected_premiums
from tailmark.estimates.review import EstimateRules, LineSelections, Review, review
from tailmark.estimates.selection import Choice
from tailmark.estimates.uncertainty import Uncertainty, default_uncertainty, has_typed_tail, uncertainty
from tailmark.reserving.book import Book
from tailmark.reserving.judgment import Judgments
from tailmark.reserving.judgment_tables import arguments_of
from tailmark.reserving.patterns import patterns, with_default_tails
from tailmark.reserving.rules import Rules
from tailmark.reserving.triangle_tables import keys_of, rows_at

LINE_KEYS = ["company_code", "line"]
KEYS = [*LINE_KEYS, "reinsurance"]
YEAR_KEYS = [*KEYS, "accident_year"]

SelectionRow = dict[str, Any]
"""A row of `inputs.selections`. An empty cell is None."""
RowsByYear = dict[int | None, list[SelectionRow]]
"""One line's selections by accident year. Those under None are for the whole line."""


@dataclass(frozen=True)
class ReviewInputs:
    """What the review of one statement's net or gross triangles is made from."""

    year: int
    reinsurance: str
    cells: pd.DataFrame
    bases: pd.DataFrame
    selections: pd.DataFrame
    factors: pd.DataFrame
    settings: Settings

    @cached_property
    def selection_rows(self) -> dict[tuple[str, str], RowsByYear]:
        return selections_by_line(self.selections, self.year, self.reinsurance)

    @cached_property
    def line_selections(self) -> dict[tuple[str, str], LineSelections]:
        lines = {key: _line_selections(years) for key, years in self.selection_rows.items()}
        return with_corrected_premiums(lines, self.selections, self.year, self.reinsurance)

    @cached_property
    def arguments(self) -> tuple[Book, int, Rules, Judgments]:
        """Those of `patterns`, after any adjustment that `[estimates]` asks for."""
        cells = adjusted(self.cells, self.settings.estimates, self.year)
        return arguments_of(cells, self.settings, self.year, self.factors, self.bases, self.reinsurance)

    @property
    def rules(self) -> EstimateRules:
        return EstimateRules(
            **self.settings.estimates.model_dump(include={rule.name for rule in fields(EstimateRules)})
        )

    @cached_property
    def review(self) -> Review:
        return review(patterns(*self.arguments), self.year, self.rules, self.line_selections)

    @cached_property
    def uncertainty(self) -> Uncertainty:
        """What each triangle's range is made from."""
        if not self.settings.estimates.range_follows_selections:
            return default_uncertainty(self.review)
        if not (typed := has_typed_tail(self.review)).any():
            return uncertainty(self.review)
        untailed = review(with_default_tails(self.review.patterns), self.year, self.rules, self.line_selections)
        return uncertainty(self.review).replaced(typed, uncertainty(untailed))

    @cached_property
    def keys(self) -> pd.DataFrame:
        """A row for each triangle of the review."""
        return keys_of(self.review.book).assign(reinsurance=self.reinsurance)

    def by_year(self, **columns: ArrayLike) -> pd.DataFrame:
        """A row for each accident year that has a cell, with these (triangles, origins) columns."""
        return rows_at(self.keys, self.review.present, accident_year=self.review.book.accident_years, **columns)


def selections_by_line(selections: pd.DataFrame, year: int, reinsurance: str) -> dict[tuple[str, str], RowsByYear]:
    """The rows of one statement, by company and line and then by accident year."""
    own = selections[(selections["statement_year"] == year) & (selections["reinsurance"] == reinsurance)]
    lines: dict[tuple[str, str], RowsByYear] = defaultdict(lambda: defaultdict(list))
    for row in own.astype(object).where(own.notna(), None).to_dict("records"):
        lines[row["company_code"], row["line"]][row["accident_year"]].append(row)
    return {key: dict(years) for key, years in lines.items()}


def rows_giving(
    rows: list[SelectionRow], names: tuple[str, ...] = ("method", "ultimate", "unpaid")
) -> list[SelectionRow]:
    """The rows that fill in one of these columns: by default, a method or an amount."""
    return [row for row in rows if any(row[name] is not None for name in names)]


def first_given(rows: list[SelectionRow], name: str) -> Any:
    return next((row[name] for row in rows if row[name] is not None), None)


def joined_notes(rows: list[SelectionRow]) -> str | None:
    return " ".join(dict.fromkeys(row["note"] for row in rows if row["note"])) or None


def file_and_row(row: SelectionRow, column: str | None = None) -> str:
    """Where the actuary wrote a row, or one `column` of it."""
    sheet = f", sheet {row['source_sheet']}" if row["source_sheet"] else ""
    cells = dict(pair.split("=", 1) for pair in (row["source_cells"] or "").split() if "=" in pair)
    if column in cells:
        return f"{row['source_file']}{sheet}, cell {cells[column]}"
    return f"{row['source_file']}{sheet}, row {row['source_row']}{f', column {column}' if column else ''}"


def _line_selections(years: RowsByYear) -> LineSelections:
    choices = {year: _choice(rows) for year, rows in years.items() if rows_giving(rows)}
    ratios = {year: first_given(rows, "expected_loss_ratio") for year, rows in years.items()}
    return LineSelections(choices, {year: ratio for year, ratio in ratios.items() if ratio is not None})


def _choice(rows: list[SelectionRow]) -> Choice:
    named = [row for row in rows if row["method"] not in (None, DEFAULT)]
    weights = {row["method"]: 1.0 if row["weight"] is None else row["weight"] for row in named}
    return Choice(weights, first_given(rows, "ultimate"), first_given(rows, "unpaid"))
