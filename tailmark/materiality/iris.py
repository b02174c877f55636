"""The NAIC's IRIS ratios on reserves, and the opinion summary's five-year test: development against surplus."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tailmark.arrays import Flags, Floats, divide, last_true

DEVELOPMENT_YEARS = {11: 1, 12: 2}
"""The years of development that each test measures."""
_UNUSUAL_FROM = {11: 0.20, 12: 0.20, 13: 0.25}
_SURPLUS_TO_PREMIUM = 10
TESTED_YEARS, _ADVERSE_YEARS, _ADVERSE_SHARE = 5, 3, 0.05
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
    tested = observed.any(axis=2) & (age > years) & (age <= last_true(np.asarray(observed.any(axis=1)))[:, None])
    now, then = (incurred[:, np.arange(len(age)), np.clip(at, 1, incurred.shape[2]) - 1] for at in (age, age - years))
    return np.where(tested.any(axis=1), np.sum(now - then, axis=1, where=tested), np.nan)


def is_unusual(test: int, ratio: ArrayLike) -> Flags:
    """Whether the ratio is outside the test's usual range. A NaN is not.

    >>> print(is_unusual(11, [0.19, 0.20]))
    [False  True]
    """
    return np.round(np.asarray(ratio, dtype=float), _DIGITS) >= _UNUSUAL_FROM[test]


def estimated_deficiency(
    reserves: ArrayLike, premium: ArrayLike, one_year: ArrayLike, two_year: ArrayLike, surplus: ArrayLike = np.nan
) -> Floats:
    """Test 13's amount: this year's premium at the two earlier years' developed reserve ratios, less reserves.

    `reserves` and earned `premium` have three years on the last axis, the latest first. If the premium of two years
    ago is `too_little_premium` for this year's `surplus`, last year's ratio stands for both. If last year's is, the
    amount is zero. Otherwise it is NaN unless the premiums are positive.

    >>> print(estimated_deficiency([1000, 900, 800], [500, 400, 400], one_year=100, two_year=80))
    175.0
    """
    reserves, premium = np.asarray(reserves, dtype=float), np.asarray(premium, dtype=float)
    developed = divide(reserves[..., 1:] + np.stack([one_year, two_year], axis=-1), premium[..., 1:])
    mean = np.where(too_little_premium(premium[..., 2], surplus), developed[..., 0], developed.mean(axis=-1))
    amount = np.where(premium[..., 0] > 0, mean * premium[..., 0] - reserves[..., 0], np.nan)
    return np.where(too_little_premium(premium[..., 1], surplus), 0.0, amount)


def too_little_premium(premium: ArrayLike, surplus: ArrayLike) -> Flags:
    """Whether test 13 passes over a year's premium: it is under a tenth of a known surplus, or not positive.

    >>> print(too_little_premium([99, 100, 0, 0], surplus=[1000, 1000, -50, np.nan]))
    [ True False  True False]
    """
    premium, surplus = np.asarray(premium, dtype=float), np.asarray(surplus, dtype=float)
    return (premium < surplus / _SURPLUS_TO_PREMIUM) | ((premium <= 0) & ~np.isnan(surplus))


@dataclass(frozen=True)
class FiveYearTest:
    """Whether the opinion summary must explain a run of adverse development."""

    adverse: Flags
    """For each year: whether its development was over 5% of the surplus at its start."""
    required: Flags
    """Whether three or more years were."""
    decided: Flags
    """False where the years that are not known could make three."""


def five_year_test(ratios: ArrayLike) -> FiveYearTest:
    """The test on five years' one-year development over prior surplus, on the last axis. NaN is a year not known.

    >>> print(five_year_test([0.06, 0.05, 0.10, -0.02, 0.051]).required)
    True
    """
    ratios = np.asarray(ratios, dtype=float)
    adverse = np.round(ratios, _DIGITS) > _ADVERSE_SHARE
    required = adverse.sum(axis=-1) >= _ADVERSE_YEARS
    return FiveYearTest(adverse, required, required | ((adverse | np.isnan(ratios)).sum(axis=-1) < _ADVERSE_YEARS))
