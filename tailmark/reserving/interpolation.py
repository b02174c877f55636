"""Development between year-ends, from a pattern that is known only at year-ends.

A pattern is given as the shares of the ultimate that are developed: one over the factors to ultimate. `elapsed` is
the part of the year that has passed, from 0 to 1. The curves are Weibull's, as in Clark, "LDF Curve-Fitting and
Stochastic Reserving" (2003), but each passes through two year-ends, so the selected factors are kept exactly.
"""

import numpy as np
from numpy.typing import ArrayLike

from tailmark.arrays import Floats

_SHAPES = (0.5, 3.0)
"""The least and the greatest shape of the delay in the first year."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_HALVINGS = 50


def developed_between(before: ArrayLike, after: ArrayLike, age: ArrayLike, elapsed: ArrayLike) -> Floats:
    """The share developed between two year-ends, for a year that is wholly earned.

    It is 1 − exp(−(x / θ)^ω) at the claims' mean age x, which is half a year less than the year's own. Where the
    shares do not rise toward 1, as when recoveries outweigh payments, it is on the straight line between them.

    Parameters
    ----------
    before, after
        The shares developed at the year-ends before and after.
    age
        The year's age at the first of those, in years from 1.
    elapsed
        The part of a year that has passed since.

    Examples
    --------
    >>> developed_between(before=0.4, after=0.7, age=1, elapsed=[0, 0.5, 1]).round(3).tolist()
    [0.4, 0.584, 0.7]
    """
    before, after, elapsed = (np.asarray(each, float) for each in (before, after, elapsed))
    mean_age = np.maximum(age, 1) - 0.5
    shape = _shape(before, after, mean_age)
    left = np.where(np.isnan(shape), np.nan, 1 - before) ** ((1 + elapsed / mean_age) ** shape)
    return np.where(np.isnan(shape), before + elapsed * (after - before), 1 - left)


def developed_while_earning(first: ArrayLike, second: ArrayLike, elapsed: ArrayLike) -> Floats:
    """The share developed of what a year has earned so far, before its first year-end.

    Claims occur evenly through the year, and each waits for a Weibull delay. The delay's shape is that of the curve
    from 12 to 24 months, and its scale gives the share at 12 months. A share of 1 or more holds all year.

    Parameters
    ----------
    first, second
        The shares developed at 12 and at 24 months.
    elapsed
        The part of the year that has passed, and that is earned.

    Examples
    --------
    >>> developed_while_earning(first=0.4, second=0.7, elapsed=[0.5, 1]).round(3).tolist()
    [0.264, 0.4]
    """
    first, second = np.broadcast_arrays(np.asarray(first, float), np.asarray(second, float))
    shape = np.clip(np.nan_to_num(_shape(first, second, 0.5), nan=1.0), *_SHAPES)
    low, high = np.full(first.shape, -30.0), np.full(first.shape, 30.0)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        too_slow = _mean_developed(np.exp(middle), shape) < first
        low, high = np.where(too_slow, middle, low), np.where(too_slow, high, middle)
    share = _mean_developed(np.exp(low) * np.asarray(elapsed, float) ** shape, shape)
    return np.where(first < 1, share, first)


def _shape(before: Floats, after: Floats, mean_age: ArrayLike) -> Floats:
    """ω of the curve through both shares; NaN where there is none."""
    rises = (before > 0) & (after > before) & (after < 1)
    first, second = (np.log1p(-np.where(rises, share, np.nan)) for share in (before, after))
    return np.asarray(np.log(second / first) / np.log1p(1 / np.asarray(mean_age)))


def _mean_developed(rate: Floats, shape: Floats) -> Floats:
    """The mean of 1 − exp(−rate · u^shape) over u from 0 to 1."""
    return np.asarray(-np.expm1(-rate[..., None] * ((_NODES + 1) / 2) ** shape[..., None]) @ _WEIGHTS / 2)
