"""Several states' ratios over consecutive policy years: the loads of any part of them, and of pools."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from tailmark.contingency.credibility import state_credibility
from tailmark.contingency.load import Floats, estimate_variance, first_order_load
from tailmark.contingency.pooling import PooledLoad, pooled_load
from tailmark.contingency.sample import SampleLoad, retained_variance, sample_load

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

    def load(self, cells: Cells = (EVERY, EVERY), *, confidence: float = 0.95) -> SampleLoad | None:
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
