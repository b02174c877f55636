"""The error of first booked ultimates in Schedule P, measured as Gillam measures that of rate filings."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from assets.contingency.sample import Row, load_columns
from schemas.settings.contingency import Contingency
from tailmark.contingency import normalize
from tailmark.contingency.first_estimates import first_estimates
from tailmark.contingency.sample import retained_variance, sample_load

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
    lines = sorted(cells["line"].unique())
    return pd.DataFrame([row for line in lines for row in _loads(line, years[years["line"] == line], settings)])


def _loads(line: str, years: pd.DataFrame, settings: Contingency) -> Iterator[Row]:
    first, latest = (
        years.pivot(index="company_code", columns="accident_year", values=name).to_numpy(float)
        for name in ("first", "latest")
    )
    permissible = settings.permissible_by_state.get(line, settings.permissible_loss_ratio)
    for scope in ("companies", "combined"):
        chosen = first_estimates(first, latest, smallest=settings.smallest_first_estimate, combined=scope == "combined")
        for normalized, ratios in ((True, normalize(chosen.ratios)), (False, chosen.ratios)):
            left_out = chosen.years - int(np.sum(~np.isnan(ratios)))
            retained = retained_variance(ratios, normalized)
            sample = sample_load(ratios, retained, permissible, left_out=left_out, confidence=settings.confidence)
            row = load_columns(sample, left_out)
            if not chosen.years:
                row["reason"] = _why_empty(np.any(first > 0), settings)
            keys = {"line": line, "scope": scope, "normalized": normalized}
            yield keys | {"label": LABEL, "companies": chosen.companies} | row


def _why_empty(any_mature: bool, settings: Contingency) -> str:
    if any_mature:
        return "Every mature accident year was first booked below contingency.smallest_first_estimate."
    return f"No accident year has incurred losses both at age 1 and at age {settings.mature_age} or more."
