"""The reserve distribution of each line and of each whole company, by each method, or the reason that it has none."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from schemas.results.materiality import ALL_LINES
from schemas.settings.materiality import WarningLimits
from tailmark import reasons
from tailmark.arrays import Floats, Ints
from tailmark.cautions import Caution, note
from tailmark.cautions.tables import cautions_of, has_warning, set_cautions, with_cautions
from tailmark.materiality import Empirical, Lognormal, aggregate, cautions
from tailmark.materiality.correlation_tables import CompanyCorrelations, rows_by_company
from tailmark.materiality.distributions import Distribution
from tailmark.materiality.statement_tables import KEYS

_ERROR_OF_BASIS = {"estimation": "parameter_se", "outcome": "total_se"}
# The unscaled total only shows where the carried reserve falls, so a few scenarios are enough.
_UNSCALED_SCENARIOS = 4_000


@dataclass(frozen=True)
class Reserves:
    """The distributions of one method and basis, one for each of `rows`."""

    method: str
    basis: str
    rows: pd.DataFrame
    """company_code, line, carried_reserve, any cautions, and comparable_reserve: the part of the carried reserve that
    `unscaled` describes, which is null where no reserve is indicated."""
    centred: Distribution
    """The distribution that the standards are measured on."""
    unscaled: Distribution
    """The method's own, before it is scaled to the carried reserve."""
    stressed: Distribution | None = None

    def against_indicated(self, limits: WarningLimits) -> pd.DataFrame:
        """The rows with indicated_reserve and carried_percentile, and with any cautions that those call for."""
        carried = self.rows["comparable_reserve"].to_numpy()
        indicated = np.where(np.isnan(carried), np.nan, self.unscaled.mean)
        percentile = np.where(np.isnan(carried), np.nan, 1 - self.unscaled.survival(np.nan_to_num(carried)))
        rows = self.rows.assign(indicated_reserve=indicated, carried_percentile=percentile)
        # A calibrated distribution is not scaled, so it hides no gap.
        if self.method == "calibrated":
            return with_cautions(rows, [])
        # Where the carried reserve is itself in doubt, that is the cause to name, and not the gap.
        carried = np.where(has_warning(rows, "incurred_doubt"), np.nan, carried)
        on_gap = cautions.on_carried(
            carried, indicated, percentile, limits.carried_gap, limits.carried_tail, self.basis == "outcome"
        )
        return with_cautions(rows, on_gap)


@dataclass(frozen=True)
class Lines:
    """The lines by one method and basis."""

    reserves: Reserves
    """The lines that have a distribution."""
    status: pd.DataFrame
    """Every line, with its carried_reserve and any reason that it has none."""


def mack_lines(
    status: pd.DataFrame, volatility: pd.DataFrame, reserve_cautions: pd.DataFrame, limits: WarningLimits
) -> Iterator[Lines]:
    """Lognormals on the carried reserve. The CV is Mack's error over the indicated reserve, else over the carried."""
    lines = _with_estimates(status, volatility, reserve_cautions, "mack")
    mean = lines["indicated_reserve"].fillna(lines["carried_reserve"])
    for basis, error in _ERROR_OF_BASIS.items():
        every_line, rows = _screen(lines.assign(cv=lines[error] / mean.where(mean > 0), mean=mean), limits)
        centred, unscaled = (Lognormal(rows[name], rows["cv"]) for name in ("carried_reserve", "mean"))
        yield Lines(Reserves("mack", basis, rows, centred, unscaled), every_line)


def bootstrap_lines(
    status: pd.DataFrame,
    volatility: pd.DataFrame,
    reserve_cautions: pd.DataFrame,
    distributions: pd.DataFrame,
    limits: WarningLimits,
) -> Iterator[Lines]:
    """The bootstrap's distributions, scaled to the carried reserve."""
    lines = _with_estimates(status, volatility, reserve_cautions, "bootstrap").drop(columns="indicated_reserve")
    for basis in _ERROR_OF_BASIS:
        simulated = distributions[distributions["basis"] == basis]
        draws = empirical(simulated["points"])
        moments = simulated[KEYS].assign(indicated_reserve=draws.mean, cv=draws.cv, draw=np.arange(len(simulated)))
        every_line, rows = _screen(lines.merge(moments, on=KEYS, how="left"), limits)
        unscaled = draws[rows["draw"].to_numpy(dtype=np.intp)]
        centred = unscaled.scaled_to(rows["carried_reserve"])
        yield Lines(Reserves("bootstrap", basis, rows, centred, unscaled), every_line)


def company_reserves(lines: Lines, outside: pd.DataFrame, correlations: CompanyCorrelations) -> Iterator[Reserves]:
    """The companies of one line, which keep that line's distribution; then the rest, added by normal copula."""
    reserves, rows = lines.reserves, _company_rows(lines, outside)
    companies = list(correlations.of_companies(reserves.rows))
    has_one_line = np.array([len(own) == 1 for own, _ in companies], dtype=bool)

    if has_one_line.any() or rows.empty:
        only = np.array([own[0] for own, _ in companies if len(own) == 1], dtype=np.intp)
        yield replace(
            reserves, rows=rows[has_one_line], centred=reserves.centred[only], unscaled=reserves.unscaled[only]
        )

    if several := [(own, matrix) for own, matrix in companies if len(own) > 1]:
        centred = [aggregate(_points(reserves.centred, own), matrix) for own, matrix in several]
        unscaled = [aggregate(_points(reserves.unscaled, own), matrix, _UNSCALED_SCENARIOS) for own, matrix in several]
        yield replace(reserves, rows=rows[~has_one_line], centred=Empirical(centred), unscaled=Empirical(unscaled))


def calibrated_lines_and_companies(
    status: pd.DataFrame, distributions: pd.DataFrame, outside: pd.DataFrame, limits: WarningLimits
) -> tuple[Lines, list[Reserves]]:
    """The calibrated lines, and the companies, which calibration has added up. `status` is `calibrated_reserves`."""
    is_company = distributions["line"] == ALL_LINES
    reserves = calibrated_reserves(distributions[~is_company])
    rows = with_cautions(reserves.rows, cautions.on_spread(reserves.centred.cv, limits.high_cv))
    lines = Lines(replace(reserves, rows=rows), status[[*KEYS, "carried_reserve", "reason"]])
    totals = distributions.loc[is_company, ["company_code", "points", "stressed_points"]]
    return lines, [calibrated_reserves(_company_rows(lines, outside).merge(totals))]


def calibrated_reserves(distributions: pd.DataFrame) -> Reserves:
    """Rows of `CalibratedDistributions`. They have a centre of their own, and are not scaled."""
    outcomes, stressed = empirical(distributions["points"]), empirical(distributions["stressed_points"])
    rows = distributions.drop(columns=["points", "stressed_points"])
    rows["comparable_reserve"] = rows["carried_reserve"]
    return Reserves("calibrated", "outcome", rows, outcomes, outcomes, stressed)


def status_rows(lines: Lines, companies: list[Reserves]) -> pd.DataFrame:
    """The rows of `materiality_status` for one method and basis."""
    covered = pd.concat([part.rows for part in companies]).set_index("company_code")["carried_reserve"]
    whole = lines.status[["company_code"]].drop_duplicates().assign(line=ALL_LINES)
    whole["carried_reserve"] = covered.reindex(whole["company_code"]).to_numpy()
    whole["reason"] = reasons.where(whole["carried_reserve"].isna(), "No line has a distribution by this method.")
    rows = pd.concat([lines.status, whole], ignore_index=True)
    return rows.assign(
        method=lines.reserves.method,
        basis=lines.reserves.basis,
        status=np.where(rows["reason"].isna(), "estimated", "not_estimated"),
    )


def empirical(points: pd.Series) -> Empirical:
    """A column of arrays as distributions."""
    return Empirical(np.stack(points.tolist()) if len(points) else np.empty((0, 2)))


def _with_estimates(
    status: pd.DataFrame, volatility: pd.DataFrame, reserve_cautions: pd.DataFrame, method: str
) -> pd.DataFrame:
    """The lines of `read_lines`, with one method's reserve, errors and cautions."""
    columns = [*KEYS, "indicated_reserve", *_ERROR_OF_BASIS.values()]
    lines = status.merge(volatility.loc[volatility["method"] == method, columns], on=KEYS, how="left")
    stands_in = note(
        "no_carried_reserve",
        "Mack's reserve stands in for the carried reserve.",
        where=lines["carried_source"] == "indicated",
    )
    return with_cautions(lines, [*_on_lines(reserve_cautions[reserve_cautions["method"] == method], lines), stands_in])


def _on_lines(reserve_cautions: pd.DataFrame, lines: pd.DataFrame) -> Iterator[Caution]:
    """One method's rows of `reserve_cautions`, as cautions on the `lines`, in the order that their codes first come."""
    matched = reserve_cautions.merge(lines[KEYS].assign(row=np.arange(len(lines))), on=KEYS)
    for (code, level), own in matched.groupby(["code", "level"], sort=False):
        texts = np.full(len(lines), "", dtype=object)
        texts[own["row"]] = own["text"]
        yield Caution(code, level, texts != "", texts.tolist())


def _screen(lines: pd.DataFrame, limits: WarningLimits) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Every line with any reason that it has no distribution; and the lines that have one, with their cautions."""
    carried, indicated, cv = lines["carried_reserve"], lines["indicated_reserve"], lines["cv"]
    no_reserve = reasons.where(
        carried <= 0, "The carried reserve is zero or negative, so no distribution can be centred on it."
    )
    likely_cause = lines["incurred_doubt"].where(no_reserve.notna() & (lines["carried_source"] == "incurred_less_paid"))
    reason = reasons.first(
        lines["reason"],
        reasons.where(indicated <= 0, "The indicated reserve is zero or negative, so it has no CV."),
        reasons.where(carried.isna(), "No carried reserve is given, and without paid losses none can be indicated."),
        reasons.joined(no_reserve, likely_cause),
        reasons.where(cv.isna(), "The method gave no distribution; see its warning in reserve_volatility."),
        reasons.where(
            cv > limits.max_cv, "The standard error is {:,.1f} times the indicated reserve, too much to scale.", cv
        ),
    )
    comparable = (carried - lines["included_reserve"]).where(lines["paid_to_date"].notna())
    rows = lines.assign(comparable_reserve=comparable)[reason.isna()].reset_index(drop=True)
    rows = with_cautions(rows, cautions.on_spread(rows["cv"].to_numpy(), limits.high_cv))
    return lines[[*KEYS, "carried_reserve"]].assign(reason=reason), rows


def _company_rows(lines: Lines, outside: pd.DataFrame) -> pd.DataFrame:
    """A row for each company with a distribution, in the order of the codes: its coverage and its lines' cautions.

    `outside` are the reserves outside the lines, which no distribution covers.
    """
    parts = pd.concat([lines.status, outside.assign(reason="It has no triangle.")], ignore_index=True)
    codes, covered, centred = parts["company_code"], lines.reserves.rows, lines.reserves.centred
    rows = covered.groupby("company_code")[["carried_reserve", "comparable_reserve"]].sum(skipna=False)
    total = parts["carried_reserve"].clip(lower=0).groupby(codes).sum(skipna=False)
    rows = rows.assign(
        line=ALL_LINES,
        company_reserve=parts["carried_reserve"].groupby(codes).sum(skipna=False).reindex(rows.index),
        covered_ratio=(rows["carried_reserve"] / total.reindex(rows.index)).clip(upper=1),
        lines_left_out=reasons.by_company(parts["line"].where(parts["reason"].notna()), codes).reindex(rows.index),
    )
    names, of_lines = covered["line"].to_numpy(), cautions_of(covered)
    sizes = np.column_stack([covered["carried_reserve"], np.nan_to_num(centred.cv * centred.mean)])
    passed_on = [
        cautions.of_company({names[row]: of_lines[row] for row in own}, sizes[own])
        for own in rows_by_company(covered).values()
    ]
    coverage = cautions.on_coverage(rows["covered_ratio"].to_numpy(), rows["lines_left_out"].tolist())
    return with_cautions(set_cautions(rows, passed_on), coverage).rename_axis("company_code").reset_index()


def _points(distribution: Distribution, rows: Ints) -> Floats:
    return distribution[rows].slices() if isinstance(distribution, Lognormal) else distribution.points[rows]
