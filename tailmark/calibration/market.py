"""The state of the market: an error that all reserves share, and whose mean one cycle of history cannot fix."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincinv, ndtri

from schemas.settings.calibration import Calibration
from tailmark.arrays import Floats, Ints
from tailmark.calibration.errors import POINTS, as_ratios
from tailmark.materiality.copula import SCENARIOS, aggregate, scenario_points
from tailmark.materiality.correlation import check_correlation

# One line and the market make two dimensions, which evenly spread scores fill far sooner than a company's many.
_LINE_SCENARIOS = 4_000
# Below this a gamma's quantiles are the normal's, but for the digits that its vast shape parameter loses.
_LEAST_SKEWNESS = 1e-4
_DEFAULTS = Calibration()


@dataclass(frozen=True, init=False)
class Market:
    """A term M in 2(√ratio − 1) = μ + σε + M, the same for all of a company's lines.

    Give one to `calibrate` to take another view of the reserve cycle. M is a translated gamma with these three moments.
    The defaults were chosen with hindsight of 1997-2007 and of 10-K filings of 2013-2022. `Market(0, 0)` leaves the
    errors as they were learned.

    Parameters
    ----------
    mean
        The mean of M. 0.03 adds about 3% of the reserve.
    deviation
        Its standard deviation.
    skewness
        Its skewness. The larger it is, the more years are calm, and the harder the few others turn. A `deviation`
        that is given without it makes M normal.

    Examples
    --------
    >>> print(Market(0.2, 0).outcomes(np.array([100.0]), np.zeros((1, 1000))).mean().round(6))
    121.0
    """

    mean: float = _DEFAULTS.market_mean
    deviation: float = _DEFAULTS.market_deviation
    skewness: float = _DEFAULTS.market_skewness

    def __init__(
        self, mean: float = _DEFAULTS.market_mean, deviation: float | None = None, skewness: float | None = None
    ) -> None:
        if skewness is None:
            skewness = _DEFAULTS.market_skewness if deviation is None else 0.0
        object.__setattr__(self, "mean", mean)
        object.__setattr__(self, "deviation", _DEFAULTS.market_deviation if deviation is None else deviation)
        object.__setattr__(self, "skewness", skewness)
        if not (np.isfinite(self.mean) and 0 <= self.deviation < np.inf):
            raise ValueError(f"mean must be finite and deviation zero or more, not {self.mean} and {self.deviation}")
        if not 0 <= self.skewness < np.inf:
            raise ValueError(f"skewness must be zero or more, not {self.skewness}")

    def outcomes(self, reserves: Floats, errors: Floats) -> Floats:
        """Each line's equally likely outcomes, (lines, 1000), from its reserve and its own `errors` μ + σε."""
        if self.deviation == 0:
            return reserves[:, None] * as_ratios(errors + self.mean)
        scenarios = self._scenarios(np.eye(1), _LINE_SCENARIOS)
        lines = [_simulate([reserve], [error], *scenarios) for reserve, error in zip(reserves, errors, strict=True)]
        return np.reshape(lines, (-1, POINTS))

    def total(self, reserves: Floats, errors: Floats, correlation: ArrayLike, lines: Floats | None = None) -> Floats:
        """The outcomes of a company's lines together: a normal copula joins their own errors, and they share M.

        Give the `lines`' outcomes to save computing them again.
        """
        lines = self.outcomes(reserves, errors) if lines is None else lines
        if len(lines) == 1:
            return lines[0]
        if self.deviation == 0:
            return aggregate(lines, correlation)
        total = _simulate(reserves, errors, *self._scenarios(check_correlation(correlation), SCENARIOS))
        # The scenarios pair errors and states otherwise than each line's own did, which moves the mean a little.
        return total * lines.mean(axis=-1).sum() / total.mean()

    def _scenarios(self, correlation: Floats, count: int) -> tuple[Ints, Floats]:
        """Which of its errors each line takes in each scenario, and the market's term there."""
        with_market = np.eye(len(correlation) + 1)
        with_market[:-1, :-1] = correlation
        chosen = scenario_points(with_market, POINTS, count).astype(np.intp)
        return chosen[:-1], (self.mean + self.deviation * _scores(self.skewness)).take(chosen[-1])


MARKET = Market()
STRESSED = Market(_DEFAULTS.stressed_market, 0.0)
"""A turn like that of 2000: the state at which the upper standard would have held in 2000 and 2001."""


def _simulate(reserves: Iterable[float], errors: Iterable[Floats], chosen: Ints, market: Floats) -> Floats:
    total = np.zeros(len(market))
    for reserve, error, own in zip(reserves, errors, chosen, strict=True):
        total += reserve * as_ratios(error.take(own) + market)
    total.sort()
    return total.reshape(POINTS, -1).mean(axis=-1)


@cache
def _scores(skewness: float) -> Floats:
    """Equally likely values of a translated gamma with mean 0, standard deviation 1 and this skewness."""
    probabilities = (np.arange(POINTS) + 0.5) / POINTS
    if skewness < _LEAST_SKEWNESS:
        return ndtri(probabilities)
    shape = 4 / skewness**2
    return (gammaincinv(shape, probabilities) - shape) / np.sqrt(shape)
