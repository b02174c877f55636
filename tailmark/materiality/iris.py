"""The NAIC's IRIS ratios on reserves, which set their development against surplus."""

import numpy as np
from numpy.typing import ArrayLike

from tailmark.reserving.arrays import Flags, Floats, divide, last_true

DEVELOPMENT_YEARS = {11: 1, 12: 2}
"""The years of development that each test measures."""
_UNUSUAL_FROM = {11: 0.20, 12: 0.20}
# A ratio that is exactly on its limit must not miss it by a rounding error.
_DIGITS = 12


def incurred_development(incurred: Floats, observed: Flags, years: int) -> Floats:
    """The change in incurred losses over the last so many `years`, on the accident years that were open before them.

    The arrays are (triangles, accident years, ages), and the last accident year is the statement's. `observed` marks
    the cells that a triangle has. The change is NaN if one of those accident years lacks either valuation; a year
    that has aged out of the triangle is not a gap in it.

    >>> incurred = np.array([[[100, 110], [120, np.nan]]])
    >>> print(incurred_development(incurred, ~np.isnan(incurred), years=1))
    [10.]
    """
    age = np.arange(incurred.shape[1], 0, -1)
    tested = observed.any(axis=2) & (age > years) & (age <= last_true(observed.any(axis=1))[:, None])
    now, then = (incurred[:, np.arange(len(age)), np.clip(at, 1, incurred.shape[2]) - 1] for at in (age, age - years))
    return np.where(tested.any(axis=1), np.sum(now - then, axis=1, where=tested), np.nan)


def surplus_ratio(amount: ArrayLike, surplus: ArrayLike) -> Floats:
    """An amount over surplus; NaN unless the surplus is positive."""
    return divide(amount, surplus)


def is_unusual(test: int, ratio: ArrayLike) -> Flags:
    """Whether the ratio is outside the test's usual range. A NaN is not.

    >>> print(is_unusual(11, [0.19, 0.20]))
    [False  True]
    """
    return np.round(np.asarray(ratio, dtype=float), _DIGITS) >= _UNUSUAL_FROM[test]
