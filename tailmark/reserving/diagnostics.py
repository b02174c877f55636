"""Mack's (1994) tests of the chain ladder's assumptions, and his residuals."""

from dataclasses import dataclass
from math import comb, erfc
from statistics import NormalDist

import numpy as np

from tailmark.arrays import Floats, divide
from tailmark.reserving.development import Development


@dataclass(frozen=True)
class AssumptionTest:
    """A statistic that is about normal if the assumption holds; NaN where the link ratios are too few."""

    statistic: Floats
    expected: Floats
    se: Floats
    confidence: float

    @property
    def margin(self) -> Floats:
        """The test passes within this distance of the expected value."""
        return NormalDist().inv_cdf((1 + self.confidence) / 2) * self.se

    @property
    def p_value(self) -> Floats:
        distance = np.abs(self.statistic - self.expected) / self.se
        return np.reshape([erfc(z / 2**0.5) for z in np.ravel(distance)], np.shape(distance))


def residuals(development: Development) -> Floats:
    """(link ratio − average) × √(earlier amount) / σ, at the ages whose ratios give a positive σ."""
    measured = development.used & (development.used.sum(axis=-2, keepdims=True) > 1)
    return np.where(measured, divide(development.deviations, development.sigma[..., None, :]), np.nan)


def calendar_year_test(development: Development) -> AssumptionTest:
    """Do large or small link ratios gather on some diagonals?

    A ratio is large or small against the median of its age. Z sums min(large, small) over the diagonals.
    """
    ratios = np.where(development.used, development.link_ratios, np.nan)
    ordered, count = np.sort(ratios, axis=-2), development.used.sum(axis=-2, keepdims=True)
    middle = [np.take_along_axis(ordered, place, axis=-2) for place in ((count - 1) // 2, count // 2)]
    median = (middle[0] + middle[1]) / 2
    origins, steps = ratios.shape[-2:]
    diagonals = np.eye(origins + steps, dtype=np.intp)[np.add.outer(np.arange(origins), np.arange(steps))]
    large, small = (np.tensordot(side, diagonals, axes=2) for side in (ratios > median, ratios < median))
    mean, variance = np.array([_smaller_side(n) for n in range(origins + 1)]).T[:, large + small].sum(axis=-1)
    known = np.where(variance > 0, 1.0, np.nan)
    statistic = np.minimum(large, small).sum(axis=-1)
    return AssumptionTest(statistic * known, mean * known, np.sqrt(variance) * known, confidence=0.95)


def _smaller_side(n: int) -> tuple[float, float]:
    """The mean and variance of the smaller of heads and tails in n tosses."""
    if n < 2:
        return 0.0, 0.0
    weight = comb(n - 1, (n - 1) // 2) * n / 2**n
    mean = n / 2 - weight
    return mean, n * (n - 1) / 4 - weight * (n - 1) + mean - mean**2


def correlation_test(development: Development) -> AssumptionTest:
    """Is a large link ratio followed by a large one, or by a small one?

    T averages Spearman's correlation of neighbouring ages, weighted by their common origins less 1.
    """
    both = development.used[..., :-1] & development.used[..., 1:]
    first, second = (
        _centred_ranks(np.where(both, ratios, np.nan))
        for ratios in (development.link_ratios[..., :-1], development.link_ratios[..., 1:])
    )
    spread = np.sqrt((first**2).sum(axis=-2) * (second**2).sum(axis=-2))
    weights = (both.sum(axis=-2) - 1) * (spread > 0)
    correlations = divide((first * second).sum(axis=-2), spread, 0.0)
    total = weights.sum(axis=-1)
    statistic = divide((weights * correlations).sum(axis=-1), total)
    return AssumptionTest(statistic, divide(0.0, total), np.sqrt(divide(1.0, total)), confidence=0.5)


def _centred_ranks(values: Floats) -> Floats:
    """Twice each origin's rank about the mean rank. Ties share a rank, and NaN gives 0."""
    ranks = np.zeros(values.shape)
    for origin in range(values.shape[-2]):
        ranks += np.nan_to_num(np.sign(values - values[..., origin : origin + 1, :]))
    return ranks
