"""Schedule P cells as triangles on one calendar."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tailmark.calibration import Losses
from tailmark.calibration.cautions import misfit
from warehouse import public

KEYS = ["company_code", "line"]
AMOUNTS = ["cumulative_paid", "incurred", "bulk"]
CELL_COLUMNS = [*KEYS, "accident_year", "development_age", *AMOUNTS]


@dataclass(frozen=True)
class History:
    """What the calibrated method learns from."""

    name: str
    losses: Losses
    lines: frozenset[str]


def as_losses(cells: pd.DataFrame, keys: pd.DataFrame) -> Losses:
    """A triangle for each row of `keys`, in their order. One that has no cells is all NaN."""
    triangle = pd.MultiIndex.from_frame(keys[KEYS]).get_indexer(pd.MultiIndex.from_frame(cells[KEYS]))
    cells, triangle = cells[triangle >= 0], triangle[triangle >= 0]
    year, age = (cells[name].to_numpy(dtype=np.intp) for name in ("accident_year", "development_age"))
    first_year = int(year.min()) if len(year) else 9999
    shape = len(keys), year.max(initial=first_year) - first_year + 1, age.max(initial=2)
    amounts = np.full((len(AMOUNTS), *shape), np.nan)
    amounts[:, triangle, year - first_year, age - 1] = cells[AMOUNTS].to_numpy(dtype=np.float64).T
    return Losses(first_year, *amounts)


def misfits(lines: pd.DataFrame) -> pd.Series:
    """Why a history cannot teach each line's run-off, from its year_kind, first_age_months and has_paid."""
    columns = lines["year_kind"], lines["first_age_months"].astype(float), lines["has_paid"]
    return pd.Series([misfit(*row) for row in zip(*columns, strict=True)], lines.index, dtype="str")


def own_history(cells: pd.DataFrame, name: str = "own triangles") -> History:
    """These cells as a history."""
    keys = cells[KEYS].drop_duplicates().sort_values(KEYS)
    return History(name, as_losses(cells, keys), frozenset(keys["line"]))


def public_history() -> History:
    """The whole CAS database. Whoever uses it cuts it to the statement year."""
    cells = public.schedule_p()
    return own_history(cells, name=cells["source_file"].iloc[0])
