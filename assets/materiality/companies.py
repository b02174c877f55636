"""Each company's distribution for all its lines together, and what that leaves out."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from assets.materiality import text
from assets.materiality.correlations import CompanyCorrelations
from assets.materiality.lines import Lines, Reserves, calibrated_lines, calibrated_reserves
from schemas.results.materiality import ALL_LINES
from schemas.settings.materiality import Doubts
from tailmark.materiality import Empirical, Lognormal, aggregate
from tailmark.materiality.distributions import Distribution
from tailmark.reserving.arrays import Floats

# The unscaled total only places the carried reserve, so a few scenarios are enough.
_UNSCALED_SCENARIOS = 4_000


def company_reserves(lines: Lines, correlations: CompanyCorrelations) -> Iterator[Reserves]:
    """The companies of one line, which keep that line's distribution; then the rest, by normal copula."""
    reserves, rows = lines.reserves, _company_rows(lines)
    members = reserves.rows.groupby("company_code").indices
    alone = np.array([len(members[company]) == 1 for company in rows["company_code"]], dtype=bool)

    only = np.array([members[company][0] for company in rows["company_code"][alone]], dtype=np.intp)
    yield replace(reserves, rows=rows[alone], centred=reserves.centred[only], unscaled=reserves.unscaled[only])

    if not alone.all():
        names = reserves.rows["line"].to_numpy()
        books = [
            (members[code], correlations.matrix(code, names[members[code]])) for code in rows["company_code"][~alone]
        ]
        centred = [aggregate(_points(reserves.centred, own), matrix) for own, matrix in books]
        unscaled = [aggregate(_points(reserves.unscaled, own), matrix, _UNSCALED_SCENARIOS) for own, matrix in books]
        yield replace(reserves, rows=rows[~alone], centred=Empirical(centred), unscaled=Empirical(unscaled))


def calibrated(status: pd.DataFrame, distributions: pd.DataFrame, doubts: Doubts) -> tuple[Lines, list[Reserves]]:
    """The calibrated lines, and the companies that the calibration has already added up."""
    whole = distributions["line"] == ALL_LINES
    lines = calibrated_lines(status, distributions[~whole], doubts)
    companies = _company_rows(lines).merge(distributions.loc[whole, ["company_code", "points"]], on="company_code")
    return lines, [calibrated_reserves(companies)]


def status_rows(lines: Lines, companies: list[Reserves]) -> pd.DataFrame:
    """The rows of `materiality_status` for one method and basis."""
    covered = pd.concat([part.rows for part in companies]).set_index("company_code")["carried_reserve"]
    whole = lines.status[["company_code"]].drop_duplicates().assign(line=ALL_LINES)
    whole["carried_reserve"] = covered.reindex(whole["company_code"]).to_numpy()
    whole["reason"] = text.where(whole["carried_reserve"].isna(), "None of the company's lines has a distribution.")
    rows = pd.concat([lines.status, whole], ignore_index=True)
    return rows.assign(
        method=lines.reserves.method,
        basis=lines.reserves.basis,
        status=np.where(rows["reason"].isna(), "estimated", "not_estimated"),
    )


def _company_rows(lines: Lines) -> pd.DataFrame:
    """A row for each company with a distribution: its coverage, and the warnings of its lines."""
    status, covered = lines.status, lines.reserves.rows
    carried = covered.groupby("company_code")["carried_reserve"].sum()
    total = status["carried_reserve"].clip(lower=0).groupby(status["company_code"]).sum(skipna=False)
    share = (carried / total.reindex(carried.index)).clip(upper=1)
    left_out = text.by_company(status["line"].where(status["reason"].notna()), status["company_code"])
    left_out = left_out.reindex(carried.index)
    of_lines = text.by_company(covered["line"] + ": " + covered["warning"], covered["company_code"], " ")
    warning = text.joined(
        text.where(share.isna(), "Leaves out {}, with an unknown share of the carried reserve.", left_out),
        text.where(
            share.notna() & left_out.notna(),
            "Leaves out {}, with {:.1%} of the carried reserve.",
            left_out,
            1 - share,
        ),
        of_lines.reindex(carried.index),
    )
    columns = {
        "carried_reserve": carried,
        "covered_ratio": share,
        "lines_left_out": left_out,
        "warning": warning,
    }
    return pd.DataFrame(columns).assign(line=ALL_LINES).reset_index()


def _points(distribution: Distribution, rows: NDArray[np.intp]) -> Floats:
    return distribution[rows].slices() if isinstance(distribution, Lognormal) else distribution.points[rows]
