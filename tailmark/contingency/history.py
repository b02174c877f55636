"""Several states' ratios over consecutive policy years: the load of any part of them, credibility and pools."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from schemas.settings.contingency import Contingency
from tailmark.arrays import Floats
from tailmark.contingency.load import checked_ratios, estimate_variance, first_order_load
from tailmark.contingency.pooling import PooledLoad, pooled_load
from tailmark.contingency.sample import SampleLoad, retained_variance, sample_load

_DEFAULTS = Contingency()
POOL_SIZES = (1, 2, 3, 4, 5, 10, 20, 50)
EVERY = slice(None)
Cells = tuple[int | slice, int | slice]


@dataclass(frozen=True)
class Pool:
    """The load of pools of one size."""

    states: int
    years: int
    by_losses: bool
    """Whether cells weigh as their actual losses, and not equally."""
    pooled: PooledLoad
    corrected_load: float


@dataclass(frozen=True, eq=False)
class History:
    """Grids with a row per state and a column per consecutive policy year. NaN is a value that is not known."""

    ratios: Floats
    normalized: bool
    """Whether the ratios are those that `normalize` gives."""
    permissible: Floats
    """NaN outside a state's span of years."""
    actual_losses: Floats
    process_variances: Floats

    @cached_property
    def _retained(self) -> Floats:
        return retained_variance(self.ratios, self.normalized)

    def left_out(self, cells: Cells) -> int:
        """How many of the cells lie in their state's span and have no ratio."""
        return int(np.sum(np.isnan(self.ratios[cells]) & ~np.isnan(self.permissible[cells])))

    def load(self, cells: Cells = (EVERY, EVERY), *, confidence: float = _DEFAULTS.confidence) -> SampleLoad | None:
        """The load of a state, a policy year or all cells."""
        return sample_load(
            self.ratios[cells],
            self._retained[cells],
            self.permissible[cells],
            left_out=self.left_out(cells),
            confidence=confidence,
            one_year=isinstance(cells[1], int),
        )

    def process_variance(self, cells: Cells) -> float:
        """The variance that chance alone gives the cells' ratios, on average. NaN unless each has one."""
        return float(self.process_variances[cells][~np.isnan(self.ratios[cells])].mean())

    def retained_variance(self, cells: Cells) -> float:
        """The share of the cells' variance that normalizing leaves."""
        return float(self._retained[cells][~np.isnan(self.ratios[cells])].mean())

    @cached_property
    def s_squared(self) -> float:
        """S² of all states."""
        return np.nan if np.isnan(self.ratios).all() else estimate_variance(self.ratios)

    @cached_property
    def credibility(self) -> Floats:
        """Each state's Z, by `state_credibility`."""
        return state_credibility(self.ratios, normalized=self.normalized)

    def credibility_load(self, state: int) -> float:
        """The load from Z × the state's S² + (1 − Z) × that of all states."""
        weight = self.credibility[state]
        own = estimate_variance(self.ratios[state]) if weight > 0 else 0.0
        return first_order_load(weight * own + (1 - weight) * self.s_squared, np.nanmax(self.permissible[state]))

    def pools(self) -> Iterator[Pool]:
        """The loads of pools of a few round sizes, up to the largest that the ratios fill."""
        used = ~np.isnan(self.ratios)
        if not used.any():
            return
        spans = np.broadcast_to(used.sum(axis=1, keepdims=True), used.shape)
        by_losses = bool(np.all(self.actual_losses[used] > 0))
        actual = self.actual_losses if by_losses else None
        permissible = self.permissible[used].mean()
        for states, years in product(_sizes(used.sum(axis=0).max()), _sizes(spans.max())):
            # Normalizing forces the pool of all a state's years to 1, so such a pool measures nothing.
            usable = used & (spans > years) if self.normalized else used
            ratios = np.where(usable, self.ratios, np.nan)
            if pool := pooled_load(ratios, permissible, states=states, years=years, actual_losses=actual):
                retained = np.mean(1 - self.normalized * years / spans[usable])
                yield Pool(states, years, by_losses, pool, first_order_load(pool.s_squared / retained, permissible))


def _sizes(most: int) -> list[int]:
    return [size for size in POOL_SIZES if size < most] + [int(most)]


def state_credibility(ratios: ArrayLike, *, normalized: bool) -> Floats:
    """Compute the Bühlmann-Straub credibility Z = d / (d + K) of each state's S², against that of all states.

    Use it to blend a state's own S² with the overall one. d is a state's years, less one if normalized. K is the
    expected process variance of ln² x, which is 2E[σ⁴] for a lognormal, over the variance of σ² between states. Z is 0
    if states differ no more than chance would make them, and NaN if fewer than two have data.

    Parameters
    ----------
    ratios
        Projected over actual losses, with a row per state and a column per consecutive year. NaN is a year that was not
        observed.
    normalized
        Whether the ratios are those that `normalize` gives.

    Examples
    --------
    >>> steady, erratic = [0.98, 1.02] * 4, [0.7, 1.3] * 4
    >>> state_credibility([steady, erratic], normalized=True).round(2).tolist()
    [0.78, 0.78]
    """
    squares = np.log(checked_ratios(ratios)) ** 2
    freedom = np.maximum(np.sum(~np.isnan(squares), axis=1) - normalized, 0).astype(float)
    has_data = freedom > 0
    if has_data.sum() < 2:
        return np.full(len(freedom), np.nan)
    weights = freedom[has_data]
    variances = np.nansum(squares, axis=1)[has_data] / weights
    within = 2 * np.average(variances**2 / (1 + 2 / weights), weights=weights)
    spread = np.sum(weights * (variances - np.average(variances, weights=weights)) ** 2)
    between = (spread - (len(weights) - 1) * within) / (weights.sum() - np.sum(weights**2) / weights.sum())
    if between <= 0:
        return np.zeros(len(freedom))
    return freedom / (freedom + within / between)
