"""Each line's reserve distribution by each method, or the reason that it has none."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from assets.materiality import text
from schemas.settings.materiality import Doubts
from tailmark.materiality import Empirical, Lognormal, cautions
from tailmark.materiality.distributions import Distribution

KEYS = ["company_code", "line"]
_ERRORS = {"estimation": "parameter_se", "outcome": "total_se"}


@dataclass(frozen=True)
class Reserves:
    """Distributions of one method and basis, one for each of `rows`.

    The rows have company_code, line, carried_reserve and warning. Standards are measured on `centred`,
    and the carried reserve is placed in `unscaled`.
    """

    method: str
    basis: str
    rows: pd.DataFrame
    centred: Distribution
    unscaled: Distribution

    def placed(self, doubts: Doubts) -> pd.DataFrame:
        """Each row's indicated_reserve and carried_percentile, and its warning with any that they call for."""
        carried = self.rows["carried_reserve"]
        percentile = pd.Series(1 - self.unscaled.survival(carried), index=carried.index)
        warning = self.rows["warning"]
        # A calibrated distribution is not scaled, so it hides no gap.
        if self.method != "calibrated":
            warning = text.joined(self._far(percentile, doubts), warning)
        return pd.DataFrame(
            {"indicated_reserve": self.unscaled.mean, "carried_percentile": percentile, "warning": warning}
        )

    def _far(self, percentile: pd.Series, doubts: Doubts) -> pd.Series:
        """Where carried is far from indicated, in words that are the same for every method and basis.

        Only outcomes have their tails tested: parameter risk alone is so narrow that most reserves fall in one.
        """
        gap = pd.Series(cautions.carried_gap(self.rows["carried_reserve"], self.unscaled.mean), self.rows.index)
        side = pd.Series(np.where(gap > 0, "above", "below"), index=gap.index)
        in_a_tail = cautions.in_a_tail(percentile, gap, doubts.carried_tail)
        return text.first(
            text.where(
                gap.abs() > doubts.carried_gap,
                f"The carried reserve is over {100 * doubts.carried_gap:g}% {{}} the indicated one.",
                side,
            ),
            text.where(
                in_a_tail & (self.basis == "outcome"),
                f"The carried reserve lies among the {{}} {100 * doubts.carried_tail:g}% of indicated outcomes.",
                side.map({"above": "highest", "below": "lowest"}),
            ),
        )


@dataclass(frozen=True)
class Lines:
    """The lines that have a distribution, and every line with its carried_reserve and reason."""

    reserves: Reserves
    status: pd.DataFrame


def mack_lines(status: pd.DataFrame, volatility: pd.DataFrame, doubts: Doubts) -> Iterator[Lines]:
    """Lognormals with Mack's CV, the standard error over the indicated reserve, on the carried reserve."""
    lines = _with_estimates(status, volatility, "mack")
    indicated = lines["indicated_reserve"]
    for basis, error in _ERRORS.items():
        screened, rows = _screen(lines.assign(cv=lines[error] / indicated.where(indicated > 0)), doubts)
        centred, unscaled = (Lognormal(rows[mean], rows["cv"]) for mean in ("carried_reserve", "indicated_reserve"))
        yield Lines(Reserves("mack", basis, rows, centred, unscaled), screened)


def bootstrap_lines(
    status: pd.DataFrame, volatility: pd.DataFrame, distributions: pd.DataFrame, doubts: Doubts
) -> Iterator[Lines]:
    """The bootstrap's distributions, scaled to the carried reserve."""
    estimates = _with_estimates(status, volatility, "bootstrap")
    for basis in _ERRORS:
        simulated = distributions[distributions["basis"] == basis]
        draws = _empirical(simulated["points"])
        moments = simulated[KEYS].assign(indicated_reserve=draws.mean, cv=draws.cv, draw=np.arange(len(simulated)))
        lines = estimates.drop(columns="indicated_reserve").merge(moments, on=KEYS, how="left")
        screened, rows = _screen(lines, doubts)
        unscaled = draws[rows["draw"].to_numpy(dtype=np.intp)]
        centred = unscaled.scaled_to(rows["carried_reserve"])
        yield Lines(Reserves("bootstrap", basis, rows, centred, unscaled), screened)


def calibrated_reserves(distributions: pd.DataFrame) -> Reserves:
    """Rows of `CalibratedDistributions`. They have a centre of their own, and are not scaled."""
    outcomes = _empirical(distributions["points"])
    return Reserves("calibrated", "outcome", distributions.drop(columns="points"), outcomes, outcomes)


def calibrated_lines(status: pd.DataFrame, distributions: pd.DataFrame, doubts: Doubts) -> Lines:
    """The calibrated lines. `status` is `calibrated_reserves`, which has each line's reason."""
    reserves = calibrated_reserves(distributions)
    cv = pd.Series(reserves.centred.cv, index=distributions.index)
    rows = reserves.rows.assign(warning=text.joined(reserves.rows["warning"], _high_cv(cv, doubts)))
    return Lines(replace(reserves, rows=rows), status[[*KEYS, "carried_reserve", "reason"]])


def _high_cv(cv: pd.Series, doubts: Doubts) -> pd.Series:
    return text.where(
        cv > doubts.high_cv,
        f"At a CV over {doubts.high_cv:.0%}, the standards rest on the assumed shape more than on the data.",
    )


def _empirical(points: pd.Series) -> Empirical:
    """A column of arrays as distributions."""
    return Empirical(np.stack(points.tolist()) if len(points) else np.empty((0, 2)))


def _with_estimates(status: pd.DataFrame, volatility: pd.DataFrame, method: str) -> pd.DataFrame:
    columns = [*KEYS, "indicated_reserve", *_ERRORS.values(), "warning"]
    lines = status[[*KEYS, "reason", "carried_reserve", "carried_source"]].sort_values(KEYS)
    return lines.merge(volatility.loc[volatility["method"] == method, columns], on=KEYS, how="left")


def _screen(lines: pd.DataFrame, doubts: Doubts) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Every line with its reason, and those that have none with their warnings."""
    carried, indicated, cv = lines["carried_reserve"], lines["indicated_reserve"], lines["cv"]
    reason = text.first(
        lines["reason"],
        text.where(indicated <= 0, "The indicated reserve is zero or negative, so it has no CV."),
        text.where(
            ~(carried > 0),
            "The carried reserve is zero or negative, so no distribution can be centred on it.",
        ),
        text.where(cv.isna(), "The method gave no distribution; see its warning in reserve_volatility."),
        text.where(
            cv > doubts.max_cv,
            "The standard error is {:,.1f} times the indicated reserve, too much to scale.",
            cv,
        ),
    )
    warning = text.joined(
        _high_cv(cv, doubts),
        text.where(lines["carried_source"] == "indicated", "Mack's reserve stands in for the carried reserve."),
        text.where(cv < cautions.NO_VARIATION, "The triangle shows no variation, so a standard of zero says little."),
        lines["warning"],
    )
    screened = lines.assign(reason=reason, warning=warning)
    return screened[[*KEYS, "carried_reserve", "reason"]], screened[reason.isna()].reset_index(drop=True)
