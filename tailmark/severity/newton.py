"""Newton's method for a few coordinates, which tells a true maximum from a bound or a flat ridge.

SciPy's optimizers call the function once per point and report success on a ridge. Here one call
evaluates a whole stencil, and the curvature that gives the standard errors also decides convergence.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from tailmark.arrays import Floats

_STEP = 3e-4  # balances rounding against truncation in the second differences
_FLAT = 2e-7  # curvature that their rounding error could fake
_ITERATIONS = 200
_DAMPING = np.array([0.0, 0.0, 0.0, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1.0, 1e2, 1e4])
_LENGTHS = np.array([2.0, 1.0, 0.4] + [1.0] * 8)

Objective = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Maximum:
    """Where the search ended. `curvature` is minus the Hessian."""

    point: Floats
    value: float
    curvature: Floats
    status: str


def maximize(objective: Objective, start: Floats, bounds: Floats) -> Maximum:
    """Maximize a function of order one, which takes points as columns, between `bounds` (lowest, highest).

    The status is `converged`, `at_bound` or `not_converged`.
    """
    lowest, highest = bounds.T
    point = np.clip(start, lowest, highest)
    for _ in range(_ITERATIONS):
        value, gradient, curvature = derivatives(objective, point)
        if not np.isfinite(curvature).all():
            break
        held = ((point <= lowest) & (gradient < 0)) | ((point >= highest) & (gradient > 0))
        if held.all():
            break
        bends, axes = np.linalg.eigh(curvature[np.ix_(~held, ~held)])
        slopes = axes.T @ gradient[~held]
        steps = np.zeros((len(point), len(_DAMPING)))
        steps[~held] = axes @ (slopes[:, None] / (np.abs(bends)[:, None] + _DAMPING + 1e-12))
        newton = steps[:, 1]
        gain = float(gradient @ newton)
        if gain < 1e-11 and np.abs(newton).max() < 0.01:
            if held.any() or bends.min() < _FLAT:
                break
            return Maximum(point + newton, value + gain / 2, curvature, "converged")
        steps *= _LENGTHS / np.maximum(np.abs(steps).max(axis=0) / 2, 1.0)
        trials = np.clip(point[:, None] + steps, lowest[:, None], highest[:, None])
        values = evaluate(objective, trials)
        if values.max() <= value:
            # The gradient's own error can leave a step too small to show a gain.
            if gain < 1e-9 and bends.min() > _FLAT and not held.any():
                return Maximum(point, value, curvature, "converged")
            break
        point, value = trials[:, values.argmax()], float(values.max())
    at_bound = np.any((point <= lowest) | (point >= highest))
    return Maximum(point, value, curvature, "at_bound" if at_bound else "not_converged")


def evaluate(objective: Objective, points: Floats) -> Floats:
    """The objective at each column, with minus infinity where it cannot be computed."""
    with np.errstate(all="ignore"):
        values = objective(points)
    return np.where(np.isfinite(values), values, -np.inf)


def derivatives(objective: Objective, point: Floats) -> tuple[float, Floats, Floats]:
    """The value, the gradient and minus the Hessian, by central differences."""
    size = len(point)
    directions, (first, second) = _stencil(size)
    offsets = np.hstack([np.zeros((size, 1)), directions, -directions])
    values = evaluate(objective, point[:, None] + _STEP * offsets)
    ahead, behind = values[1:].reshape(2, -1)
    with np.errstate(all="ignore"):
        bends = (2 * values[0] - ahead - behind) / _STEP**2
        curvature = np.diag(bends[:size])
        curvature[first, second] = curvature[second, first] = (bends[size:] - bends[first] - bends[second]) / 2
        return float(values[0]), (ahead - behind)[:size] / (2 * _STEP), curvature


@cache
def _stencil(size: int) -> tuple[Floats, np.ndarray]:
    """Each axis and each diagonal between two axes, as columns; and the axes of each diagonal."""
    pairs = np.array(list(combinations(range(size), 2)), dtype=int).reshape(-1, 2).T
    axes = np.eye(size)
    return np.hstack([axes, axes[:, pairs[0]] + axes[:, pairs[1]]]), pairs
