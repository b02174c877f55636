"""What a statement shows of how its reserve will run off. Every signal is a ratio, so units do not matter."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from tailmark.arrays import Flags, Floats, Texts, divide
from tailmark.calibration.losses import Losses
from tailmark.reserving import MackFit, mack

Information = Literal["paid_incurred_bulk", "paid_incurred", "paid_carried", "paid"]

_BOOKED = ("paid_gap", "one_year_development", "two_year_development")
CENTRE: dict[Information, tuple[str, ...]] = {
    "paid_incurred_bulk": (*_BOOKED, "bulk_shortfall"),
    "paid_incurred": _BOOKED,
    "paid_carried": ("paid_gap", "unfinished"),
    "paid": ("unfinished", "credibility"),
}
"""The signals of where the outcome will fall, by the columns that a triangle has."""
SPREAD: dict[Information, tuple[str, ...]] = {
    "paid_incurred_bulk": ("paid_volatility", "incurred_volatility"),
    "paid_incurred": ("paid_volatility", "incurred_volatility"),
    "paid_carried": ("paid_volatility",),
    "paid": ("paid_volatility",),
}
"""The signals of how far from there it may fall."""

REGULAR_YEARS = 5
_FEWEST_YEARS = 3
_BULK_YEARS = 4
_SIGNAL_LIMIT = 0.7
_HALF_CREDIBLE_CV = 0.25
_CV_FLOOR, _LARGEST_CV = 0.1, 2.0


@dataclass(frozen=True)
class Signals:
    """One statement's signals, an element per triangle."""

    base: Floats
    """The reserve that the outcome is a ratio to. NaN where there is a `reason`."""
    reason: Texts
    regular: Flags
    """Five accident years or more, up to the latest, with all paid amounts and the reserve positive."""
    values: dict[str, Floats]


def information(statement: Losses, carried: Floats) -> Texts:
    """Which signals each triangle can give. A column counts only if it fills every paid cell."""
    incurred, bulk = statement.fills("incurred"), statement.fills("bulk")
    return np.select(
        [incurred & bulk, incurred, ~np.isnan(carried)],
        ["paid_incurred_bulk", "paid_incurred", "paid_carried"],
        "paid",
    )


def read_signals(statement: Losses, carried: Floats, given: Information) -> Signals:
    """The signals that the `given` columns allow. The last accident year is the statement's."""
    paid = mack(statement.paid)
    written = paid.by_origin.latest > 0
    base = paid.reserve if given == "paid" else carried
    reason = _reason(statement, paid, base)
    base = np.where(reason == "", base, np.nan)
    credibility = 1 / (1 + (paid.total_se / base / _HALF_CREDIBLE_CV) ** 2)
    values = {"paid_volatility": _log_cv(paid.total_se, paid.reserve)}
    if given == "paid":
        values |= {"unfinished": _unfinished(paid, base), "credibility": credibility}
    elif given == "paid_carried":
        values["paid_gap"] = credibility * _log_ratio(paid.reserve, base)
        values["unfinished"] = credibility * _unfinished(paid, base)
    else:
        values["paid_gap"] = credibility * _log_ratio(_reserve_with_booked_tail(statement, paid), base)
        values["one_year_development"] = _development(statement, 1)
        values["two_year_development"] = _development(statement, 2)
        values["incurred_volatility"] = _log_cv(mack(statement.incurred).total_se, base)
    if given == "paid_incurred_bulk":
        values["bulk_shortfall"] = _log_ratio(base + _bulk_shortfall(statement), base)
    regular = ~(statement.paid <= 0).any(axis=(1, 2)) & written[:, -1] & (paid.reserve > 0)
    return Signals(base, reason, regular & (written.sum(axis=-1) >= REGULAR_YEARS), values)


def _reason(statement: Losses, paid: MackFit, base: Floats) -> Texts:
    """Why each triangle gives no signals; empty where it does."""
    years = (paid.by_origin.latest > 0).sum(axis=-1)
    reasons = {
        f"The triangle has no cell valued at the end of {statement.last_year}.": ~statement.is_valued,
        f"Fewer than {_FEWEST_YEARS} accident years have payments.": years < _FEWEST_YEARS,
        "The paid chain ladder gives no standard error.": np.isnan(paid.total_se),
        "The triangle's reserve is zero or negative.": ~(base > 0),
    }
    return np.select(list(reasons.values()), list(reasons), "")


def _reserve_with_booked_tail(statement: Losses, paid: MackFit) -> Floats:
    """The paid chain ladder reserve, with the oldest written year's incurred over paid as its tail."""
    triangle = np.arange(len(statement.paid))
    oldest = (paid.by_origin.latest > 0).argmax(axis=-1)
    cell = triangle, oldest, paid.development.latest_age[triangle, oldest] - 1
    tail = np.clip(divide(statement.incurred[cell], statement.paid[cell], 1.0), 1, 2)
    return np.nansum(paid.by_origin.ultimate * tail[:, None] - statement.diagonal(statement.paid), axis=-1)


def _unfinished(paid: MackFit, base: Floats) -> Floats:
    """What one more step like the last would add to the reserve: a sign of a tail that paid alone hides."""
    development = paid.development
    factors = np.concatenate([np.ones((len(base), 1)), development.factors], axis=-1)
    last = factors[np.arange(len(base)), development.last_age - 1]
    return _log_ratio(base + np.maximum(last - 1, 0) * paid.ultimate, base)


def _development(statement: Losses, years: int) -> Floats:
    """The reserve booked so many years ago, as now re-estimated, over that reserve."""
    opening = statement.diagonal(statement.incurred - statement.paid, years)
    change = statement.diagonal(statement.incurred) - statement.diagonal(statement.incurred, years)
    booked = np.sum(opening, axis=-1, where=~np.isnan(opening + change))
    return _log_ratio(booked + np.nansum(change, axis=-1), booked)


def _bulk_shortfall(statement: Losses) -> Floats:
    """Bulk at the share of incurred that the company lately held at each age, less the bulk it holds now."""
    years_back = statement.last_year - statement.calendar_years
    now, lately = years_back == 0, (years_back >= 1) & (years_back <= _BULK_YEARS)

    def by_age(amounts: Floats, cells: Flags) -> Floats:
        return np.nansum(amounts, axis=1, where=cells)

    share = divide(by_age(statement.bulk, lately), by_age(statement.incurred, lately))
    return np.nansum(share * by_age(statement.incurred, now) - by_age(statement.bulk, now), axis=-1)


def _log_ratio(top: Floats, bottom: Floats) -> Floats:
    """ln(top / bottom), eased into ±0.7 so that no wild figure carries a forecast. 0 where undefined."""
    ratio = np.maximum(divide(top, bottom, 1.0), 1e-9)
    return _SIGNAL_LIMIT * np.tanh(np.log(ratio) / _SIGNAL_LIMIT)


def _log_cv(error: Floats, reserve: Floats) -> Floats:
    """ln of the CV plus a floor for the risk that no triangle shows. An undefined CV counts as the largest."""
    cv = np.fmin(divide(error, reserve), _LARGEST_CV)
    return np.log((cv + _CV_FLOOR) / _HALF_CREDIBLE_CV)
