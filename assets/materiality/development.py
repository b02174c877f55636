"""One- and two-year reserve development against surplus: IRIS tests 11 and 12."""

import numpy as np
import pandas as pd

from assets.calibration.cells import KEYS, as_losses
from assets.materiality import text
from tailmark.materiality import iris


def reserve_development(cells: pd.DataFrame, status: pd.DataFrame, financials: pd.DataFrame, year: int) -> pd.DataFrame:
    """Both tests for each company in `status`. `financials` holds the earlier years too."""
    losses = as_losses(cells, status).known_at(year)
    observed = ~(np.isnan(losses.paid) & np.isnan(losses.incurred))
    tests = []
    for test, years in iris.DEVELOPMENT_YEARS.items():
        earlier = year - years
        lines = status[KEYS].assign(development=iris.incurred_development(losses.incurred, observed, years))
        companies = lines["company_code"]
        rows = pd.DataFrame({"development": lines["development"].groupby(companies).sum(min_count=1)}).assign(
            iris_test=test,
            lines_left_out=text.by_company(lines["line"].where(lines["development"].isna()), companies),
        )
        surplus = financials[financials["statement_year"] == earlier].set_index("company_code")["surplus"]
        surplus = surplus.reindex(rows.index)
        ratio = pd.Series(iris.surplus_ratio(rows["development"], surplus), rows.index)
        reason = text.first(
            text.where(rows["development"].isna(), f"No line has incurred losses at both {earlier} and {year}."),
            text.where(surplus.isna(), f"The financials have no surplus for {earlier}."),
            text.where(surplus <= 0, f"Surplus at {earlier} was zero or negative."),
        )
        unusual = pd.Series(iris.is_unusual(test, ratio), rows.index, dtype="boolean").mask(ratio.isna())
        tests.append(rows.assign(prior_surplus=surplus, development_ratio=ratio, unusual=unusual, reason=reason))
    return pd.concat(tests).sort_index(kind="stable").reset_index()
