"""From the input tables and the settings to a review of the net or the gross triangles."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import pandas as pd

from schemas.inputs.selections import DEFAULT
from schemas.settings import Settings
from tailmark.estimates.adjustment_tables import adjusted
from tailmark.estimates.review import EstimateRules, LineSelections, Review, review
from tailmark.estimates.selection import Choice
from tailmark.estimates.selection_rows import (
    RowsByYear,
    SelectionRow,
    first_given,
    rows_giving,
    rows_in_force,
    selection_decisions,
    selections_by_line,
)
from tailmark.estimates.uncertainty import Uncertainty, default_uncertainty, has_typed_tail, uncertainty
from tailmark.reserving.book import Book
from tailmark.reserving.carrying import Decision
from tailmark.reserving.interim_tables import with_interim
from tailmark.reserving.judgment import Judgments
from tailmark.reserving.judgment_tables import arguments_of, judgment_decisions
from tailmark.reserving.patterns import patterns, with_default_tails
from tailmark.reserving.rules import Rules
from tailmark.reserving.triangle_tables import keys_of, rows_at
from warehouse.reading.triangle_columns import has_key, valued

LINE_KEYS = ["company_code", "line"]
KEYS = [*LINE_KEYS, "reinsurance"]
YEAR_KEYS = [*KEYS, "accident_year"]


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
    interim: pd.DataFrame | None = None
    """The cells valued since the triangles' last year-end that are to be projected."""

    @property
    def later_cells(self) -> pd.DataFrame:
        """The `interim` cells of these triangles, if they are valued in this year."""
        if (rows := self.interim) is None:
            return self.cells[:0]
        own = (rows["reinsurance"] == self.reinsurance) & (valued(rows) == self.year)
        return rows[own & has_key(rows, self.cells, LINE_KEYS)]

    @cached_property
    def selection_decisions(self) -> list[Decision]:
        """The decisions on ultimates and ranges, this year's and earlier years', each with its status."""
        chosen = self.cells[self.cells["company_code"].isin(self.selections["company_code"])]
        if len(self.later_cells):
            chosen = pd.concat([chosen, self.later_cells])
        held = {key: set(own["accident_year"].tolist()) for key, own in chosen.groupby(LINE_KEYS)}
        return selection_decisions(self.selections, self.year, self.reinsurance, self.settings.estimates, held)

    @cached_property
    def judgment_decisions(self) -> list[Decision]:
        """The same on development."""
        book = self.arguments[0]
        return judgment_decisions(book, self.settings, self.year, self.reinsurance, self.factors, self.bases)

    @cached_property
    def selection_rows(self) -> dict[tuple[str, str], RowsByYear]:
        own = selections_by_line(self.selections, self.year, self.reinsurance)
        return rows_in_force(own, self.selection_decisions, self.year)

    @cached_property
    def line_selections(self) -> dict[tuple[str, str], LineSelections]:
        return {key: _line_selections(years) for key, years in self.selection_rows.items()}

    @cached_property
    def arguments(self) -> tuple[Book, int, Rules, Judgments]:
        """Those of `patterns`, after any adjustment that `[estimates]` asks for."""
        cells = adjusted(self.cells, self.settings.estimates, self.year)
        arguments = arguments_of(cells, self.settings, self.year, self.factors, self.bases, self.reinsurance)
        return with_interim(arguments, self.interim, self.reinsurance)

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

    def by_year(self, **columns: Any) -> pd.DataFrame:
        """A row for each accident year that has a cell, with these (triangles, origins) columns."""
        return rows_at(self.keys, self.review.present, accident_year=self.review.book.accident_years, **columns)


def _line_selections(years: RowsByYear) -> LineSelections:
    choices = {year: _choice(rows) for year, rows in years.items() if rows_giving(rows)}
    ratios, premiums = (
        {year: value for year, rows in years.items() if (value := first_given(rows, name)) is not None}
        for name in ("expected_loss_ratio", "corrected_premium")
    )
    return LineSelections(choices, ratios, {year: premium for year, premium in premiums.items() if year})


def _choice(rows: list[SelectionRow]) -> Choice:
    named = [row for row in rows if row["method"] not in (None, DEFAULT)]
    weights = {row["method"]: 1.0 if row["weight"] is None else row["weight"] for row in named}
    return Choice(weights, first_given(rows, "ultimate"), first_given(rows, "unpaid"))
