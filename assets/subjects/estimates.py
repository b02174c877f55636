"""What the UI shows of the estimates."""

import pandas as pd

from assets.showing import Shown, shows
from schemas.results.estimates import (
    SELECTED,
    EstimateChanges,
    EstimateDiagnostics,
    EstimateOutcomes,
    EstimateRanges,
    InterimEmergence,
    ReserveEstimates,
    SelectedEstimates,
)
from schemas.results.materiality import ALL_LINES
from warehouse.store import TableStore


@shows(ReserveEstimates)
def estimates(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"methods with a figure": table.dropna(subset="ultimate")["method"].nunique()}


@shows(SelectedEstimates)
def selections(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"years selected by the actuary": (table["selection"] != "default").sum()}


@shows(EstimateDiagnostics)
def diagnostics(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"cells adjusted": table["adjusted_paid"].count()}


@shows(EstimateRanges)
def ranges(table: pd.DataFrame, _: TableStore) -> Shown:
    companies = table[(table["line"] == ALL_LINES) & (table["reinsurance"] == "net")]
    counts = {f"companies {word}": (companies["indication"] == word).sum() for word in ("deficient", "redundant")}
    return {"companies": len(companies), **counts}


@shows(EstimateChanges)
def changes(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"years with an adverse change": (table["ultimate_change"] > 0).sum()}


@shows(InterimEmergence)
def emergence(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"valuations since the year-end": table["interim_months"].nunique()}


@shows(EstimateOutcomes)
def outcomes(table: pd.DataFrame, _: TableStore) -> Shown:
    errors = table[table["in_panel"]].groupby("method")["error_ratio"].agg(lambda error: error.abs().median())
    return {f"median error, {name}": errors.get(name) for name in (SELECTED, "carried")}
