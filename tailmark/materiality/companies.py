"""Each company's distribution for all its lines together, and what that leaves out."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from schemas.results.materiality import ALL_LINES
from schemas.settings.materiality import Doubts
from tailmark import reasons
from tailmark.arrays import Floats
from tailmark.cautions.tables import cautions_of, set_cautions, with_cautions
from tailmark.materiality import Empirical, Lognormal, aggregate, cautions
from tailmark.materiality.correlations import CompanyCorrelations
from tailmark.materiality.distributions import Distribution
from tailmark.materiality.lines import Lines, Reserves, calibrated_lines, calibrated_reserves

# The unscaled total only places the carried reserve, so a few scenarios are enough.
_UNSCALED_SCENARIOS = 4_000


def company_reserves(lines: Lines, extras: pd.DataFrame, correlations: CompanyCorrelations) -> Iterator[Reserves]:
    """The companies of one line, which keep that line's distribution; then the rest, by normal copula."""
    reserves, rows = lines.reserves, _company_rows(lines, extras)
    members = reserves.rows.groupby("company_code").indices
    alone = np.array([len(members[company]) == 1 for company in rows["company_code"]], dtype=bool)

    if alone.any() or rows.empty:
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


def calibrated(
    status: pd.DataFrame, distributions: pd.DataFrame, extras: pd.DataFrame, doubts: Doubts
) -> tuple[Lines, list[Reserves]]:
    """The calibrated lines, and the companies that the calibration has already added up."""
    whole = distributions["line"] == ALL_LINES
    lines = calibrated_lines(status, distributions[~whole], doubts)
    companies = _company_rows(lines, extras).merge(
        distributions.loc[whole, ["company_code", "points", "stressed_points"]]
    )
    return lines, [calibrated_reserves(companies)]


def status_rows(lines: Lines, companies: list[Reserves]) -> pd.DataFrame:
    """The rows of `materiality_status` for one method and basis."""
    covered = pd.concat([part.rows for part in companies]).set_index("company_code")["carried_reserve"]
    whole = lines.status[["company_code"]].drop_duplicates().assign(line=ALL_LINES)
    whole["carried_reserve"] = covered.reindex(whole["company_code"]).to_numpy()
    whole["reason"] = reasons.where(whole["carried_reserve"].isna(), "None of the company's lines has a distribution.")
    rows = pd.concat([lines.status, whole], ignore_index=True)
    return rows.assign(
        method=lines.reserves.method,
        basis=lines.reserves.basis,
        status=np.where(rows["reason"].isna(), "estimated", "not_estimated"),
    )


def _company_rows(lines: Lines, extras: pd.DataFrame) -> pd.DataFrame:
    """A row for each company with a distribution: its coverage, and the cautions of its lines.

    `extras` are reserves outside the lines, which no distribution covers.
    """
    parts = pd.concat([lines.status, extras.assign(reason="It has no triangle.")], ignore_index=True)
    codes, covered, centred = parts["company_code"], lines.reserves.rows, lines.reserves.centred
    rows = covered.groupby("company_code")[["carried_reserve", "placed_reserve"]].sum(skipna=False)
    total = parts["carried_reserve"].clip(lower=0).groupby(codes).sum(skipna=False)
    rows = rows.assign(
        line=ALL_LINES,
        company_reserve=parts["carried_reserve"].groupby(codes).sum(skipna=False).reindex(rows.index),
        covered_ratio=(rows["carried_reserve"] / total.reindex(rows.index)).clip(upper=1),
        lines_left_out=reasons.by_company(parts["line"].where(parts["reason"].notna()), codes).reindex(rows.index),
    )
    names, own = covered["line"].to_numpy(), cautions_of(covered)
    sizes = np.column_stack([covered["carried_reserve"], np.nan_to_num(centred.cv * centred.mean)])
    passed_on = [
        cautions.of_company({names[row]: own[row] for row in members}, sizes[members])
        for _, members in sorted(covered.groupby("company_code").indices.items())
    ]
    coverage = cautions.on_coverage(rows["covered_ratio"].to_numpy(), rows["lines_left_out"].tolist())
    return with_cautions(set_cautions(rows, passed_on), coverage).rename_axis("company_code").reset_index()


def _points(distribution: Distribution, rows: NDArray[np.intp]) -> Floats:
    return distribution[rows].slices() if isinstance(distribution, Lognormal) else distribution.points[rows]
