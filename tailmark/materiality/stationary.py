"""How much of a triangle's volatility comes from a changing world (sections 3.3 and 4.2)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from schemas.settings.materiality import Stationarity as StationaritySettings
from tailmark.arrays import Flags, Floats
from tailmark.materiality.checks import positive
from tailmark.reserving import MackFit, mack

FEWEST_YEARS, MOST_YEARS = 6, 10
# Premium is the exposure, so a year beyond this factor of a company's median would distort the triangle.
# The CAS database misstates many companies' workers' compensation premium of 2001 in this way.
_PREMIUM_SWING = 3
_CALENDAR_YEARS = StationaritySettings().calendar_years


@dataclass(frozen=True)
class Stationarity:
    """The adjusted triangle, the yearly `trend` taken out, and Mack's CVs before and after, with no tail."""

    triangle: Floats
    trend: float
    parameter_cv: tuple[float, float]
    total_cv: tuple[float, float]


def stationarity(
    triangle: ArrayLike, exposure: ArrayLike, *, trend: float | None = None, calendar_years: bool = _CALENDAR_YEARS
) -> Stationarity:
    """Restate an industry triangle at its latest year's exposure and cost level, and measure it again.

    Use it to see how much of Mack's CV comes from past changes in the world.

    Parameters
    ----------
    triangle
        Cumulative paid losses of six or more accident years and as many ages, with NaN after the latest diagonal.
    exposure
        Each accident year's exposure, such as its earned premium.
    trend
        The yearly change in losses per exposure. Default: fitted to the ultimates. Exposure and trend scale whole rows,
        and so change no link ratio.
    calendar_years
        Whether to take out each calendar year's departure from the trend as well, and raise the CVs for the parameters
        that this uses up.

    Examples
    --------
    >>> years = np.arange(6)
    >>> paid = np.outer(100 * 1.05**years, [2, 4, 5, 5.5, 5.8, 6])
    >>> paid[years[:, None] + years > 5] = np.nan
    >>> print(round(stationarity(paid, exposure=[1000] * 6).trend, 3))
    0.05
    """
    paid, exposure = np.asarray(triangle, dtype=float), positive("exposure", exposure)
    size = exposure.size
    years = np.arange(size)
    if size < FEWEST_YEARS or not np.array_equal(np.isfinite(paid), years[:, None] + years < size):
        raise ValueError(f"triangle must be complete, with {FEWEST_YEARS} or more years and an exposure for each")
    before = mack(paid)
    if trend is None:
        loss_costs = positive("each year's ultimate", before.by_origin.ultimate) / exposure
        trend = float(np.expm1(np.polyfit(years, np.log(loss_costs), 1)[0]))
    level = exposure * positive("1 + trend", 1 + trend) ** years
    payments, correction = np.diff(paid, prepend=0.0), 1.0
    if calendar_years:
        payments = payments / _calendar_index(payments)
        degrees_of_freedom = (size - 1) * (size - 2) / 2
        correction = np.sqrt(degrees_of_freedom / (degrees_of_freedom - (size - 2)))
    adjusted = payments.cumsum(axis=1) * (level[-1] / level)[:, None]
    parameter_cv, total_cv = zip(_cvs(before), _cvs(mack(adjusted), correction), strict=True)
    return Stationarity(adjusted, trend, parameter_cv, total_cv)


def is_steady(paid: Floats, premium: Floats, years: int) -> Flags:
    """Which of a stack of triangles can join an industry's: those with every cell of `years`, and a steady premium."""
    complete = np.isfinite(paid).sum(axis=(1, 2)) == years * (years + 1) // 2
    usual = np.median(premium, axis=1, keepdims=True)
    steady = (premium > 0) & (premium >= usual / _PREMIUM_SWING) & (premium <= usual * _PREMIUM_SWING)
    return np.asarray(complete & steady.all(axis=1))


def cv_reduction(before: float, after: float) -> float:
    """The share by which the industry's adjustment lowers a company's CV. It never raises one."""
    return 1 - after / before if after < before else 0.0


def _cvs(fit: MackFit, correction: float = 1.0) -> tuple[float, float]:
    reserve = positive("the triangle's reserve", fit.reserve)
    return float(correction * fit.parameter_se / reserve), float(correction * fit.total_se / reserve)


def _calendar_index(payments: Floats) -> Floats:
    """Each cell's calendar-year factor in ln payment = origin + age + calendar year, weighted by payment."""
    size = len(payments)
    years, dummies = np.arange(size), np.eye(size)
    origin, age = np.nonzero(payments > 0)
    paid, calendar = payments[origin, age], origin + age
    weight = np.sqrt(paid / paid.sum())
    design = np.hstack([dummies[origin], dummies[age], dummies[calendar]])
    effects = np.linalg.lstsq(design * weight[:, None], np.log(paid) * weight, rcond=1e-10)[0][-size:]
    # A steady calendar trend cannot be told from trends by origin and age, so it stays with them.
    effects -= np.polyval(np.polyfit(calendar, effects[calendar], 1, w=weight), years)
    return np.exp(effects[np.minimum(years[:, None] + years, size - 1)])
