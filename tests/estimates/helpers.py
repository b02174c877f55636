"""A public company's triangles as a user's own files."""

from functools import cache

import pandas as pd

from warehouse import public

WC, AUTO = "workers_compensation", "commercial_auto"
NO_TAIL = '[tail]\nmethod = "none"\n'
FEW_DRAWS = "[bootstrap]\nsimulations = 100\n"
_COLUMNS = ["line", "accident_year", "development_age", "cumulative_paid", "incurred", "bulk", "net_earned_premium"]


@cache
def _public(year):
    return public.triangles_at(year)[0].query("company_code == '5185'")[_COLUMNS]


def triangles(*lines, year=2007, code="A"):
    """The statement of CAS company 5185."""
    cells = _public(year)
    return cells[cells["line"].isin(lines or [WC])].assign(company_code=code).reset_index(drop=True)


def selections(*rows, year=2007, line=WC):
    return pd.DataFrame([{"company_code": "A", "line": line, "statement_year": year, **row} for row in rows])


def at_age(cells, column):
    """Each accident year's latest amount."""
    return cells.sort_values("development_age").groupby("accident_year")[column].last()
