"""The error of first booked ultimates in Schedule P, measured as Gillam measures that of rate filings."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from assets.contingency.sample import Row, load_columns, retained_variance
from schemas.settings.contingency import Contingency
from tailmark.contingency import normalize

LABEL = "Error of a first booked estimate, not of a rate filing"
YEAR = ["line", "company_code", "accident_year"]
COLUMNS = [*YEAR, "development_age", "incurred"]


def first_estimate_loads(cells: pd.DataFrame, settings: Contingency) -> pd.DataFrame:
    """The rows of FirstEstimateLoads, from the cells known at the statement year."""
    booked = cells.dropna(subset="incurred").sort_values("development_age")
    first = booked[booked["development_age"] == 1].set_index(YEAR)["incurred"]
    mature = booked[booked["development_age"] >= settings.mature_age]
    latest = mature.drop_duplicates(YEAR, keep="last").set_index(YEAR)["incurred"]
    years = pd.DataFrame({"first": first, "latest": latest}).dropna().reset_index()
    years = years[years["first"] > 0]
    lines = sorted(cells["line"].unique())
    return pd.DataFrame([row for line in lines for row in _loads(line, years[years["line"] == line], settings)])


def _loads(line: str, years: pd.DataFrame, settings: Contingency) -> Iterator[Row]:
    # Choosing on the first estimate, not on the outcome, keeps the sample fair.
    large = years[years["first"] >= settings.smallest_first_estimate]
    combined = years.groupby("accident_year", as_index=False)[["first", "latest"]].sum()
    scopes = {"companies": (large, large), "combined": (combined.assign(company_code="all"), years)}
    permissible = settings.permissible_by_state.get(line, settings.permissible_loss_ratio)
    for scope, (sample, members) in scopes.items():
        sample = sample.assign(ratio=sample["first"] / sample["latest"].where(sample["latest"] > 0))
        grid = sample.pivot(index="company_code", columns="accident_year", values="ratio").to_numpy(float)
        for normalized, ratios in ((True, normalize(grid)), (False, grid)):
            row = load_columns(
                ratios,
                retained_variance(ratios, normalized),
                permissible,
                left_out=len(sample) - int(np.sum(~np.isnan(ratios))),
                confidence=settings.confidence,
            )
            if sample.empty:
                row["reason"] = _why_empty(years, settings)
            companies = members["company_code"].nunique()
            keys = {"line": line, "scope": scope, "normalized": normalized}
            yield keys | {"label": LABEL, "companies": companies} | row


def _why_empty(years: pd.DataFrame, settings: Contingency) -> str:
    if years.empty:
        return f"No accident year has incurred losses both at age 1 and at age {settings.mature_age} or more."
    return "Every mature accident year was first booked below contingency.smallest_first_estimate."
