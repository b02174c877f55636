"""The load from a sample of projected over actual losses."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chndtr

from schemas.settings.contingency import Contingency
from tailmark.arrays import Floats

_DEFAULTS = Contingency()


@dataclass(frozen=True)
class ContingencyLoad:
    """Loads as fractions of premium. PLR is the permissible loss ratio and X is projected over actual."""

    observations: int
    s_squared: float
    """S² = 2(√(1 + mean(ln² x)) − 1), the maximum likelihood σ² of a lognormal with mean 1."""
    load: float
    """PLR(e^S² − 1), the paper's first-order form."""
    exact_load: float
    """PLR(1 − e^−S²)."""
    adjusted_permissible_loss_ratio: float
    """PLR′ = PLR e^−S²."""
    corrected_load: float
    """The paper's load with the variance that normalizing removes by chance put back."""
    load_lower: float
    load_upper: float
    empirical_load: float
    """PLR(mean(1/x) − 1), which assumes no distribution."""


def checked_ratios(ratios: ArrayLike) -> Floats:
    """The ratios as floats, where NaN stands for one that was not observed."""
    values = np.asarray(ratios, dtype=float)
    if np.any(values <= 0) or np.any(np.isinf(values)):
        raise ValueError("ratios must be positive and finite: leave out a year without losses, as NaN")
    return values


def normalize(ratios: ArrayLike) -> Floats:
    """Scale each state's ratios to average 1.

    Use it before `contingency_load` to measure the error of projections apart from their bias. A state with one year
    would become exactly 1 and look free of error, so it becomes NaN.

    Parameters
    ----------
    ratios
        Projected over actual losses, with the years on the last axis. NaN is a year that was not observed.

    Examples
    --------
    >>> normalize([[0.6, 1.0], [0.9, np.nan]]).round(4).tolist()
    [[0.75, 1.25], [nan, nan]]
    """
    values = checked_ratios(ratios)
    years = np.sum(~np.isnan(values), axis=-1, keepdims=True)
    return values * years / np.where(years > 1, np.nansum(values, axis=-1, keepdims=True), np.nan)


def estimate_variance(ratios: ArrayLike) -> float:
    """Estimate S², the variance of the logarithm of projected over actual losses.

    Use it when you need S² alone. `contingency_load` also gives the load and its interval.

    Parameters
    ----------
    ratios
        Projected over actual losses, in any shape. NaN is a year that was not observed.

    Examples
    --------
    >>> round(estimate_variance([0.8, 1.25]), 4)
    0.0492
    """
    return s_squared(float(np.mean(np.log(observed_ratios(ratios)) ** 2)))


def observed_ratios(ratios: ArrayLike) -> Floats:
    values = checked_ratios(ratios)
    if np.isnan(values).all():
        raise ValueError("ratios has no observed value")
    return values[~np.isnan(values)]


def s_squared(mean_squared_log: float) -> float:
    """Equation 4, arranged to lose no digits when the errors are small."""
    return 2 * mean_squared_log / (math.sqrt(1 + mean_squared_log) + 1)


def first_order_load(variance: float, permissible_loss_ratio: float) -> float:
    """Compute the paper's load, PLR(e^σ² − 1), as a fraction of premium.

    Use it when σ² is already known, as from another study or a credibility blend.

    Parameters
    ----------
    variance
        σ², the variance of the logarithm of projected over actual losses.
    permissible_loss_ratio
        The share of premium that the rates allow for losses (PLR).

    Examples
    --------
    >>> round(first_order_load(0.0214, 0.70), 4)
    0.0151
    """
    if not 0 < permissible_loss_ratio < math.inf:
        raise ValueError(f"permissible_loss_ratio must be positive, not {permissible_loss_ratio}")
    return permissible_loss_ratio * math.expm1(variance)


def contingency_load(
    ratios: ArrayLike,
    permissible_loss_ratio: float,
    *,
    confidence: float = _DEFAULTS.confidence,
    retained_variance: float = 1.0,
    degrees_of_freedom: float | None = None,
) -> ContingencyLoad:
    """Estimate the load that makes the expected profit equal the target when projections are uncertain.

    Use it on a history of the losses that rates projected and the losses that emerged.

    Parameters
    ----------
    ratios
        Projected over actual losses, in any shape. NaN is a year that was not observed.
    permissible_loss_ratio
        The share of premium that the rates allow for losses (PLR).
    confidence
        The level of the interval around the corrected load.
    retained_variance
        The share of the ratios' variance that normalizing left: 1 − 1/n for states of n years.
    degrees_of_freedom
        Those of the interval. Default: observations × retained_variance. Ratios of different states in one year stay
        independent, so give their number.

    Examples
    --------
    Gillam's State A:

    >>> ratios = [0.7115, 0.6793, 0.7554, 0.8006, 0.7062, 0.7685, 0.7966, 0.9585]
    >>> fit = contingency_load(normalize(ratios), 0.70, retained_variance=7 / 8)
    >>> round(fit.s_squared, 4), round(fit.load, 4)
    (0.01, 0.0071)
    """
    values = observed_ratios(ratios)
    if not 0 < confidence < 1:
        raise ValueError(f"confidence must lie between 0 and 1, not {confidence}")
    if not 0 < retained_variance <= 1:
        raise ValueError(f"retained_variance must be above 0 and at most 1, not {retained_variance}")
    freedom = values.size * retained_variance if degrees_of_freedom is None else degrees_of_freedom
    if not freedom > 0:
        raise ValueError(f"degrees_of_freedom must be positive, not {freedom}")
    mean_square = float(np.mean(np.log(values) ** 2))
    variance = s_squared(mean_square)
    corrected = mean_square / retained_variance
    lower, upper = _variance_interval(corrected, freedom, confidence)
    return ContingencyLoad(
        observations=values.size,
        s_squared=variance,
        load=first_order_load(variance, permissible_loss_ratio),
        exact_load=-permissible_loss_ratio * math.expm1(-variance),
        adjusted_permissible_loss_ratio=permissible_loss_ratio * math.exp(-variance),
        corrected_load=first_order_load(s_squared(corrected), permissible_loss_ratio),
        load_lower=first_order_load(lower, permissible_loss_ratio),
        load_upper=first_order_load(upper, permissible_loss_ratio),
        empirical_load=permissible_loss_ratio * float(np.mean(1 / values) - 1),
    )


def _variance_interval(mean_square: float, freedom: float, confidence: float) -> tuple[float, float]:
    """Bounds on σ², from Σ ln² x / σ² being chi-squared with noncentrality nσ²/4.

    Each is found by bisection on ln σ², which stops short of where e^σ² overflows.
    """
    if mean_square == 0:
        return 0.0, 0.0

    def bound(probability: float) -> float:
        low, high = math.log(s_squared(mean_square)) - 10, math.log(700)
        for _ in range(45):
            variance = math.exp(middle := (low + high) / 2)
            if chndtr(freedom * mean_square / variance, freedom, freedom * variance / 4) > probability:
                low = middle
            else:
                high = middle
        return math.exp(low)

    return bound((1 + confidence) / 2), bound((1 - confidence) / 2)
