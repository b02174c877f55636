"""The rows of `estimate_outcomes`: each method against the run-off that followed."""

import pandas as pd

from schemas.results.estimates import SELECTED
from tailmark.estimates.reviewing import YEAR_KEYS

_LINE = ["company_code", "line"]
OUTCOME_COLUMNS = [*_LINE, "carried_reserve", "actual_reserve", "complete", "in_panel", "held_out"]


def estimate_outcomes(estimates: pd.DataFrame, ranges: pd.DataFrame, outcomes: pd.DataFrame) -> pd.DataFrame:
    """A method that lacks some years takes the selected figure for them. One that lacks every year has no row."""
    estimates = estimates[(estimates["reinsurance"] == "net") & estimates["accident_year"].notna()]
    by_method = estimates.pivot(index=YEAR_KEYS, columns="method", values="unpaid")
    filled = by_method.apply(lambda unpaid: unpaid.fillna(by_method[SELECTED]))
    lacking = by_method.isna().groupby(_LINE)
    totals = filled.groupby(_LINE).sum(skipna=False).mask(lacking.all())
    methods = pd.DataFrame({"unpaid": totals.stack(), "years_filled": lacking.sum().stack()}).dropna().reset_index()

    lines = outcomes.drop_duplicates(_LINE).merge(methods.loc[methods["method"] == SELECTED, _LINE])
    carried = lines.assign(method="carried", unpaid=lines["carried_reserve"], years_filled=0)
    indications = ranges.loc[ranges["reinsurance"] == "net", [*_LINE, "indication"]].assign(method=SELECTED)
    rows = pd.concat([lines.merge(methods), carried]).merge(indications, how="left")
    error = (rows["unpaid"] - rows["actual_reserve"]) / rows["carried_reserve"]
    return rows.assign(error_ratio=error).sort_values([*_LINE, "method"])
