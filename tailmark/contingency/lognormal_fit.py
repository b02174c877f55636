"""A check that projection errors are lognormal, as the load assumes."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr

from tailmark.contingency.load import checked_ratios

FEWEST_OBSERVATIONS = 8


@dataclass(frozen=True)
class LognormalFit:
    """The result of `lognormal_fit`."""

    anderson_darling: float
    """A² of ln x against the normal with the sample's mean and variance."""
    p_value: float


def lognormal_fit(ratios: ArrayLike) -> LognormalFit | None:
    """Test whether the ratios are lognormal, by Anderson and Darling's statistic.

    Use it before relying on `contingency_load`: a small p-value speaks against the lognormal. It returns None for fewer
    than eight ratios, or if all are equal.

    Parameters
    ----------
    ratios
        Projected over actual losses, in any shape. NaN is a year that was not observed.

    Examples
    --------
    >>> fit = lognormal_fit([0.7115, 0.6793, 0.7554, 0.8006, 0.7062, 0.7685, 0.7966, 0.9585])
    >>> fit.p_value > 0.05
    True
    """
    values = checked_ratios(ratios)
    logs = np.sort(np.log(values[~np.isnan(values)]))
    n = logs.size
    if n < FEWEST_OBSERVATIONS or logs[-1] - logs[0] < 1e-12:
        return None
    scores = (logs - logs.mean()) / logs.std(ddof=1)
    statistic = float(-n - np.mean(np.arange(1, 2 * n, 2) * (log_ndtr(scores) + log_ndtr(-scores[::-1]))))
    return LognormalFit(statistic, _p_value(statistic * (1 + 0.75 / n + 2.25 / n**2)))


def _p_value(adjusted: float) -> float:
    """D'Agostino and Stephens's approximation for a normal with both parameters estimated."""
    if adjusted < 0.2:
        return 1 - math.exp(-13.436 + 101.14 * adjusted - 223.73 * adjusted**2)
    if adjusted < 0.34:
        return 1 - math.exp(-8.318 + 42.796 * adjusted - 59.938 * adjusted**2)
    if adjusted < 0.6:
        return math.exp(0.9177 - 4.279 * adjusted - 1.38 * adjusted**2)
    # The quadratic turns upward far out, long after the p-value has vanished.
    return math.exp(1.2937 - 5.709 * adjusted + 0.0186 * adjusted**2) if adjusted < 13 else 0.0
