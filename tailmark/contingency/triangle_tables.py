"""A company's own selected ultimates, as a history of loss ratios."""

import pandas as pd

from schemas.inputs.loss_ratios import LossRatios
from schemas.validation import conform

TRIANGLE = ["company_code", "line", "reinsurance"]
ESTIMATE_COLUMNS = [*TRIANGLE, "accident_year", "premium", "premium_used", "ultimate"]
COUNT_COLUMNS = ["company_code", "line", "accident_year", "development_age", "reported_count"]
_YEAR = ["company_code", "line", "accident_year"]


def triangle_histories(estimates: pd.DataFrame, bases: pd.DataFrame, counts: pd.DataFrame) -> pd.DataFrame:
    """Rows like those of LossRatios: a dataset for each line in the user's own files, net if it is given so.

    A year that is not yet over, or whose premium is missing or faulty, has no row.
    """
    own = bases.loc[bases["source_file"].str.startswith("inputs/"), [*TRIANGLE, "year_kind", "currency", "provisional"]]
    years = estimates.merge(own, on=TRIANGLE)
    is_latest = years["accident_year"] == years.groupby(TRIANGLE)["accident_year"].transform("max")
    years = years[years["premium_used"] & (years["ultimate"] >= 0) & ~(years["provisional"] & is_latest)]
    has_net = (years["reinsurance"] == "net").groupby([years["company_code"], years["line"]]).transform("any")
    years = years[(years["reinsurance"] == "net") | ~has_net].merge(_ultimate_counts(counts), on=_YEAR, how="left")
    rows = years[["currency", "claim_count"]].assign(
        dataset=years["company_code"] + "_" + years["line"],
        state=years["line"],
        policy_year=years["accident_year"],
        year_kind=years["year_kind"].map({"policy": "policy", "underwriting": "policy"}).fillna("accident"),
        standard_premium=1000 * years["premium"],
        incurred_losses=1000 * years["ultimate"],
        source_file="triangles",
        source_row=0,
    )
    return conform(LossRatios, rows)


def _ultimate_counts(cells: pd.DataFrame) -> pd.DataFrame:
    """Each year's reported claims, developed by volume-weighted factors to the oldest age."""
    rows = []
    for (company, line), own in cells.dropna(subset="reported_count").groupby(["company_code", "line"]):
        counts = own.pivot(index="accident_year", columns="development_age", values="reported_count").astype(float)
        latest = counts.iloc[:, 0]
        for age in counts.columns[1:]:
            before = counts.shift(axis="columns")[age]
            both = counts[age].notna() & (before > 0)
            factor = counts.loc[both, age].sum() / before[both].sum() if both.any() else 1.0
            latest = counts[age].fillna(latest * factor)
        rows += [(company, line, year, count) for year, count in latest.items()]
    return pd.DataFrame(rows, columns=[*_YEAR, "claim_count"]).astype(cells[_YEAR].dtypes.to_dict())
