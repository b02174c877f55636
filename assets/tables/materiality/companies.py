"""Each company's distribution for all its lines together, and what that leaves out."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from assets.tables.materiality import text
from assets.tables.materiality.correlations import CompanyCorrelations
from assets.tables.materiality.lines import Lines, Reserves
from schemas.results.materiality import ALL_LINES
from tailmark.materiality import Empirical, Lognormal, aggregate
from tailmark.materiality.distributions import Distribution
from tailmark.reserving.arrays import Floats


def company_reserves(lines: Lines, correlations: CompanyCorrelations) -> Iterator[Reserves]:
    """The companies of one line, which keep that line's distribution; then the rest, by normal copula."""
    reserves = lines.reserves
    rows = company_rows(lines)
    members = reserves.rows.groupby("company_code").indices
    alone = np.array([len(members[company]) == 1 for company in rows["company_code"]], dtype=bool)

    only = np.array([members[company][0] for company in rows["company_code"][alone]], dtype=np.intp)
    yield Reserves(
        reserves.method, reserves.basis, rows[alone], reserves.centred[only], reserves.unscaled[only]
    )

    if not alone.all():
        names = reserves.rows["line"].to_numpy()
        forms = [reserves.centred] + [reserves.unscaled] * (reserves.unscaled is not reserves.centred)
        totals = np.array(
            [
                aggregate(
                    [_points(form, members[company]) for form in forms],
                    correlations.matrix(company, names[members[company]]),
                )
                for company in rows["company_code"][~alone]
            ]
        )
        yield Reserves(
            reserves.method, reserves.basis, rows[~alone], Empirical(totals[:, 0]), Empirical(totals[:, -1])
        )


def company_rows(lines: Lines) -> pd.DataFrame:
    """A row for each company with a distribution: its coverage, and the warnings of its lines."""
    status, covered = lines.status, lines.reserves.rows
    carried = covered.groupby("company_code")["carried_reserve"].sum()
    total = status["carried_reserve"].clip(lower=0).groupby(status["company_code"]).sum(skipna=False)
    left_out = text.by_company(status["line"].where(status["reason"].notna()), status["company_code"])
    warnings = text.by_company(covered["line"] + ": " + covered["warning"], covered["company_code"], " ")
    rows = pd.DataFrame({"carried_reserve": carried}).assign(
        line=ALL_LINES,
        covered_ratio=(carried / total).clip(upper=1),
        lines_left_out=left_out,
        warning=warnings,
    )
    share = text.where(
        rows["covered_ratio"].notna(), text.filled("{:.1%} of the carried reserve", 1 - rows["covered_ratio"])
    ).fillna("an unknown share of the carried reserve")
    omission = "Leaves out " + rows["lines_left_out"] + ", with " + share + "."
    return rows.assign(warning=text.joined(omission, rows["warning"])).reset_index()


def status_rows(lines: Lines, companies: list[Reserves]) -> pd.DataFrame:
    """The rows of `materiality_status` for one method and basis."""
    covered = pd.concat([part.rows for part in companies]).set_index("company_code")["carried_reserve"]
    whole = lines.status[["company_code"]].drop_duplicates().assign(line=ALL_LINES)
    whole["carried_reserve"] = covered.reindex(whole["company_code"]).to_numpy()
    whole["reason"] = text.where(
        whole["carried_reserve"].isna(), "None of the company's lines has a distribution."
    )
    rows = pd.concat([lines.status, whole], ignore_index=True)
    return rows.assign(
        method=lines.reserves.method,
        basis=lines.reserves.basis,
        status=np.where(rows["reason"].isna(), "estimated", "not_estimated"),
    )


def _points(distribution: Distribution, rows: NDArray[np.intp]) -> Floats:
    return distribution[rows].slices() if isinstance(distribution, Lognormal) else distribution.points[rows]
