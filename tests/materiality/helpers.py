"""Small inputs for the materiality tests."""

from dataclasses import replace

import numpy as np
import pandas as pd

from warehouse.public import EXHIBITS

YEAR = 2003
# With only its own history to learn from, the calibrated method quickly gives a reason.
UNCALIBRATED = '[calibration]\nhistory = "own"\n'
QUICK = UNCALIBRATED + '[tail]\nmethod = "none"\n[bootstrap]\nsimulations = 500\n'
PAPER_TAIL = (
    UNCALIBRATED
    + """
[tail]
method = "fixed"
factor = 1.10331
process_cv = 0.09
parameter_cv = 0.09
convention = "bardis"
"""
)


def company_a(company="A", line="workers_compensation"):
    cells = pd.read_csv(EXHIBITS / "bardis_company_a.csv")
    return cells[["accident_year", "development_age", "cumulative_paid"]].assign(company_code=company, line=line)


def triangle(company, line, seed, years=10, premium=10_000.0):
    """Random paid losses up to YEAR, with incurred losses that never change."""
    rng = np.random.default_rng(seed)
    paid = rng.gamma(2000 * 0.7 ** np.arange(years) / 40, 40, (years, years)).cumsum(axis=1)
    origin, age = np.nonzero(np.add.outer(np.arange(years), np.arange(years)) < years)
    return pd.DataFrame(
        {
            "company_code": company,
            "line": line,
            "accident_year": YEAR - years + 1 + origin,
            "development_age": age + 1,
            "cumulative_paid": paid[origin, age],
            "incurred": paid[origin, -1],
            "net_earned_premium": premium,
        }
    )


def carried(*rows):
    return pd.DataFrame(rows, columns=["company_code", "line", "carried_reserve"]).assign(statement_year=YEAR)


def financials(*rows):
    return pd.DataFrame([{"statement_year": YEAR} | row for row in rows])


def with_settings(tables, settings):
    """The same inputs under other settings. The steps that those settings do not reach are reused."""
    return replace(tables, settings=settings, store=replace(tables.store, memory=dict(tables.store.memory)))


def select(table, **values):
    for name, value in values.items():
        table = table[table[name] == value]
    return table


def row(table, **values):
    [found] = select(table, **values).itertuples()
    return found
