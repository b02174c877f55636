"""The load of an insurer that adds up several states or years before it looks at its result."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tailmark.arrays import Floats
from tailmark.contingency.load import checked_ratios, estimate_variance, first_order_load

SHUFFLES = 40


@dataclass(frozen=True)
class PooledLoad:
    """The result of `pooled_load`. The load is a fraction of premium."""

    observations: int
    """How many pools the ratios used would fill without sharing any."""
    s_squared: float
    load: float


def pooled_load(
    ratios: ArrayLike,
    permissible_loss_ratio: float,
    *,
    states: int = 1,
    years: int = 1,
    actual_losses: ArrayLike | None = None,
) -> PooledLoad | None:
    """Estimate the load when several states and consecutive years make one loss ratio.

    Use it for an insurer that judges its result over a whole book. Pools are made of observed cells, so errors that
    states or years share do not pool away. It returns None if no pool is complete.

    Parameters
    ----------
    ratios
        Projected over actual losses, with a row per state and a column per consecutive year. NaN is a year that was not
        observed.
    permissible_loss_ratio
        The share of premium that the rates allow for losses (PLR).
    states, years
        How many states, and how many consecutive years, a pool has.
    actual_losses
        The losses behind each ratio. A pool's ratio is its projected over its actual losses. Default: all cells are
        equally large.

    Examples
    --------
    >>> ratios = [[0.9, 1.1, 1.0, 1.2], [1.1, 1.0, 0.8, 0.9]]
    >>> round(pooled_load(ratios, 0.70).load, 4), round(pooled_load(ratios, 0.70, states=2).load, 4)
    (0.0108, 0.0028)
    """
    values = checked_ratios(ratios)
    if values.ndim != 2 or states < 1 or years < 1:
        raise ValueError("ratios must be states by years, and states and years at least 1")
    actual = np.ones_like(values) if actual_losses is None else np.asarray(actual_losses, dtype=float)
    if actual.shape != values.shape or not np.all(actual[~np.isnan(values)] > 0):
        raise ValueError("actual_losses must be positive wherever there is a ratio")
    amounts = np.stack([values * actual, actual], axis=-1)
    generator = np.random.default_rng(0)
    pools, used = [], np.zeros(values.shape, dtype=bool)
    for first in range(values.shape[1] - years + 1):
        window = amounts[:, first : first + years].sum(axis=1)
        complete = ~np.isnan(window[:, 0])
        if complete.sum() >= states:
            pools.append(_pool_ratios(window[complete], states, generator).ravel())
            used[complete, first : first + years] = True
    if not pools:
        return None
    variance = estimate_variance(np.concatenate(pools))
    observations = int(used.sum()) // (states * years)
    return PooledLoad(observations, variance, first_order_load(variance, permissible_loss_ratio))


def _pool_ratios(amounts: Floats, size: int, generator: np.random.Generator) -> Floats:
    """Ratios of every run of `size` states around shuffled rings, so that each state counts equally."""
    count = len(amounts)
    order = generator.permuted(np.tile(np.arange(count), (SHUFFLES, 1)), axis=1)
    running = amounts[np.hstack([order, order[:, :size]])].cumsum(axis=1)
    pools = running[:, size:] - running[:, :count]
    return pools[..., 0] / pools[..., 1]
