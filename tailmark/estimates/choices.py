"""The rows of `inputs.selections`, as the arguments of `tailmark.estimates`."""

from collections import defaultdict
from typing import Any

import pandas as pd

from schemas.inputs.selections import DEFAULT
from tailmark.estimates.review import LineSelections
from tailmark.estimates.selection import Choice

Row = dict[str, Any]
Key = tuple[str, str]
ByYear = dict[int | None, list[Row]]


def by_line(selections: pd.DataFrame, year: int, reinsurance: str) -> dict[Key, ByYear]:
    """The rows of one statement, by company and line and then by accident year. An empty cell is None."""
    own = selections[(selections["statement_year"] == year) & (selections["reinsurance"] == reinsurance)]
    lines: dict[Key, ByYear] = defaultdict(lambda: defaultdict(list))
    for row in own.astype(object).where(own.notna(), None).to_dict("records"):
        lines[row["company_code"], row["line"]][row["accident_year"]].append(row)
    return {key: dict(years) for key, years in lines.items()}


def line_selections(years: ByYear) -> LineSelections:
    choices = {year: _choice(rows) for year, rows in years.items() if choosing(rows)}
    ratios = {year: first(rows, "expected_loss_ratio") for year, rows in years.items()}
    return LineSelections(choices, {year: ratio for year, ratio in ratios.items() if ratio is not None})


def choosing(rows: list[Row], names: tuple[str, ...] = ("method", "ultimate", "unpaid")) -> list[Row]:
    """The rows that give a method or an amount."""
    return [row for row in rows if any(row[name] is not None for name in names)]


def first(rows: list[Row], name: str) -> Any:
    return next((row[name] for row in rows if row[name] is not None), None)


def notes(rows: list[Row]) -> str | None:
    return " ".join(dict.fromkeys(row["note"] for row in rows if row["note"])) or None


def place(row: Row) -> str:
    """Where the actuary wrote a row."""
    sheet = f", sheet {row['source_sheet']}" if row["source_sheet"] else ""
    return f"{row['source_file']}{sheet}, row {row['source_row']}"


def _choice(rows: list[Row]) -> Choice:
    named = [row for row in rows if row["method"] not in (None, DEFAULT)]
    weights = {row["method"]: 1.0 if row["weight"] is None else row["weight"] for row in named}
    return Choice(weights, first(rows, "ultimate"), first(rows, "unpaid"))
