"""From a triangle's monthly sums to its cumulative cells."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd


def cumulative_cells(
    flows: pd.DataFrame, valued: int, year_end_month: int, has_reserves: bool, also: Sequence[int] = ()
) -> pd.DataFrame:
    """Amounts to date in thousands, at each year-end, the latest month of each year, and the quarters since the last.

    The last valuation is the month ``valued``, and the months ``also`` are added.
    A year without a transaction repeats the amounts before it. Claims are counted only where reserves show
    when each was reported and closed.
    """
    first, last = flows["accident_year"].min(), flows["accident_year"].max()
    starts = np.arange(first, last + 1) * 12 + year_end_month - 12
    dates = np.arange(starts[0] + 1, valued + 1)
    quarters = (dates > _last_year_end(valued, year_end_month)) & ((dates - year_end_month) % 3 == 0)
    dates = dates[((dates - valued) % 12 == 0) | ((dates - year_end_month) % 12 == 0) | quarters | np.isin(dates, also)]
    year, date = np.nonzero(dates > starts[:, None])
    cells = pd.DataFrame({"accident_year": first + year, "month": dates[date], "months": dates[date] - starts[year]})
    counts = flows.groupby("accident_year")[["new_claims", "opened"]].cumsum()
    to_date = pd.DataFrame(
        {
            "accident_year": flows["accident_year"].astype("int64"),
            "month": flows["month"].astype("int64"),
            "cumulative_paid": flows["paid_to_date"] / 1_000,
        }
    )
    if has_reserves:
        to_date["reported"] = flows["reported_to_date"] / 1_000
        to_date["reported_count"] = counts["new_claims"]
        to_date["closed_count"] = counts["new_claims"] - counts["opened"]
    cells = pd.merge_asof(cells.sort_values("month"), to_date.sort_values("month"), on="month", by="accident_year")
    return cells.fillna(0.0).drop(columns="month").sort_values(["accident_year", "months"], ignore_index=True)


def listed_cells(cells: pd.DataFrame, months: Collection[int], year_end_month: int) -> pd.DataFrame:
    """The cells at the `months` in which claims were listed. Nothing is known of the others.

    A valuation within an earlier year is of use only if it makes a triangle with the latest.
    """
    valued = (cells["accident_year"] - 1) * 12 + year_end_month + cells["months"]
    at_year_end = cells["months"] % 12 == 0
    is_listed = valued.isin(months)
    is_alone = max(months) - 12 not in months and (is_listed & at_year_end).any()
    is_recent = valued > _last_year_end(max(months), year_end_month)
    in_triangle = ((valued - max(months)) % 12 == 0) & (not is_alone)
    return cells[is_listed & (at_year_end | is_recent | in_triangle)].reset_index(drop=True)


def _last_year_end(month: int, year_end_month: int) -> int:
    return month - (month - year_end_month) % 12
