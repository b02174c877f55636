"""Bickerstaff's trend factor, from a sequence of indexes of the cost of one typical claim."""

from collections.abc import Mapping

import numpy as np

from tailmark.arrays import Floats


def index_trend(index: Mapping[int, float]) -> tuple[float, Floats]:
    """Fit a yearly factor to a cost index, by least squares on its logarithm. Also gives the fitted index.

    Use it where the claims' own averages would mix a change in costs with one in the kind of claim. The paper prices
    the same parts and hours of labor each year, and leaves the way of fitting open.

    Parameters
    ----------
    index
        The index by year, on any base. Years may be missing.

    Examples
    --------
    >>> trend, fitted = index_trend({1968: 100, 1970: 116.64})
    >>> round(trend, 4), fitted.round(2).tolist()
    (1.08, [100.0, 116.64])
    """
    if len(index) < 2 or min(index.values()) <= 0:
        raise ValueError("index needs at least two years, and positive values")
    years = np.array(list(index), dtype=float) - min(index)
    slope, level = np.polyfit(years, np.log(list(index.values())), 1)
    return round(float(np.exp(slope)), 12), np.exp(level + slope * years)


def trend_of(trend: float, index: Mapping[int, float] | None) -> float:
    """The trend of the index if there is one, and otherwise the given one."""
    return index_trend(index)[0] if index else trend
