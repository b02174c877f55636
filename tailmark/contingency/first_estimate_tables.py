"""The error of first booked ultimates in Schedule P, measured as Gillam measures that of rate filings."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from schemas.settings.contingency import Contingency
from tailmark.contingency import normalize
from tailmark.contingency.first_estimates import first_estimates
from tailmark.contingency.sample import retained_variance, sample_load
from tailmark.contingency.sample_tables import Row, load_columns

LABEL = "Error of a first booked estimate, not of a rate filing"
COLUMNS = ["line", "company_code", "accident_year", "development_age", "incurred"]


def first_estimate_loads(cells: pd.DataFrame, settings: Contingency) -> pd.DataFrame:
    """The rows of FirstEstimateLoads, from the cells known at the statement year."""
    line, lines = pd.factorize(cells["line"], sort=True)
    company, year = (pd.factorize(cells[name], sort=True)[0] for name in ("company_code", "accident_year"))
    age, incurred = cells["development_age"].to_numpy(), cells["incurred"].to_numpy(float)
    first, latest = np.full((2, len(lines), company.max(initial=0) + 1, year.max(initial=0) + 1), np.nan)
    for value in np.unique(age[(age == 1) | (age >= settings.mature_age)]):
        at = (age == value) & ~np.isnan(incurred)
        (first if value == 1 else latest)[line[at], company[at], year[at]] = incurred[at]
    return pd.DataFrame([row for own in zip(lines, first, latest, strict=True) for row in _loads(*own, settings)])


def _loads(line: str, first: np.ndarray, latest: np.ndarray, settings: Contingency) -> Iterator[Row]:
    """A line's rows, from its incurred losses by company and accident year."""
    mature = ~np.isnan(first + latest).all(axis=0)
    first, latest = first[:, mature], latest[:, mature]
    permissible = settings.permissible_by_state.get(line, settings.permissible_loss_ratio)
    for scope in ("companies", "combined"):
        chosen = first_estimates(first, latest, smallest=settings.smallest_first_estimate, combined=scope == "combined")
        for normalized, ratios in ((True, normalize(chosen.ratios)), (False, chosen.ratios)):
            left_out = chosen.years - int(np.sum(~np.isnan(ratios)))
            retained = retained_variance(ratios, normalized)
            sample = sample_load(ratios, retained, permissible, left_out=left_out, confidence=settings.confidence)
            row = load_columns(sample, left_out)
            if not chosen.years:
                row["reason"] = _why_empty(bool(np.any((first > 0) & ~np.isnan(latest))), settings)
            keys = {"line": line, "scope": scope, "normalized": normalized}
            yield keys | {"label": LABEL, "companies": chosen.companies} | row


def _why_empty(any_mature: bool, settings: Contingency) -> str:
    if any_mature:
        return "Every mature accident year was first booked below contingency.smallest_first_estimate."
    return f"No accident year has incurred losses both at age 1 and at age {settings.mature_age} or more."
