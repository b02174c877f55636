"""Between tables and arrays: Schedule P cells stacked into a book, and a book's arrays laid out as rows."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailmark.arrays import Flags, Floats, fill_forward
from tailmark.reserving.book import Book

KEYS = ("company_code", "line")


def stack_book(cells: pd.DataFrame, bases: pd.DataFrame | None = None) -> Book:
    """Stack the cells of `inputs.schedule_p` into a triangle for each company-line, sorted.

    `bases` are their rows of `inputs.triangle_bases`.
    """
    groups = cells.groupby(list(KEYS), sort=True, observed=True)
    first_years = groups["accident_year"].min()
    first_year = first_years.to_numpy(dtype=np.intp)
    triangle = groups.ngroup().to_numpy(dtype=np.intp)
    origin = cells["accident_year"].to_numpy(dtype=np.intp) - first_year[triangle]
    age = cells["development_age"].to_numpy(dtype=np.intp) - 1
    shape = (len(first_year), origin.max(initial=0) + 1, age.max(initial=1) + 1)

    def stacked(column: str) -> Floats:
        amounts = np.full(shape, np.nan)
        if column in cells:
            amounts[triangle, origin, age] = cells[column].to_numpy(dtype=np.float64, na_value=np.nan)
        return amounts

    keys = first_years.index.to_frame(index=False)
    book = Book(
        companies=keys["company_code"].to_numpy(str),
        lines=keys["line"].to_numpy(str),
        accident_years=first_year[:, None] + np.arange(shape[1]),
        paid=stacked("cumulative_paid"),
        incurred=stacked("incurred"),
        premium=fill_forward(stacked("net_earned_premium"))[..., -1],
        reported=stacked("reported"),
    )
    if bases is None:
        return book
    own = keys_of(book).merge(bases, how="left", on=KEYS, validate="1:1")
    return replace(
        book,
        first_age_months=own["first_age_months"].fillna(12).to_numpy(np.intp),
        year_kinds=np.array(own["year_kind"].fillna("accident").tolist(), str),
        incurred_doubts=np.array(own["incurred_doubt"].fillna("").tolist(), str),
    )


def keys_of(book: Book) -> pd.DataFrame:
    """A row per triangle, in the order of the arrays' first axis."""
    return pd.DataFrame({"company_code": book.companies, "line": book.lines}, dtype="str")


def rows_at(keys: pd.DataFrame, where: Flags, **columns: ArrayLike) -> pd.DataFrame:
    """A row for each true flag in `where`, whose first axis follows `keys`. Columns broadcast against it."""
    rows = keys.iloc[np.nonzero(where)[0]].reset_index(drop=True)
    return rows.assign(**{name: np.broadcast_to(values, where.shape)[where] for name, values in columns.items()})


def of_reinsurance(rows: pd.DataFrame, reinsurance: str) -> pd.DataFrame:
    """The net or the gross rows. One that does not say is net."""
    return rows[rows["reinsurance"].fillna("net") == reinsurance]
