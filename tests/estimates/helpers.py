"""A public company's triangles as a user's own files, and small tables as a step reads them."""

from functools import cache

import pandas as pd

from schemas.validation import conform, own_columns
from tailmark.cautions.tables import cautions_of
from warehouse import public

WC, AUTO = "workers_compensation", "commercial_auto"
NO_TAIL = '[tail]\nmethod = "none"\n'
FEW_DRAWS = "[bootstrap]\nsimulations = 100\n"
_COLUMNS = ["line", "accident_year", "development_age", "cumulative_paid", "incurred", "bulk", "net_earned_premium"]
_IMPLIED = {"line", "reinsurance", "statement_year", "source_file", "source_row"}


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


def table(model, rows=(), **shared):
    """Rows of company A's net workers' compensation at 2007, unless they say otherwise, as a step reads them."""
    usual = {"company_code": "A", "line": WC, "reinsurance": "net", "statement_year": 2007, "source_file": "a.csv"}
    names = {column.name for column in own_columns(model)}
    filled = [usual | {"source_row": number} | shared | row for number, row in enumerate(rows, start=2)]
    kept = [{name: value for name, value in row.items() if name in names or name not in _IMPLIED} for row in filled]
    return conform(model, pd.DataFrame(kept))


def codes(rows):
    """The codes of each row's cautions."""
    return [[caution.code for caution in own] for own in cautions_of(rows)]
