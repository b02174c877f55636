"""Each method's distribution and standards, set against the outcome."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from schemas.results.backtest import SIZE_BANDS
from schemas.results.materiality import ALL_LINES, MEASURES
from schemas.settings.materiality import OutcomeThresholds
from schemas.table import CAUTIONS
from tailmark import backtest
from tailmark.arrays import Floats
from tailmark.backtest.run_off_tables import company_outcomes
from tailmark.calibration.cells import KEYS
from tailmark.cautions import as_codes
from tailmark.materiality import Empirical, Lognormal, Thresholds, aggregate
from tailmark.materiality.correlations import CompanyCorrelations
from tailmark.materiality.distributions import Distribution
from tailmark.materiality.lines import empirical


@dataclass(frozen=True)
class Prediction:
    """One method's distribution for each of `rows`, which are outcomes with its indicated_reserve."""

    method: str
    rows: pd.DataFrame
    distribution: Distribution


def predictions(
    outcomes: pd.DataFrame,
    volatility: pd.DataFrame,
    bootstrap: pd.DataFrame,
    calibrated: pd.DataFrame,
    correlations: CompanyCorrelations,
    max_cv: float,
) -> Iterator[Prediction]:
    """Mack's and the bootstrap's distributions before the tail, on the carried reserve; then the calibrated.

    Each comes for the lines and for the companies. As in the standards, one whose CV is above `max_cv` is not
    scaled to the carried reserve.
    """

    def estimates(method: str) -> pd.DataFrame:
        rows = volatility[(volatility["method"] == method) & (volatility["reserve_before_tail"] > 0)]
        cv = rows["total_se_before_tail"] / rows["reserve_before_tail"]
        return outcomes.merge(rows[[*KEYS, "indicated_reserve"]].assign(cv=cv)[cv <= max_cv], on=KEYS)

    if len(rows := estimates("mack")):
        lognormal = Lognormal(rows["carried_reserve"], rows["cv"])
        yield Prediction("mack", rows, lognormal)
        yield Prediction("mack", company_outcomes(rows), _add_lines(rows, lognormal.slices(), correlations))

    if len(rows := estimates("bootstrap").merge(bootstrap.query("basis == 'outcome_before_tail'")[[*KEYS, "points"]])):
        scaled = empirical(rows.pop("points")).scaled_to(rows["carried_reserve"])
        yield Prediction("bootstrap", rows, scaled)
        yield Prediction("bootstrap", company_outcomes(rows), _add_lines(rows, scaled.points, correlations))

    if len(rows := outcomes.merge(calibrated)):
        distribution = empirical(rows.pop("points"))
        rows = rows.assign(indicated_reserve=distribution.mean)
        yield Prediction("calibrated", rows, distribution)
        companies = company_outcomes(rows).merge(calibrated[calibrated["line"] == ALL_LINES])
        totals = empirical(companies.pop("points"))
        yield Prediction("calibrated", companies, totals)


def company_thresholds(companies: pd.Series, published: pd.DataFrame, settings: OutcomeThresholds) -> Thresholds:
    """The thresholds of each company's published outcome standards, and the settings' where it has none."""

    def upper(measure: str, default: float) -> Floats:
        rows = published[published["measure"] == measure]
        by_company = rows.groupby("company_code")["upper_threshold"].first()
        return by_company.reindex(companies).fillna(default).to_numpy()

    return Thresholds(upper("percentile", settings.upper), settings.lower, upper("exceedance", settings.exceedance))


def score(prediction: Prediction, thresholds: Thresholds) -> pd.DataFrame:
    """The rows of `backtest_outcomes`, for those that have run-off."""
    rows, distribution = prediction.rows, prediction.distribution
    carried, actual = rows["carried_reserve"], rows["actual_reserve"]
    return rows.assign(
        **vars(backtest.score(distribution, thresholds, carried, actual)),
        method=prediction.method,
        cv=distribution.cv,
        lower_threshold=thresholds.lower,
        upper_threshold=thresholds.upper,
        exceedance_threshold=thresholds.exceedance,
        size_band=np.take(SIZE_BANDS, backtest.size_band(carried)),
        held_out=~rows["company_code"].str.fullmatch(r"\d*[02468]"),
    )[actual.notna()]


def with_published(outcomes: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    """The outcomes with their `published` outcome standards' stressed bound, and the cautions on either measure."""
    keys = [*KEYS, "method"]
    percentile, exceedance = (published[published["measure"] == name].set_index(keys) for name in MEASURES)
    cautions = percentile[CAUTIONS] + exceedance[CAUTIONS].reindex(percentile.index)
    columns = pd.DataFrame(
        {
            "stressed_upper_bound": percentile["carried_reserve"] + percentile["stressed_upper_amount"],
            "warning_codes": [as_codes(own, "warning") for own in cautions],
            "note_codes": [as_codes(own, "note") for own in cautions],
        }
    )
    return outcomes.join(columns.assign(warned=columns["warning_codes"].notna()), on=keys)


def _add_lines(lines: pd.DataFrame, points: Floats, correlations: CompanyCorrelations) -> Empirical:
    """Each company's points for its `lines` together, by normal copula, in the order of the codes."""
    names = lines["line"].to_numpy()
    return Empirical(
        [
            aggregate(points[rows], correlations.matrix(company, names[rows])) if len(rows) > 1 else points[rows[0]]
            for company, rows in sorted(lines.groupby("company_code").indices.items())
        ]
    )
