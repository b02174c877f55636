"""From the input tables and the settings to a review of the net or the gross triangles."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from schemas.settings import Settings
from tailmark.estimates import choices
from tailmark.estimates.review import EstimateRules, Review, review
from tailmark.reserving.pattern_tables import patterns_of
from tailmark.reserving.triangle_tables import keys_of, rows_at

KEYS = ["company_code", "line", "reinsurance"]
YEAR_KEYS = [*KEYS, "accident_year"]


@dataclass(frozen=True)
class Materials:
    """What the review of one statement's net or gross triangles is made from."""

    year: int
    reinsurance: str
    cells: pd.DataFrame
    bases: pd.DataFrame
    selections: pd.DataFrame
    factors: pd.DataFrame
    settings: Settings

    @cached_property
    def rows(self) -> dict[choices.Key, choices.ByYear]:
        return choices.by_line(self.selections, self.year, self.reinsurance)

    @cached_property
    def review(self) -> Review:
        found = patterns_of(self.cells, self.settings, self.year, self.factors, self.bases, self.reinsurance)
        rules = EstimateRules(**self.settings.estimates.model_dump(exclude={"adjustments"}))
        return review(found, self.year, rules, {key: choices.line_selections(own) for key, own in self.rows.items()})

    @cached_property
    def keys(self) -> pd.DataFrame:
        """A row for each triangle of the review."""
        return keys_of(self.review.book).assign(reinsurance=self.reinsurance)

    def by_year(self, **columns: ArrayLike) -> pd.DataFrame:
        """A row for each accident year that has a cell, with these (triangles, origins) columns."""
        return rows_at(self.keys, self.review.present, accident_year=self.review.book.accident_years, **columns)


def texts(*cases: tuple[ArrayLike, ArrayLike]) -> np.ndarray:
    """In each place, the text of the first condition that holds, or None."""
    conditions, words = [np.asarray(holds) for holds, _ in cases], [np.asarray(text, object) for _, text in cases]
    return np.select(conditions, words, np.array(None))
