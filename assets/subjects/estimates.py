"""What the UI shows of the estimates."""

import pandas as pd

from assets.showing import Shown, as_percent, shows
from assets.subjects.companies import by_company
from reports.words import Currency, joined
from schemas.results.estimates import (
    SELECTED,
    DepartedYears,
    EstimateChanges,
    EstimateDiagnostics,
    EstimateOutcomes,
    EstimateRanges,
    InterimEmergence,
    ReserveEstimates,
    SelectedEstimates,
    SelectionsInForce,
)
from schemas.results.materiality import ALL_LINES
from tailmark.rows import Row
from warehouse.store import TableStore

_AMOUNTS = ("point_estimate", "low_estimate", "high_estimate", "carried_reserve")


@shows(ReserveEstimates)
def estimates(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"methods with a figure": table.dropna(subset="ultimate")["method"].nunique()}


@shows(SelectedEstimates)
def selections(table: pd.DataFrame, store: TableStore) -> Shown:
    net = table[table["reinsurance"] == "net"].groupby(["company_code", "line"], as_index=False)
    lines = by_company(net[["ultimate", "unpaid"]].sum(skipna=False), store, _selected)
    return {**lines, "years selected by the actuary": (table["selection"] != "default").sum()}


def _selected(row: Row, currency: Currency) -> str:
    if row["unpaid"] is None:
        return "A year has no estimate. Its row gives the reason."
    ultimate, unpaid = currency.money(row["ultimate"]), currency.money(row["unpaid"])
    return f"Net ultimate losses are {ultimate}, of which {unpaid} is unpaid."


@shows(EstimateDiagnostics)
def diagnostics(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"cells adjusted": table["adjusted_paid"].count()}


@shows(EstimateRanges)
def ranges(table: pd.DataFrame, store: TableStore) -> Shown:
    companies = table[(table["line"] == ALL_LINES) & (table["reinsurance"] == "net")]
    counts = {f"companies {word}": (companies["indication"] == word).sum() for word in ("deficient", "redundant")}
    lines = by_company(table[table["reinsurance"] == "net"], store, against_carried)
    return lines or by_company(companies, store, against_carried) or {"companies": len(companies), **counts}


def against_carried(row: Row, currency: Currency) -> str:
    """The estimate, its range and the conclusion on the carried reserve, as far as there are any."""
    estimate, low, high, carried = (row[name] for name in _AMOUNTS)
    conclusion = f", which is {row['indication']}" if row["indication"] else ""
    return joined(
        None if estimate is None else f"The net estimate is {currency.money(estimate)}.",
        None if low is None or high is None else f"Reasonable estimates run from {currency.span(low, high)}.",
        None if carried is None else f"The carried reserve is {currency.money(carried)}{conclusion}.",
        row["reason"],
        "This rests on the defaults alone." if row["rests_on_defaults"] else None,
    )


@shows(SelectionsInForce)
def in_force(table: pd.DataFrame, _: TableStore) -> Shown:
    return {f"selections {status}".replace("_", " "): count for status, count in table["status"].value_counts().items()}


@shows(DepartedYears)
def departed(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"years that left a triangle": len(table)}


@shows(EstimateChanges)
def changes(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"years with an adverse change": (table["ultimate_change"] > 0).sum()}


@shows(InterimEmergence)
def emergence(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"valuations since the year-end": table["interim_months"].nunique()}


@shows(EstimateOutcomes)
def outcomes(table: pd.DataFrame, _: TableStore) -> Shown:
    errors = table[table["in_panel"]].groupby("method")["error_ratio"].agg(lambda error: error.abs().median())
    return {f"median error, {name}": as_percent(errors.get(name)) for name in (SELECTED, "carried")}
