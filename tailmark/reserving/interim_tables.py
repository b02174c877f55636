"""From the rows of `inputs.interim_cells` to a book's interim valuation, and the date that a result carries."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tailmark.reserving.book import Book, Interim
from tailmark.reserving.judgment import Judgments
from tailmark.reserving.rules import Rules
from tailmark.reserving.triangle_tables import KEYS, keys_of

Arguments = tuple[Book, int, Rules, Judgments]
_TRIANGLE = [*KEYS, "reinsurance"]
_AMOUNTS = {"paid": "cumulative_paid", "reported": "reported", "incurred": "incurred"}


def projected_cells(interim: pd.DataFrame, bases: pd.DataFrame) -> pd.DataFrame:
    """The interim cells that are projected: each triangle's latest, but for an early close."""
    return interim.merge(bases[[*_TRIANGLE, "interim_months"]].dropna())


def with_interim(arguments: Arguments, cells: pd.DataFrame | None, reinsurance: str = "net") -> Arguments:
    """The arguments of `patterns`, with those of the `projected_cells` that are valued in their year."""
    book, year, *others = arguments
    if cells is None or cells.empty:
        return arguments
    cells = cells[
        (cells["reinsurance"] == reinsurance) & (cells["accident_year"] + cells["development_age"] == year + 1)
    ]
    return (with_valuation(book, cells), year, *others)  # type: ignore[return-value]


def with_valuation(book: Book, cells: pd.DataFrame) -> Book:
    """The book with one interim diagonal for some of its triangles, and with room for that diagonal."""
    cells = cells.merge(keys_of(book).reset_index(names="place"))
    place = cells["place"].to_numpy(np.intp)
    # A year older than the triangle's first is past its pattern, and is reserved for with the prior years.
    cells = cells[cells["accident_year"].to_numpy(np.intp) >= book.accident_years[place, 0]]
    if cells.empty:
        return book
    place, year, age = (cells[name].to_numpy(np.intp) for name in ("place", "accident_year", "development_age"))
    origin = year - book.accident_years[place, 0]
    book = _padded(book, origin.max() + 1, age.max())
    later = {name: getattr(book, name).copy() for name in (*_AMOUNTS, "premium")}
    for name, column in _AMOUNTS.items():
        later[name][place, origin, age - 1] = cells[column].to_numpy(float, na_value=np.nan)
    premium = cells["net_earned_premium"].to_numpy(float, na_value=np.nan)
    later["premium"][place, origin] = np.where(np.isnan(premium), book.premium[place, origin], premium)
    months, valued = np.zeros(len(book.lines), np.intp), np.zeros(book.premium.shape, bool)
    months[place], valued[place, origin] = cells["interim_months"].to_numpy(np.intp), True
    return replace(book, interim=Interim(months, valued, replace(book, **later)))


def _padded(book: Book, origins: int, ages: int) -> Book:
    more = [(0, 0), (0, max(origins - book.paid.shape[1], 0)), (0, max(ages - book.paid.shape[2], 0))]
    premium = np.pad(book.premium, more[:2], constant_values=np.nan)
    padded: dict[str, Any] = {name: np.pad(getattr(book, name), more, constant_values=np.nan) for name in _AMOUNTS}
    accident_years = book.accident_years[:, :1] + np.arange(premium.shape[1])
    return replace(book, accident_years=accident_years, premium=premium, **padded)


def with_dates(rows: pd.DataFrame, bases: pd.DataFrame) -> pd.DataFrame:
    """The rows with `valuation_date` and `provisional`: of their own triangle, or else of their company.

    A company's is its latest date, unless a line is provisional, whose date it then is.
    """
    names = ["valuation_date", "provisional"]
    companies = bases.sort_values(names[::-1]).drop_duplicates("company_code", keep="last")
    found = rows[["company_code"]].merge(companies[["company_code", *names]], how="left")[names]
    if set(_TRIANGLE) <= set(rows):
        found = rows[_TRIANGLE].merge(bases[[*_TRIANGLE, *names]], how="left")[names].fillna(found)
    return rows.assign(
        valuation_date=found["valuation_date"].array, provisional=found["provisional"].fillna(False).to_numpy(bool)
    )
