"""Pseudo triangles, reduced at once to the few sums that the chain ladder needs."""

import numpy as np
from numpy.typing import NDArray

from tailmark.arrays import Floats
from tailmark.reserving.development import Development
from tailmark.reserving.odp import OdpModel

Singles = NDArray[np.floating]

_CODES = 2**16
# This many residuals at a time stay in the cache.
_PIECE = 100_000
# take() widens its indices to 64 bits; this many of them stay in the cache.
_CACHED = 2**14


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
        size = -(-simulations // (1 + self.cells * simulations // _PIECE))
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
        for start in range(0, len(pairs), _CACHED):
            piece = slice(start, start + _CACHED)
            self._pairs.take(codes[piece], out=pairs[piece], mode="wrap")
