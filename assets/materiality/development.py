"""One- and two-year reserve development against surplus: IRIS tests 11 and 12."""

import pandas as pd

from assets.materiality import text
from assets.materiality.lines import KEYS

_YEARS_BY_TEST = {11: 1, 12: 2}
_UNUSUAL = 0.20


def reserve_development(cells: pd.DataFrame, status: pd.DataFrame, financials: pd.DataFrame, year: int) -> pd.DataFrame:
    """Both tests for each company in `status`. `financials` holds the earlier years too."""
    tests = []
    for test, years in _YEARS_BY_TEST.items():
        earlier = year - years
        lines = status[KEYS].join(_by_line(cells, earlier, year), on=KEYS)
        companies = lines["company_code"]
        rows = pd.DataFrame({"development": lines["development"].groupby(companies).sum(min_count=1)}).assign(
            iris_test=test,
            lines_left_out=text.by_company(lines["line"].where(lines["development"].isna()), companies),
        )
        surplus = financials[financials["statement_year"] == earlier].set_index("company_code")["surplus"]
        surplus = surplus.reindex(rows.index)
        ratio = rows["development"] / surplus.where(surplus > 0)
        reason = text.first(
            text.where(rows["development"].isna(), f"No line has incurred losses at both {earlier} and {year}."),
            text.where(surplus.isna(), f"The financials have no surplus for {earlier}."),
            text.where(surplus <= 0, f"Surplus at {earlier} was zero or negative."),
        )
        unusual = (ratio.round(12) >= _UNUSUAL).astype("boolean").mask(ratio.isna())
        tests.append(rows.assign(prior_surplus=surplus, development_ratio=ratio, unusual=unusual, reason=reason))
    return pd.concat(tests).sort_index(kind="stable").reset_index()


def _by_line(cells: pd.DataFrame, earlier: int, year: int) -> pd.Series:
    """The change in incurred on accident years up to `earlier`; null for a line that lacks one of its cells."""
    valued = cells["accident_year"] + cells["development_age"] - 1
    last_age = cells.groupby(KEYS)["development_age"].transform("max")
    # A year that has aged out of the triangle is not a gap in it.
    tested = (cells["accident_year"] <= earlier) & (year - cells["accident_year"] < last_age)
    ends = cells[[*KEYS, "accident_year"]].assign(
        now=cells["incurred"].where(valued == year), then=cells["incurred"].where(valued == earlier)
    )
    by_year = ends[tested].groupby([*KEYS, "accident_year"]).first()
    change = (by_year["now"] - by_year["then"]).groupby(KEYS).sum(skipna=False)
    return change.rename("development")
