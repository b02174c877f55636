"""The bootstrap's random numbers, drawn fast: resampled residuals and gamma variables."""

from functools import cache
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from tailmark.arrays import Flags, Floats
from tailmark.reserving.development import Development
from tailmark.reserving.odp import OdpModel

Singles = NDArray[np.floating]

_CODES = 2**16
# This many residuals at a time stay in the cache.
_RESIDUALS_AT_ONCE = 100_000
# take() widens its indices to 64 bits; this many of them stay in the cache.
_INDICES_AT_ONCE = 2**14

# This many gamma variables at a time stay in the cache.
_GAMMAS_AT_ONCE = 2**14
_SLICES = 2**16


class Resampler:
    """Draws each step's denominator and increment, and each origin's latest amount.

    All three are sums of cells, so one matrix product turns resampled residuals into them. It runs in
    single precision, whose rounding is far below the error of any number of simulations.
    """

    def __init__(self, development: Development, model: OdpModel) -> None:
        origin, age = np.nonzero(model.increments)
        used = development.used & (model.fitted[:, :-1] > 0)
        used_by_cell, steps = used[origin].T, development.ages[:, None]
        sums = np.concatenate(
            [
                used_by_cell & (age < steps),
                used_by_cell & (age == steps),
                origin == np.arange(len(used))[:, None],
            ]
        )
        self.volume: Floats = (model.fitted[:, :-1] * used).sum(axis=0)
        """Each step's expected denominator."""
        self.cells = len(origin)
        self._weights = (sums * np.sqrt(np.abs(model.increments[origin, age]))).astype(np.float32)
        self._pool = model.residuals.astype(np.float32)
        self._pairs = None
        if 1 < len(self._pool) ** 2 < _CODES:
            pairs = np.empty((len(self._pool), len(self._pool), 2), np.float32)
            pairs[..., 0], pairs[..., 1] = self._pool[:, None], self._pool
            self._pairs = pairs.view(np.uint64).ravel()

    def draw(self, rng: np.random.Generator, simulations: int) -> Singles:
        """Rows of noise for the denominators, then the increments, then the latest amounts."""
        noise = np.empty((len(self._weights), simulations), np.float32)
        size = -(-simulations // (1 + self.cells * simulations // _RESIDUALS_AT_ONCE))
        residuals = np.empty(self.cells * size + 1, np.float32)
        for start in range(0, simulations, size):
            piece = noise[:, start : start + size]
            count = self.cells * piece.shape[1]
            self._resample(rng, residuals[: count + count % 2])
            np.matmul(self._weights, residuals[:count].reshape(-1, piece.shape[1]), out=piece)
        return noise

    def _resample(self, rng: np.random.Generator, residuals: Singles) -> None:
        """Fill in independent, equally likely residuals. From a small pool 16 random bits pick two at once."""
        if self._pairs is None:
            self._pool.take(rng.integers(len(self._pool), size=len(residuals)), out=residuals, mode="wrap")
            return
        size, pairs = len(self._pairs), residuals.view(np.uint64)
        codes = rng.bit_generator.random_raw(len(pairs) // 4 + 1).view(np.uint16)[: len(pairs)]
        codes //= np.uint16(_CODES // size)
        # 2¹⁶ is no multiple of the number of pairs. Redrawing the remainder keeps them equally likely.
        beyond = np.flatnonzero(codes >= size)
        codes[beyond] = rng.integers(size, size=len(beyond), dtype=np.uint16)
        for start in range(0, len(pairs), _INDICES_AT_ONCE):
            piece = slice(start, start + _INDICES_AT_ONCE)
            self._pairs.take(codes[piece], out=pairs[piece], mode="wrap")


def standard_gamma(rng: np.random.Generator, shapes: Singles) -> Singles:
    """A gamma variable of scale 1 for each of `shapes`, in single precision. A shape of 0 gives 0.

    Marsaglia and Tsang's (2000) rejection method draws one of shape + 1, and U^(1 / shape) brings it down. What is
    left of the uniform that accepted the draw is uniform again, and serves as U. NumPy redraws the few rejected.
    The normal and the uniform each take 16 random bits, which moves no probability by more than about 1e-5.
    """
    flat = shapes.ravel()
    gammas, accepted = np.empty(len(flat), np.float32), np.empty(len(flat), bool)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        for start in range(0, len(flat), _GAMMAS_AT_ONCE):
            piece = slice(start, start + _GAMMAS_AT_ONCE)
            _propose(rng, flat[piece], gammas[piece], accepted[piece])
    rejected = np.flatnonzero(~accepted)
    gammas[rejected] = rng.standard_gamma(flat[rejected])
    return gammas.reshape(shapes.shape)


def _propose(rng: np.random.Generator, shapes: Singles, gammas: Singles, accepted: Flags) -> None:
    """With x normal, d = shape + 2/3 and v = (1 + x / √(9d))³, accept d·v where ln u < x²/2 + d (ln v − v + 1)."""
    codes = rng.bit_generator.random_raw(len(shapes) // 2 + 1).view(np.uint16)
    third = _normal_thirds().take(codes[: len(shapes)], mode="wrap")
    log_u = codes[-len(shapes) :].astype(np.float32)
    log_u += 0.5
    log_u *= 1 / _SLICES
    np.log(log_u, out=log_u)

    d = shapes + np.float32(2 / 3)
    root = np.sqrt(d)
    np.divide(third, root, out=root)
    root += 1
    v = np.square(root, out=gammas)
    v *= root
    third *= third
    third *= 4.5
    log_u -= third
    bound = np.log(v, out=root)
    bound -= np.subtract(v, 1, out=third)
    bound *= d
    log_u -= bound
    np.less(log_u, 0, out=accepted)
    log_u /= shapes
    gammas *= d
    gammas *= np.exp(log_u, out=log_u)


@cache
def _normal_thirds() -> Singles:
    """A third of the normal quantile at the middle of each of the equally likely slices."""
    inverse = NormalDist(sigma=1 / 3).inv_cdf
    lower = np.array([inverse((place + 0.5) / _SLICES) for place in range(_SLICES // 2)], np.float32)
    return np.concatenate([lower, -lower])
