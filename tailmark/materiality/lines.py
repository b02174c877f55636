"""Each line's reserve distribution by each method, or the reason that it has none."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from schemas.settings.materiality import Doubts
from tailmark import reasons
from tailmark.cautions import Caution, note
from tailmark.cautions.tables import has_warning, with_cautions
from tailmark.materiality import Empirical, Lognormal, cautions
from tailmark.materiality.distributions import Distribution

KEYS = ["company_code", "line"]
_ERRORS = {"estimation": "parameter_se", "outcome": "total_se"}


@dataclass(frozen=True)
class Reserves:
    """Distributions of one method and basis, one for each of `rows`.

    The rows have company_code, line, carried_reserve and any cautions. Standards are measured on `centred`. Their
    placed_reserve, the part of the carried reserve that `unscaled` describes, is null where nothing is indicated.
    """

    method: str
    basis: str
    rows: pd.DataFrame
    centred: Distribution
    unscaled: Distribution
    stressed: Distribution | None = None

    def placed(self, doubts: Doubts) -> pd.DataFrame:
        """The rows with indicated_reserve and carried_percentile, and with any cautions that those call for."""
        carried = self.rows["placed_reserve"].to_numpy()
        indicated = np.where(np.isnan(carried), np.nan, self.unscaled.mean)
        percentile = np.where(np.isnan(carried), np.nan, 1 - self.unscaled.survival(np.nan_to_num(carried)))
        rows = self.rows.assign(indicated_reserve=indicated, carried_percentile=percentile)
        # A calibrated distribution is not scaled, so it hides no gap.
        if self.method == "calibrated":
            return with_cautions(rows, [])
        # Where the carried reserve is itself in doubt, that is the cause to name, and not the gap.
        carried = np.where(has_warning(rows, "incurred_doubt"), np.nan, carried)
        limits = doubts.carried_gap, doubts.carried_tail
        return with_cautions(
            rows, cautions.on_carried(carried, indicated, percentile, *limits, self.basis == "outcome")
        )


@dataclass(frozen=True)
class Lines:
    """The lines that have a distribution, and every line with its carried_reserve and reason."""

    reserves: Reserves
    status: pd.DataFrame


def estimates(status: pd.DataFrame, volatility: pd.DataFrame, raised: pd.DataFrame, method: str) -> pd.DataFrame:
    """The lines of `read_lines`, with one method's reserve and errors, and the `reserve_cautions` `raised` on them."""
    columns = [*KEYS, "indicated_reserve", *_ERRORS.values()]
    lines = status.merge(volatility.loc[volatility["method"] == method, columns], on=KEYS, how="left")
    stands_in = note(
        "no_carried_reserve",
        "Mack's reserve stands in for the carried reserve.",
        where=lines["carried_source"] == "indicated",
    )
    return with_cautions(lines, [*_on_lines(raised[raised["method"] == method], lines), stands_in])


def _on_lines(raised: pd.DataFrame, lines: pd.DataFrame) -> Iterator[Caution]:
    """One method's rows of `reserve_cautions`, as cautions on the `lines`, in the order that their codes first come."""
    placed = raised.merge(lines[KEYS].assign(row=np.arange(len(lines))), on=KEYS)
    for (code, level), own in placed.groupby(["code", "level"], sort=False):
        texts = np.full(len(lines), "", dtype=object)
        texts[own["row"]] = own["text"]
        yield Caution(code, level, texts != "", texts.tolist())


def mack_lines(lines: pd.DataFrame, doubts: Doubts) -> Iterator[Lines]:
    """Lognormals on the carried reserve. The CV is Mack's error over the indicated reserve, else over the carried."""
    mean = lines["indicated_reserve"].fillna(lines["carried_reserve"])
    for basis, error in _ERRORS.items():
        screened, rows = _screen(lines.assign(cv=lines[error] / mean.where(mean > 0), mean=mean), doubts)
        centred, unscaled = (Lognormal(rows[name], rows["cv"]) for name in ("carried_reserve", "mean"))
        yield Lines(Reserves("mack", basis, rows, centred, unscaled), screened)


def bootstrap_lines(lines: pd.DataFrame, distributions: pd.DataFrame, doubts: Doubts) -> Iterator[Lines]:
    """The bootstrap's distributions, scaled to the carried reserve."""
    for basis in _ERRORS:
        simulated = distributions[distributions["basis"] == basis]
        draws = empirical(simulated["points"])
        moments = simulated[KEYS].assign(indicated_reserve=draws.mean, cv=draws.cv, draw=np.arange(len(simulated)))
        screened, rows = _screen(lines.drop(columns="indicated_reserve").merge(moments, on=KEYS, how="left"), doubts)
        unscaled = draws[rows["draw"].to_numpy(dtype=np.intp)]
        centred = unscaled.scaled_to(rows["carried_reserve"])
        yield Lines(Reserves("bootstrap", basis, rows, centred, unscaled), screened)


def calibrated_reserves(distributions: pd.DataFrame) -> Reserves:
    """Rows of `CalibratedDistributions`. They have a centre of their own, and are not scaled."""
    outcomes, stressed = empirical(distributions["points"]), empirical(distributions["stressed_points"])
    rows = distributions.drop(columns=["points", "stressed_points"]).assign(
        placed_reserve=lambda x: x["carried_reserve"]
    )
    return Reserves("calibrated", "outcome", rows, outcomes, outcomes, stressed)


def calibrated_lines(status: pd.DataFrame, distributions: pd.DataFrame, doubts: Doubts) -> Lines:
    """The calibrated lines. `status` is `calibrated_reserves`, which has each line's reason."""
    reserves = calibrated_reserves(distributions)
    rows = with_cautions(reserves.rows, cautions.on_spread(reserves.centred.cv, doubts.high_cv))
    return Lines(replace(reserves, rows=rows), status[[*KEYS, "carried_reserve", "reason"]])


def empirical(points: pd.Series) -> Empirical:
    """A column of arrays as distributions."""
    return Empirical(np.stack(points.tolist()) if len(points) else np.empty((0, 2)))


def _screen(lines: pd.DataFrame, doubts: Doubts) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Every line with its reason, and those that have none with their cautions."""
    carried, indicated, cv = lines["carried_reserve"], lines["indicated_reserve"], lines["cv"]
    no_reserve = reasons.where(
        carried <= 0, "The carried reserve is zero or negative, so no distribution can be centred on it."
    )
    reason = reasons.first(
        lines["reason"],
        reasons.where(indicated <= 0, "The indicated reserve is zero or negative, so it has no CV."),
        reasons.where(carried.isna(), "No carried reserve is given, and without paid losses none can be indicated."),
        reasons.joined(
            no_reserve,
            lines["incurred_doubt"].where(no_reserve.notna() & (lines["carried_source"] == "incurred_less_paid")),
        ),
        reasons.where(cv.isna(), "The method gave no distribution; see its warning in reserve_volatility."),
        reasons.where(
            cv > doubts.max_cv,
            "The standard error is {:,.1f} times the indicated reserve, too much to scale.",
            cv,
        ),
    )
    placed = (carried - lines["included_reserve"]).where(lines["paid_to_date"].notna())
    rows = lines.assign(placed_reserve=placed)[reason.isna()].reset_index(drop=True)
    rows = with_cautions(rows, cautions.on_spread(rows["cv"].to_numpy(), doubts.high_cv))
    return lines[[*KEYS, "carried_reserve"]].assign(reason=reason), rows
