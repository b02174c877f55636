"""The default tail against the paper's curve, on the public triangles: python -m benchmarks.tails

With --write it makes tailmark/reserving/industry.csv instead.
"""

import sys

import numpy as np
import pandas as pd

from tailmark.arrays import divide
from tailmark.reserving import industry
from tailmark.reserving.estimation import Estimation, estimate
from tailmark.reserving.rules import Rules, TailRules
from tailmark.reserving.triangle_tables import stack_book
from warehouse import public

YEARS = range(1997, 2008)
LARGE = 10_000
METHODS = ("blended", "inverse_power")


def industry_sums() -> pd.DataFrame:
    """By line and accident year, the sums of the cells at both ends of the companies' paid link ratios."""
    origins = ["line", "accident_year", "company_code"]
    paid = public.schedule_p().pivot(index=origins, columns="development_age", values="cumulative_paid")
    earlier, later = paid.iloc[:, :-1], paid.shift(-1, axis=1).iloc[:, :-1]
    used = (earlier > 0) & later.notna()
    ends = [earlier.where(used).add_prefix("from_"), later.where(used).add_prefix("to_")]
    return pd.concat(ends, axis=1).groupby(origins[:2]).sum()


def tails_at(year: int) -> pd.DataFrame:
    """A row for each method and estimated line over $10 million: its tail, and what run-off to age ten made of it."""
    known, later = public.triangles_at(year)
    known = known[known["company_code"].str.isdigit()]
    book, square = (
        stack_book(known),
        stack_book(pd.concat([known, later]).merge(known[["company_code", "line"]].drop_duplicates())),
    )

    def fit(method: str, complete: bool) -> Estimation:
        return estimate(square if complete else book, year + 9 * complete, Rules(TailRules(method)))

    refits = {method: fit(method, True) for method in METHODS}
    last_paid = np.nansum(square.paid[..., -1], axis=-1)
    frames = []
    for method in METHODS:
        own = fit(method, False)
        carried, tail = own.carried(last_paid * np.nan)[0], own.fit.tail
        papers = refits["inverse_power"]
        columns = {
            "tail": tail.factor,
            "error": tail.factor * tail.parameter_cv,
            "refit": np.where(refits[method].estimated, refits[method].fit.tail.factor, np.nan),
            "papers_refit": np.where(papers.tails.source == "inverse_power", papers.fit.tail.factor, np.nan),
            "booked": divide(np.nansum(square.incurred[..., -1], axis=-1), last_paid),
            "leverage": divide(own.before_tail.ultimate, carried),
            "short": divide(own.fit.by_origin.ultimate[:, 0], book.reported[:, 0, -1]) < 0.99,
        }
        rows = pd.DataFrame({"method": method, "year": year, "company": book.companies, "line": book.lines} | columns)
        frames.append(rows[own.estimated & (carried > LARGE)])
    return pd.concat(frames)


def score(rows: pd.DataFrame) -> pd.Series:
    def beyond_two_errors(later: str) -> float:
        return ((rows[later] - rows["tail"]).abs() > 2 * rows["error"])[rows[later].notna()].mean()

    return pd.Series(
        {
            "lines": len(rows),
            "refit beyond two errors": beyond_two_errors("refit"),
            "paper's curve refitted, beyond two errors": beyond_two_errors("papers_refit"),
            "incurred / paid at age ten beyond two errors": beyond_two_errors("booked"),
            "oldest year over 1% below reported": rows["short"].sum(),
            "move from last year / carried, 90th percentile": (rows["move"] * rows["leverage"]).quantile(0.9),
        }
    )


def main() -> None:
    if "--write" in sys.argv:
        industry_sums().to_csv(industry.FILE, float_format="%.15g", lineterminator="\n")
        return
    rows = pd.concat(map(tails_at, YEARS), ignore_index=True)
    by_line = rows.groupby(["method", "company", "line"])
    rows["move"] = by_line["tail"].diff().abs().where(by_line["year"].diff() == 1)
    odd = rows["company"].astype(int) % 2 == 1
    for title, chosen in {"2007": rows["year"] == 2007, "1997-2007": rows["year"] > 0, "odd codes": odd}.items():
        print(title, rows[chosen].groupby("method").apply(score).T.round(3).to_string(), sep="\n")


if __name__ == "__main__":
    main()
