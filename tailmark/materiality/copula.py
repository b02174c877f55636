"""The whole company's distribution from its lines', by normal copula (section 3.6, appendix C)."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from tailmark.arrays import Floats
from tailmark.materiality.checks import finite, positive
from tailmark.materiality.correlation import ROUNDING, check_correlation

SCENARIOS = 16_000


def aggregate(points: ArrayLike, correlation: ArrayLike, scenarios: int = SCENARIOS) -> Floats:
    """Add lines under a normal copula, to get a whole company's distribution from those of its lines.

    As in the paper, each line is re-sorted by the ranks of correlated normal scores, so its distribution and the
    total's mean are kept exactly. The scores are evenly spread, not random: the result depends on the arguments alone,
    and perfectly correlated lines add point by point.

    Parameters
    ----------
    points
        Each line's equally likely outcomes, of shape (..., lines, n), such as `Lognormal.slices` gives.
    correlation
        The matrix of the lines' normal scores, (lines, lines).
    scenarios
        How many joint outcomes to form. It is rounded up to a multiple of n.

    Returns
    -------
    array
        The means of n equally likely slices of the total, (..., n), in rising order.

    Examples
    --------
    >>> from tailmark.materiality import Empirical, Lognormal
    >>> lines = Lognormal(mean=[600, 400], cv=[0.10, 0.20]).slices()
    >>> company = Empirical(aggregate(lines, [[1, 0.4], [0.4, 1]]))
    >>> print(company.mean.round(), company.cv.round(3))
    1000.0 0.117
    """
    matrix = check_correlation(correlation)
    points = finite("points", points)
    if points.ndim < 2 or points.shape[-2] != len(matrix):
        raise ValueError(f"points must have shape (..., {len(matrix)} lines, n), not {points.shape}")
    points = np.sort(points, axis=-1)
    count = points.shape[-1]
    chosen = scenario_points(matrix, count, scenarios)
    total = points[..., 0, :].take(chosen[0], axis=-1)
    for line in range(1, len(matrix)):
        total += points[..., line, :].take(chosen[line], axis=-1)
    total.sort(axis=-1)
    return total.reshape(*total.shape[:-1], count, chosen.shape[-1] // count).mean(axis=-1)


def scenario_points(correlation: Floats, count: int, scenarios: int) -> NDArray[np.int32]:
    """Which of its `count` sorted points each line takes in each scenario. Every point is taken equally often."""
    repeats = int(np.ceil(positive("scenarios", scenarios) / count))
    return _scenarios(tuple(correlation.flat), len(correlation), count, repeats)


@lru_cache(maxsize=128)
def _scenarios(correlation: tuple[float, ...], lines: int, count: int, repeats: int) -> NDArray[np.int32]:
    # Principal components, unlike the paper's Cholesky factor, exist for a singular matrix, and give the
    # most evenly spread coordinate to the direction that matters most.
    values, vectors = np.linalg.eigh(np.reshape(correlation, (lines, lines)))
    loadings = (vectors * np.sqrt(np.where(values > ROUNDING, values, 0.0)))[:, ::-1]
    scores = loadings @ _independent_scores(lines, count * repeats)
    chosen = np.empty(scores.shape, dtype=np.int32)
    np.put_along_axis(chosen, scores.argsort(axis=1), np.arange(count * repeats) // repeats, axis=1)
    return chosen


@lru_cache(maxsize=16)
def _independent_scores(lines: int, size: int) -> Floats:
    """Standard normal scores, (lines, size), from a Hammersley set with scrambled digits."""
    index = np.arange(size)
    scrambler = np.random.default_rng(0)
    uniforms = [(index + 0.5) / size]
    for base in _primes(lines - 1):
        digits, mirrored, cells = index, np.zeros(size), 1
        while cells < size:
            mirrored = mirrored * base + scrambler.permutation(base)[digits % base]
            digits, cells = digits // base, cells * base
        uniforms.append((mirrored + 0.5) / cells)
    return ndtri(np.array(uniforms))


def _primes(count: int) -> list[int]:
    primes: list[int] = []
    candidate = 2
    while len(primes) < count:
        if all(candidate % prime for prime in primes):
            primes.append(candidate)
        candidate += 1
    return primes
