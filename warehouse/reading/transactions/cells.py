"""From a triangle's monthly sums to its cumulative cells."""

import numpy as np
import pandas as pd


def cumulative_cells(flows: pd.DataFrame, valued: int, year_end_month: int, has_reserves: bool) -> pd.DataFrame:
    """Amounts to date in thousands, at each year-end up to the month ``valued`` and at that month of each year.

    A year without a transaction repeats the amounts before it. Claims are counted only where reserves show
    when each was reported and closed.
    """
    first, last = flows["accident_year"].min(), flows["accident_year"].max()
    starts = np.arange(first, last + 1) * 12 + year_end_month - 12
    dates = np.arange(starts[0] + 1, valued + 1)
    dates = dates[((dates - valued) % 12 == 0) | ((dates - year_end_month) % 12 == 0)]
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
