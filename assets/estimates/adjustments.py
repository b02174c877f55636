"""Triangle cells after the Berquist-Sherman adjustments that the settings ask for."""

import numpy as np
import pandas as pd

from schemas.settings.estimates import Adjustment, Estimates
from tailmark.estimates.berquist_sherman import restate

_MEASURES = ["cumulative_paid", "reported", "closed_count", "reported_count"]


def in_force(settings: Estimates, year: int) -> list[Adjustment]:
    """One entry for each company-line: that for `year`, else that for all years."""
    entries = sorted(settings.adjustments, key=lambda entry: entry.statement_year is not None)
    chosen = {(entry.company_code, entry.line): entry for entry in entries if entry.statement_year in (None, year)}
    return [entry for entry in chosen.values() if entry.settlement_rate or entry.case_adequacy]


def cells_of(entry: Adjustment, cells: pd.DataFrame) -> pd.DataFrame:
    return cells[(cells["company_code"] == entry.company_code) & (cells["line"] == entry.line)]


def lacking(entry: Adjustment, own: pd.DataFrame) -> list[str]:
    """The columns that the adjustment needs, and that some of the triangle's cells leave empty."""
    needed = [name for name in _MEASURES if entry.case_adequacy or name != "reported"]
    return [name for name in needed if own[name].isna().any()]


def adjusted(cells: pd.DataFrame, settings: Estimates, year: int) -> pd.DataFrame:
    """`cells`, with paid and reported losses restated in each triangle that has an entry and what it needs."""
    for entry in in_force(settings, year):
        own = cells_of(entry, cells)
        if own.empty or lacking(entry, own):
            continue
        origin = (own["accident_year"] - own["accident_year"].min()).to_numpy(np.intp)
        age = own["development_age"].to_numpy(np.intp) - 1
        triangles = np.full((len(_MEASURES), origin.max() + 1, age.max(initial=1) + 1), np.nan)
        triangles[:, origin, age] = own[_MEASURES].to_numpy(float).T
        restated = restate(*triangles, settlement_rate=entry.settlement_rate, severity_trend=entry.severity_trend)
        cells = cells.copy()
        cells.loc[own.index, _MEASURES[:2]] = np.array(restated)[:, origin, age].T
    return cells
