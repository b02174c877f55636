"""How far a state's own variance of projection error can be believed."""

import numpy as np
from numpy.typing import ArrayLike

from tailmark.contingency.load import Floats, checked_ratios


def state_credibility(ratios: ArrayLike, *, normalized: bool) -> Floats:
    """Bühlmann-Straub credibility Z = d / (d + K) of each state's S², against that of all states.

    `ratios` has a row per state and a column per year. d is a state's years, less one if `normalized`.
    K is the expected process variance of ln² x, which is 2E[σ⁴] for a lognormal, over the variance of
    σ² between states. Z is 0 if states differ no more than chance would make them, and NaN if fewer
    than two states have data.

    >>> steady, erratic = [0.98, 1.02] * 4, [0.7, 1.3] * 4
    >>> state_credibility([steady, erratic], normalized=True).round(2).tolist()
    [0.78, 0.78]
    """
    squares = np.log(checked_ratios(ratios)) ** 2
    freedom = np.maximum(np.sum(~np.isnan(squares), axis=1) - normalized, 0).astype(float)
    has_data = freedom > 0
    if has_data.sum() < 2:
        return np.full(len(freedom), np.nan)
    weights = freedom[has_data]
    variances = np.nansum(squares, axis=1)[has_data] / weights
    within = 2 * np.average(variances**2 / (1 + 2 / weights), weights=weights)
    spread = np.sum(weights * (variances - np.average(variances, weights=weights)) ** 2)
    between = (spread - (len(weights) - 1) * within) / (weights.sum() - np.sum(weights**2) / weights.sum())
    if between <= 0:
        return np.zeros(len(freedom))
    return freedom / (freedom + within / between)
