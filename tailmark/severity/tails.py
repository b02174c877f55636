"""Generalized Pareto tails: their likelihood given the largest claims, and the scale that matches those claims' cost.

Over a threshold, G(excess) = (1 + ξ excess / σ)^(−1 / ξ). The larger the `weight` ξ, the heavier the tail.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tailmark.arrays import Floats
from tailmark.severity.claims import Claims
from tailmark.severity.distribution import Parameter, as_floats
from tailmark.severity.families import Pareto

LIGHTEST, HEAVIEST_PRICED, _HEAVIEST = 0.01, 0.9, 2.0
# A weak prior on ξ, which a few dozen claims outweigh. Property and casualty tails mostly lie between 0 and 1.
_USUAL_WEIGHT, _WEIGHT_SPREAD = 0.5, 0.4
_GRID = 28
_ZOOMS = 4


def pareto(weight: Parameter, scale: Parameter) -> Pareto:
    """The generalized Pareto with ξ and σ."""
    return Pareto(1 / weight, scale / weight)


def excess_over(claims: Claims, threshold: float) -> Claims:
    """The part above a threshold of the claims that pass it."""
    over = claims.take((claims.upper > threshold) & ~(claims.censored & (claims.lower <= threshold)))
    lower, deductible = (np.maximum(amounts - threshold, 0.0) for amounts in (over.lower, over.deductible))
    return Claims(lower, over.upper - threshold, deductible, over.count, over.average - threshold, over.cap - threshold)


def plausibility(excess: Claims, weight: Floats, scale: Floats) -> Floats:
    """The log-likelihood of each tail, plus its log prior."""
    with np.errstate(all="ignore"):
        found = excess._likelihood(pareto(weight[..., None], scale[..., None]))
    return np.where(np.isfinite(found), found, -np.inf) + log_prior(weight)


def log_prior(weight: Floats) -> Floats:
    return -(((weight - _USUAL_WEIGHT) / _WEIGHT_SPREAD) ** 2) / 2


def scale_paying(weight: Floats, limited_mean: Floats, limit: Floats) -> Floats:
    """The σ with which a tail of this ξ has this mean excess, up to `limit`. Arguments broadcast."""
    if np.isinf(limit).all():
        return limited_mean * (1 - weight)
    low, high = np.log(limited_mean * (1 - weight)), np.log(limit * 1e6)
    for _ in range(50):
        middle = (low + high) / 2
        short = pareto(weight, np.exp(middle)).limited_mean(limit) < limited_mean
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return as_floats(np.exp(high))


@dataclass(frozen=True, eq=False)
class Posterior:
    """The probability of each tail on a grid of (ξ, ln σ): `points` has these two rows, and `steps` their spacing."""

    points: Floats
    steps: Floats
    chances: Floats

    @classmethod
    def of(cls, excess: Claims) -> Self:
        """The grid narrows to where the probability lies, so it serves ten claims as well as ten thousand."""
        typical = excess._likelihood.log_moments[0]
        low, high = np.array([LIGHTEST, typical - 8]), np.array([_HEAVIEST, typical + 8])
        for _ in range(_ZOOMS):
            steps = (high - low) / _GRID
            axes = low[:, None] + steps[:, None] * (np.arange(_GRID) + 0.5)
            points = np.reshape(np.meshgrid(*axes), (2, -1))
            logs = plausibility(excess, points[0], np.exp(points[1]))
            likely = points[:, logs >= logs.max() - 12]
            low, high = (
                np.maximum(likely.min(axis=1) - 2 * steps, low),
                np.minimum(likely.max(axis=1) + 2 * steps, high),
            )
            if np.all(high - low > steps * _GRID / 2):
                break
        chances = np.exp(logs - logs.max())
        return cls(points, steps, chances / chances.sum())

    @property
    def centre(self) -> tuple[float, float]:
        """ξ and σ at their posterior mean."""
        weight, log_scale = self.points @ self.chances
        return float(weight), float(np.exp(log_scale))

    def sample(self, size: int, generator: np.random.Generator) -> tuple[Floats, Floats]:
        """Draws of ξ and σ, stratified over the posterior."""
        places = np.searchsorted(np.cumsum(self.chances), (generator.permutation(size) + 0.5) / size)
        weight, log_scale = self.points[:, places] + self.steps[:, None] * generator.uniform(-0.5, 0.5, (2, size))
        return weight, np.exp(log_scale)
