"""Link ratios, volume-weighted factors and Mack's σ."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from tailmark.reserving.arrays import (
    Flags,
    Floats,
    Ints,
    as_triangles,
    at_age,
    divide,
    fill_nearest,
    last_true,
)

SigmaRule = Literal["mack", "log_linear"]


@dataclass(frozen=True)
class Development:
    """How triangles develop. Step k, on the last axis, runs from age k + 1 to age k + 2."""

    amounts: Floats
    """The cumulative triangles, (..., origins, ages)."""
    latest_age: Ints
    """Each origin's last observed age; 0 for an origin with no cell."""
    last_age: Ints
    """The age at which each triangle ends and its tail begins. Later ages hold only zeros and NaN."""
    used: Flags
    """The link ratios that enter the factors, (..., origins, steps)."""
    volume: Floats
    """The sum of the used ratios' denominators, by step."""
    average: Floats
    """The volume-weighted average of the used ratios; NaN where there is none."""
    factors: Floats
    """f: the selected factor, else the average, else 1 after the last average, else NaN."""
    sigma: Floats
    """σ (the paper's α): the variance of the next amount is σ² times the present one."""
    factor_se: Floats
    """The standard error of each factor."""

    @property
    def latest(self) -> Floats:
        """Each origin's last observed amount; NaN for an origin with no cell."""
        return at_age(self.amounts, self.latest_age)


def develop(
    triangles: ArrayLike,
    *,
    exclude: ArrayLike | None = None,
    selected: ArrayLike | None = None,
    sigma_rule: SigmaRule = "mack",
) -> Development:
    """Estimate the factors and σ of every triangle. The arguments are those of `mack`."""
    amounts = as_triangles(triangles)
    earlier, later = amounts[..., :-1], amounts[..., 1:]
    defined = (earlier > 0) & ~np.isnan(later)
    used = defined if exclude is None else defined & ~_by_step("exclude", exclude, defined.shape).astype(bool)
    last_age = np.maximum(last_true((np.abs(amounts) > 0).any(axis=-2)), last_true(defined.any(axis=-2)) + 1)
    inside = np.arange(1, amounts.shape[-1]) < last_age[..., None]

    weights, developed = np.where(used, earlier, 0.0), np.where(used, later, 0.0)
    volume = weights.sum(axis=-2)
    average = divide(developed.sum(axis=-2), volume)
    squares = weights * (divide(developed, weights, 0.0) - average[..., None, :]) ** 2
    estimated = divide(squares.sum(axis=-2), used.sum(axis=-2) - 1)
    variance = np.where(inside, _extend_variance(estimated, sigma_rule), 0.0)

    factors = np.where(np.arange(volume.shape[-1]) < last_true(volume > 0)[..., None], average, 1.0)
    if selected is not None:
        chosen = _by_step("selected", selected, factors.shape)
        if (chosen <= 0).any() or np.isinf(chosen).any():
            raise ValueError("selected factors must be positive and finite, or NaN to keep the average")
        factors = np.where(np.isnan(chosen), factors, chosen)
    nearest_volume = fill_nearest(np.where(volume > 0, volume, np.nan))
    return Development(
        amounts=amounts,
        latest_age=last_true(~np.isnan(amounts)),
        last_age=last_age,
        used=used,
        volume=volume,
        average=average,
        factors=factors,
        sigma=np.sqrt(variance),
        factor_se=np.sqrt(divide(variance, nearest_volume)),
    )


def _by_step(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    given = np.asarray(values, dtype=np.float64)
    try:
        return np.broadcast_to(given, shape)
    except ValueError:
        raise ValueError(f"{name} must have the shape {shape}, not {given.shape}") from None


def _extend_variance(estimated: Floats, rule: SigmaRule) -> Floats:
    """Give a σ² to the steps that have fewer than two link ratios."""
    if rule not in ("mack", "log_linear"):
        raise ValueError(f"sigma_rule must be 'mack' or 'log_linear', not {rule!r}")
    variance = estimated.copy()
    if rule == "log_linear":
        variance = np.where(np.isnan(variance), _log_linear(variance), variance)
    for step in range(2, variance.shape[-1]):
        before, last = variance[..., step - 2], variance[..., step - 1]
        macks = np.fmin(np.fmin(before, last), divide(last**2, before))
        variance[..., step] = np.where(np.isnan(variance[..., step]), macks, variance[..., step])
    return fill_nearest(variance)


def _log_linear(variance: Floats) -> Floats:
    """The least-squares line through the logs of the positive σ²; NaN with fewer than two."""
    known = variance > 0
    steps = np.arange(variance.shape[-1])
    logs = np.log(np.where(known, variance, 1.0))
    count = known.sum(axis=-1, keepdims=True)
    centred = steps - divide((known * steps).sum(axis=-1, keepdims=True), count)
    slope = divide(
        (centred * logs).sum(axis=-1, keepdims=True), (known * centred**2).sum(axis=-1, keepdims=True)
    )
    return np.exp(divide(logs.sum(axis=-1, keepdims=True), count) + slope * centred)
