"""Triangle cells after the Berquist-Sherman adjustments that the settings ask for."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from schemas.settings.estimates import Adjustment, Estimates
from tailmark.cautions import Caution, warning
from tailmark.estimates.berquist_sherman import restate

MEASURES = ["cumulative_paid", "reported", "closed_count", "reported_count"]


def in_force(settings: Estimates, year: int) -> list[Adjustment]:
    """One entry for each company-line: that for `year`, else that for all years, else the latest that is carried."""
    entries = [
        entry
        for entry in settings.adjustments
        if entry.statement_year in (None, year) or (settings.carry_forward and (entry.statement_year or 0) < year)
    ]
    entries.sort(key=lambda entry: entry.statement_year or year - 0.5)
    chosen = {(entry.company_code, entry.line): entry for entry in entries}
    return [entry for entry in chosen.values() if entry.settlement_rate or entry.case_adequacy]


def not_applied(cells: pd.DataFrame, settings: Estimates, year: int) -> Iterator[tuple[tuple[str, str], Caution]]:
    """Each triangle that has an entry and lacks what it needs, with a warning that says so."""
    for entry in in_force(settings, year):
        if names := _missing_columns(entry, _cells_of(entry, cells)):
            message = f"The Berquist-Sherman adjustment is not made, as some cells have no {' or '.join(names)}."
            yield (entry.company_code, entry.line), warning("adjustment_not_applied", message)


def adjusted(cells: pd.DataFrame, settings: Estimates, year: int) -> pd.DataFrame:
    """`cells`, with the restated paid and reported losses in place of their own."""
    restated = restated_cells(cells, settings, year)
    if len(restated):
        cells = cells.copy()
        cells.loc[restated.index, restated.columns] = restated
    return cells


def restated_cells(cells: pd.DataFrame, settings: Estimates, year: int) -> pd.DataFrame:
    """The restated paid and reported losses of each triangle that has an entry and the claim counts that it needs."""
    frames = [pd.DataFrame(columns=MEASURES[:2], dtype=float)]
    for entry in in_force(settings, year):
        own = _cells_of(entry, cells)
        if own.empty or _missing_columns(entry, own):
            continue
        origin = (own["accident_year"] - own["accident_year"].min()).to_numpy(np.intp)
        age = own["development_age"].to_numpy(np.intp) - 1
        triangles = np.full((len(MEASURES), origin.max() + 1, age.max(initial=1) + 1), np.nan)
        triangles[:, origin, age] = own[MEASURES].to_numpy(float).T
        restated = restate(*triangles, settlement_rate=entry.settlement_rate, severity_trend=entry.severity_trend)
        frames.append(pd.DataFrame(np.array(restated)[:, origin, age].T, own.index, MEASURES[:2]))
    return pd.concat(frames)


def _cells_of(entry: Adjustment, cells: pd.DataFrame) -> pd.DataFrame:
    return cells[(cells["company_code"] == entry.company_code) & (cells["line"] == entry.line)]


def _missing_columns(entry: Adjustment, own: pd.DataFrame) -> list[str]:
    """The columns that the adjustment needs, and that some of the triangle's cells leave empty."""
    needed = [name for name in MEASURES if entry.case_adequacy or name != "reported"]
    return [name for name in needed if own[name].isna().any()]
