"""Each method's distribution and standards, set against the outcome."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from assets.backtest.run_off import company_outcomes
from assets.calibration.cells import KEYS
from assets.calibration.reserves import add_lines
from assets.materiality.correlations import CompanyCorrelations
from schemas.results.backtest import SIZE_BANDS
from schemas.settings.materiality import OutcomeThresholds
from tailmark import backtest
from tailmark.materiality import Empirical, Lognormal, Thresholds
from tailmark.materiality.distributions import Distribution
from tailmark.reserving.arrays import Floats


@dataclass(frozen=True)
class Prediction:
    """One method's distribution for each of `rows`, which are outcomes with its indicated_reserve."""

    method: str
    rows: pd.DataFrame
    distribution: Distribution


def line_predictions(
    outcomes: pd.DataFrame,
    volatility: pd.DataFrame,
    bootstrap: pd.DataFrame,
    calibrated: pd.DataFrame,
    max_cv: float,
) -> Iterator[Prediction]:
    """Mack's and the bootstrap's distributions before the tail, on the carried reserve; then the calibrated.

    As in the standards, one whose CV is above `max_cv` is not scaled to the carried reserve.
    """

    def estimates(method: str) -> pd.DataFrame:
        rows = volatility[(volatility["method"] == method) & (volatility["reserve_before_tail"] > 0)]
        cv = rows["total_se_before_tail"] / rows["reserve_before_tail"]
        return outcomes.merge(rows[[*KEYS, "indicated_reserve"]].assign(cv=cv)[cv <= max_cv], on=KEYS)

    rows = estimates("mack")
    yield Prediction("mack", rows, Lognormal(rows["carried_reserve"], rows["cv"]))

    rows = estimates("bootstrap").merge(bootstrap.query("basis == 'outcome_before_tail'")[[*KEYS, "points"]])
    yield Prediction("bootstrap", rows, _empirical(rows.pop("points")).scaled_to(rows["carried_reserve"]))

    rows = outcomes.merge(calibrated[[*KEYS, "points"]])
    distribution = _empirical(rows.pop("points"))
    yield Prediction("calibrated", rows.assign(indicated_reserve=distribution.mean), distribution)


def company_prediction(lines: Prediction, correlations: CompanyCorrelations) -> Prediction:
    """The lines of each company together."""
    distribution = lines.distribution
    points = distribution.slices() if isinstance(distribution, Lognormal) else distribution.points
    totals = Empirical(add_lines(lines.rows, points, correlations))
    return Prediction(lines.method, company_outcomes(lines.rows), totals)


def company_thresholds(companies: pd.Series, published: pd.DataFrame, settings: OutcomeThresholds) -> Thresholds:
    """The thresholds of each company's published outcome standards, and the settings' where it has none."""

    def upper(measure: str, default: float) -> Floats:
        rows = published[(published["basis"] == "outcome") & (published["measure"] == measure)]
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


def _empirical(points: pd.Series) -> Empirical:
    return Empirical(np.stack(points.tolist()) if len(points) else np.empty((0, 2)))
