"""Gamma variables for many shapes at once, in array operations that beat NumPy's one-by-one loop."""

from functools import cache
from statistics import NormalDist

import numpy as np

from tailmark.arrays import Flags
from tailmark.reserving.resampling import Singles

# This many at a time stay in the cache.
_PIECE = 2**14
_SLICES = 2**16


def standard_gamma(rng: np.random.Generator, shapes: Singles) -> Singles:
    """A gamma variable of scale 1 for each of `shapes`, in single precision. A shape of 0 gives 0.

    Marsaglia and Tsang's (2000) rejection method draws one of shape + 1, and U^(1 / shape) brings it down. What is
    left of the uniform that accepted the draw is uniform again, and serves as U. NumPy redraws the few rejected.
    The normal and the uniform each take 16 random bits, which moves no probability by more than about 1e-5.
    """
    flat = shapes.ravel()
    gammas, accepted = np.empty(len(flat), np.float32), np.empty(len(flat), bool)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        for start in range(0, len(flat), _PIECE):
            piece = slice(start, start + _PIECE)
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
