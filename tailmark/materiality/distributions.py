"""The two forms a reserve distribution takes: Mack's lognormal, and equally likely points.

Both hold any number of distributions at once and answer the same questions, each with a scalar or with
one argument per distribution.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from tailmark.arrays import Floats, Ints
from tailmark.materiality.checks import finite, fraction, non_negative, positive

_BISECTIONS = 64


class Lognormal:
    """Lognormal distributions of a given mean and CV, as the paper puts on Mack's two moments (D.1).

    Use it with `standards` when you have a reserve and its standard error.

    Parameters
    ----------
    mean
        The mean of each distribution, above zero: usually the carried reserve.
    cv
        Its standard deviation over its mean.

    Examples
    --------
    >>> reserve = Lognormal(mean=221_517, cv=27_517 / 214_782)
    >>> print(reserve.quantile(0.94).round())
    267934.0
    """

    def __init__(self, mean: ArrayLike, cv: ArrayLike) -> None:
        self.mean, self.cv = np.broadcast_arrays(positive("mean", mean), non_negative("cv", cv))
        self._sigma = np.sqrt(np.log1p(self.cv**2))

    def __getitem__(self, rows: Ints) -> "Lognormal":
        return Lognormal(self.mean[rows], self.cv[rows])

    def quantile(self, probability: ArrayLike) -> Floats:
        """The amount that the reserve stays below with this probability (D.2, D.3)."""
        z = ndtri(fraction("probability", probability))
        return self.mean * np.exp(z * self._sigma - self._sigma**2 / 2)

    def survival(self, limit: ArrayLike) -> Floats:
        """The probability of exceeding `limit`."""
        return ndtr(-self._score(finite("limit", limit)))

    def expected_excess(self, limit: ArrayLike) -> Floats:
        """E[max(X − limit, 0)], the mean less the limited expected value (D.4, D.5)."""
        limit = finite("limit", limit)
        z = self._score(limit)
        return np.maximum(self.mean * ndtr(self._sigma - z) - limit * ndtr(-z), 0.0)

    def limit_for_excess(self, excess: ArrayLike) -> Floats:
        """The limit above which the expected excess is `excess`: the inverse of `expected_excess`."""
        excess = positive("excess", excess)
        # For any distribution, mean − c ≤ E[max(X − c, 0)] ≤ variance / (4 (c − mean)).
        low = self.mean - excess
        high = self.mean + (self.mean * self.cv) ** 2 / (4 * excess)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            too_low = self.expected_excess(middle) > excess
            low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
        return (low + high) / 2

    def slices(self, count: int = 1000) -> Floats:
        """The means of `count` equally likely slices, on a new last axis: the form `aggregate` takes."""
        edges = ndtri(np.linspace(0, 1, count + 1))
        return self.mean[..., None] * count * np.diff(ndtr(edges - self._sigma[..., None]), axis=-1)

    def _score(self, limit: Floats) -> Floats:
        """(ln limit − μ) / σ, infinite where the distribution lies wholly on one side of the limit."""
        with np.errstate(divide="ignore", invalid="ignore"):
            z = np.log(np.maximum(limit, 0) / self.mean) / self._sigma + self._sigma / 2
        return np.where(np.isnan(z), np.inf, z)


class Empirical:
    """Distributions given as equally likely points on the last axis: simulations, or slice means.

    Use it with `standards` for a bootstrap, or for what `aggregate` or `calibrate` gives. The i-th smallest of n points
    stands at probability (i + 0.5) / n, and quantiles are linear between points.

    Parameters
    ----------
    points
        At least two outcomes of each distribution, in any order, of shape (..., n).

    Examples
    --------
    >>> reserve = Empirical([80, 90, 100, 130]).scaled_to(200)
    >>> print(reserve.quantile(0.75), reserve.expected_excess(220))
    230.0 10.0
    """

    def __init__(self, points: ArrayLike) -> None:
        points = finite("points", points)
        if points.ndim == 0 or points.shape[-1] < 2:
            raise ValueError("points must hold at least two values on its last axis")
        self.points = np.sort(points, axis=-1)
        self.mean = self.points.mean(axis=-1)
        self._count = points.shape[-1]

    def __getitem__(self, rows: Ints) -> "Empirical":
        return Empirical(self.points[rows])

    @property
    def cv(self) -> Floats:
        """The standard deviation over the mean; NaN where the mean is not positive."""
        return self.points.std(axis=-1) / np.where(self.mean > 0, self.mean, np.nan)

    def scaled_to(self, mean: ArrayLike) -> "Empirical":
        """The same shape and CV with another mean: how a bootstrap is centred on the carried reserve."""
        scale = positive("mean", mean) / positive("the mean of points", self.mean)
        return Empirical(self.points * scale[..., None])

    def quantile(self, probability: ArrayLike) -> Floats:
        """The amount that the reserve stays below with this probability."""
        position = np.clip(fraction("probability", probability) * self._count - 0.5, 0, self._count - 1)
        index = np.minimum(np.floor(position), self._count - 2)
        below, above = self._point(index), self._point(index + 1)
        return below + (position - index) * (above - below)

    def survival(self, limit: ArrayLike) -> Floats:
        """The probability of exceeding `limit`: 1 below the smallest point, 0 from the largest on."""
        limit = finite("limit", limit)
        passed = (self.points <= limit[..., None]).sum(axis=-1)
        index = np.clip(passed - 1, 0, self._count - 2)
        below, above = self._point(index), self._point(index + 1)
        between = (limit - below) / np.where(above > below, above - below, 1.0)
        inside = 1 - (index + 0.5 + between) / self._count
        return np.select([passed == 0, passed == self._count], [1.0, 0.0], inside)

    def expected_excess(self, limit: ArrayLike) -> Floats:
        """E[max(X − limit, 0)]."""
        return np.maximum(self.points - finite("limit", limit)[..., None], 0).mean(axis=-1)

    def limit_for_excess(self, excess: ArrayLike) -> Floats:
        """The limit above which the expected excess is `excess`: the inverse of `expected_excess`."""
        # The expected excess is the largest over k of (sum of the k top points − k · limit) / n.
        top_sums = np.cumsum(self.points[..., ::-1], axis=-1)
        total_excess = self._count * positive("excess", excess)[..., None]
        return ((top_sums - total_excess) / np.arange(1, self._count + 1)).max(axis=-1)

    def _point(self, index: ArrayLike) -> Floats:
        shape = np.broadcast_shapes(np.shape(index), self.points.shape[:-1])
        points = np.broadcast_to(self.points, (*shape, self._count))
        chosen = np.broadcast_to(index, shape).astype(np.intp)
        return np.take_along_axis(points, chosen[..., None], axis=-1)[..., 0]


Distribution = Lognormal | Empirical
