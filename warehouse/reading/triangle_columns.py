"""The columns that a triangle file may have, and those that identify a triangle and its cells."""

from dataclasses import replace

import numpy as np
import pandas as pd

from schemas.inputs.schedule_p import STATEMENT_HEADERS
from schemas.table import ColumnSpec

PREMIUM = "net_earned_premium"
COUNTS = ["reported_count", "closed_count"]
LOSSES = ["cumulative_paid", "incurred", "bulk", "reported", "case_reserve"]
MEASURES = [*LOSSES, *COUNTS]
INCREMENTS = {
    "incremental_paid": "cumulative_paid",
    "incremental_incurred": "incurred",
    "incremental_reported": "reported",
    "case_reserve_change": "case_reserve",
}
RATIOS = {"paid_loss_ratio": "cumulative_paid", "reported_loss_ratio": "reported", "incurred_loss_ratio": "incurred"}
OF_CELLS = {*MEASURES, *INCREMENTS, *RATIOS}
HALVES = ("measure_name", "measure_amount", "month_of_origin", "month_of_valuation")
"""Columns of a long table that mean something only with another: a measure with its amount, a month with its year."""
SUMMARY_LINE = "summary of all lines"

_VALUATION_HEADERS = (
    *("valuation date", "valuation year", "evaluation", "evaluation date", "evaluation year", "eval date"),
    *("as of", "as of date", "as at", "calendar year", "cy", "year end", "development", "development year"),
    *("dev year", "dy", "val date", "payment year", "as at date", "valuation quarter", "valuation month"),
    *("evaluation quarter", "evaluation month", "calendar quarter", "calendar month", "calendar period"),
)
_OTHER_AMOUNTS = {
    "incremental_paid": (
        "incremental paid loss",
        "incremental paid losses",
        "incr paid",
        "paid increment",
        "payments",
        "incremental paid claims",
    ),
    "incremental_incurred": ("incremental incurred loss", "incr incurred"),
    "incremental_reported": ("incr reported", "reported increment"),
    "case_reserve": ("case", "case reserves", "case outstanding", "case os", "outstanding case reserves", "oslr"),
    "case_reserve_change": ("change in case reserves", "case movement", "incremental case reserves"),
}

COMPANY_LINE = ["company_code", "line"]
TRIANGLE = [*COMPANY_LINE, "reinsurance"]
CELL = [*COMPANY_LINE, "accident_year", "development_age"]
PLACE = ["source_file", "source_sheet", "source_row"]


class Label(str):
    """The type of a column that is read as text but is never a name, as the years of a triangle are."""


def labels_like(line: ColumnSpec) -> list[ColumnSpec]:
    """The optional columns that say, row by row, what a reserving table's amounts are."""
    label = replace(line, nullable=True, key=False)
    return [
        replace(label, name="reinsurance", synonyms=("net or gross", "net gross", "gross net", "reinsurance basis")),
        replace(label, name="currency", synonyms=("ccy", "currency code")),
    ]


def triangle_columns(stored: list[ColumnSpec]) -> list[ColumnSpec]:
    """The model's columns, and other ways to date or state a cell."""
    columns = {column.name: column for column in stored}
    paid, origin = columns["cumulative_paid"], columns["accident_year"]
    age = replace(columns["development_age"], type=str, nullable=True, key=False)
    ratio = replace(paid, money=False, ratio=True)
    return [
        *(columns | {"accident_year": replace(origin, type=Label), "development_age": age}).values(),
        replace(age, name="valuation", synonyms=_VALUATION_HEADERS),
        replace(origin, name="statement_year", synonyms=STATEMENT_HEADERS, nullable=True, key=False),
        *(replace(paid, name=name, synonyms=headers) for name, headers in _OTHER_AMOUNTS.items()),
        *(replace(ratio, name=name, synonyms=(name.replace("loss_ratio", "lr"),)) for name in RATIOS),
        *labels_like(columns["line"]),
        *(replace(age, name=name, synonyms=()) for name in HALVES),
    ]


def valued(cells: pd.DataFrame) -> pd.Series:
    """The year in which each cell was valued."""
    return cells["accident_year"] + cells["development_age"] - 1


def has_key(rows: pd.DataFrame, others: pd.DataFrame, keys: list[str]) -> np.ndarray:
    """Which rows have their keys among `others`."""
    if rows.empty or others.empty:
        return np.zeros(len(rows), dtype=np.bool_)
    codes = np.zeros(len(rows) + len(others), dtype=np.int64)
    for key in keys:
        own, distinct = pd.factorize(pd.concat([rows[key], others[key]], ignore_index=True), use_na_sentinel=False)
        codes = pd.factorize(codes * len(distinct) + own)[0]
    return np.isin(codes[: len(rows)], codes[len(rows) :])
