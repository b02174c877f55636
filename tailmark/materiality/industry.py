"""Standards across companies, by line and size band, as in the paper's summary tables."""

import numpy as np
import pandas as pd

from schemas.results.materiality import ALL_LINES
from schemas.settings.materiality import SizeBands
from tailmark.materiality.lines import KEYS

_GROUPS = ["line", "size_band", "impaired", "method", "basis", "measure"]
_YEARS_OF_PREMIUM = 10


def industry_standards(standards: pd.DataFrame, cells: pd.DataFrame, bands: SizeBands, year: int) -> pd.DataFrame:
    """The median, mean and reserve-weighted standards of each group, over the companies that have one."""
    standards = standards.dropna(subset="upper_amount")
    premium = standards[KEYS].join(_premium(cells, year), on=KEYS)["net_earned_premium"]
    band = np.select(
        [premium.isna(), premium < bands.small_below, premium > bands.large_above],
        ["unknown", "small", "large"],
        "medium",
    )
    groups = pd.concat([standards.assign(size_band=band), standards.assign(size_band="all")]).groupby(_GROUPS)
    table = groups.agg(
        companies=("company_code", "size"),
        carried_reserve=("carried_reserve", "sum"),
        median_cv=("cv", "median"),
        companies_with_surplus=("upper_surplus_ratio", "count"),
    )
    for side in ("lower", "upper"):
        table[f"median_{side}_ratio"] = groups[f"{side}_ratio"].median()
        table[f"mean_{side}_ratio"] = groups[f"{side}_ratio"].mean()
        table[f"weighted_{side}_ratio"] = groups[f"{side}_amount"].sum(min_count=1) / table["carried_reserve"]
        table[f"mean_{side}_surplus_ratio"] = groups[f"{side}_surplus_ratio"].mean()
    return table.reset_index()


def _premium(cells: pd.DataFrame, year: int) -> pd.Series:
    """The last ten accident years' premium, as last reported, of each line and of each whole company."""
    recent = cells[cells["accident_year"] > year - _YEARS_OF_PREMIUM].sort_values("development_age")
    by_year = recent.groupby([*KEYS, "accident_year"])["net_earned_premium"].last()
    lines = by_year.groupby(KEYS).sum(min_count=1).reset_index()
    return pd.concat([lines, lines.assign(line=ALL_LINES)]).groupby(KEYS)["net_earned_premium"].sum(min_count=1)
