"""The over-dispersed Poisson bootstrap of England and Verrall."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from tailmark.arrays import Floats, refuse_zero_filled
from tailmark.reserving.development import Development, develop
from tailmark.reserving.inverse_power import as_tail
from tailmark.reserving.resampling import Singles
from tailmark.reserving.simulator import Simulator
from tailmark.reserving.tail import InversePower, Tail

# Simulations run in blocks of about this many cells, so that only the draws grow with their number.
_BLOCK_CELLS = 300_000
_WORKING_BYTES = 4_000_000


@dataclass(frozen=True)
class BootstrapDraws:
    """Simulated reserves of one triangle, in total and by origin."""

    estimates: Floats
    """The reserve estimated from each pseudo triangle: parameter risk alone."""
    outcomes: Floats
    """The same with gamma process error: total risk."""
    estimates_before_tail: Floats
    outcomes_before_tail: Floats
    scale: float
    """φ: an increment's variance over its mean."""
    floored: int
    """How many simulations had a denominator or a factor raised to its floor."""
    limited_tails: int
    """How many refitted curves had too few points, decayed too slowly or gave over twice the fitted tail."""
    estimates_by_origin: Singles = field(default_factory=lambda: np.empty((0, 0)))
    """(simulations, origins). A row adds up to its estimate, and an origin that the totals leave out has zeros."""
    outcomes_by_origin: Singles = field(default_factory=lambda: np.empty((0, 0)))


def bootstrap(
    triangle: ArrayLike,
    simulations: int = 5000,
    seed: int | Sequence[int] = 1,
    *,
    tail: Tail | InversePower | float | None = None,
    exclude: ArrayLike | None = None,
    selected: ArrayLike | None = None,
    hat_matrix: bool = False,
    keep_by_origin: int | None = None,
) -> BootstrapDraws:
    """Simulate the reserve of one triangle, with and without process error.

    Use it when percentiles or skewness matter, on paid losses that mostly grow. A resampled denominator
    is kept at half its expected value or more, and a factor at zero or more. A triangle for
    which `mack` gives no reserve raises ValueError.

    Args:
        triangle: cumulative amounts, (origins, ages), with NaN for a cell that was not observed.
        simulations: how many draws to make.
        seed: one or several non-negative integers that fix the draws.
        tail: as for `mack`. An `InversePower` is refitted in each simulation, and the refits are
            scaled to the fitted tail on average.
        exclude: as for `mack`.
        selected: as for `mack`. A selected factor keeps the uncertainty of the average it replaces.
        hat_matrix: scale each residual by 1 / √(1 − its leverage), in place of √(n / (n − p)).
        keep_by_origin: for how many of the simulations each origin's draws are kept; all unless given.

    >>> nan = float("nan")
    >>> draws = bootstrap([[100, 150, 165], [110, 176, nan], [120, nan, nan]], simulations=5000, seed=1)
    >>> print(f"{draws.outcomes.mean():.0f} ± {draws.outcomes.std():.0f}")
    103 ± 14
    """
    development = develop(triangle, exclude=exclude, selected=selected)
    _check(development, simulations, seed)
    simulator = Simulator(development, as_tail(tail, development), hat_matrix, seed)
    size = max(_BLOCK_CELLS // max(simulator.resampler.cells, 1), 1)
    # glibc keeps freed memory up to twice the largest block that it has had back. Without this one, which is never
    # touched, it would return the working arrays to the system after each triangle, and that doubles the time.
    np.empty(_WORKING_BYTES, np.uint8)
    kept, blocks = simulations if keep_by_origin is None else keep_by_origin, []
    with np.errstate(over="ignore", invalid="ignore"):
        for done in range(0, simulations, size):
            block = simulator.run(min(size, simulations - done))
            if min(done + size, simulations) > kept:
                block = replace(block, by_origin=block.by_origin[..., : max(kept - done, 0)].copy())
            blocks.append(block)
    totals, before_tail, by_origin = (
        _joined([getattr(block, name) for block in blocks]) for name in ("totals", "totals_before_tail", "by_origin")
    )
    if not np.isfinite(totals).all():
        raise ValueError("the resampled factors of this triangle overflow")
    return BootstrapDraws(
        estimates=totals[0],
        outcomes=totals[1],
        estimates_before_tail=before_tail[0],
        outcomes_before_tail=before_tail[1],
        scale=simulator.scale,
        floored=sum(block.floored for block in blocks),
        limited_tails=sum(block.limited_tails for block in blocks),
        estimates_by_origin=by_origin[0].T,
        outcomes_by_origin=by_origin[1].T,
    )


def _check(development: Development, simulations: int, seed: int | Sequence[int]) -> None:
    if not all(isinstance(part, int | np.integer) and part >= 0 for part in np.ravel(np.array(seed, dtype=object))):
        raise ValueError(f"seed must be one or more non-negative integers, not {seed!r}")
    if development.amounts.ndim != 2:
        raise ValueError(f"triangle must have the shape (origins, ages), not {development.amounts.shape}")
    refuse_zero_filled(development.amounts)
    if not isinstance(simulations, int | np.integer) or simulations < 1:
        raise ValueError(f"simulations must be a whole number of at least 1, not {simulations!r}")
    if not development.volume.any():
        raise ValueError("triangle has no link ratio from a positive amount")
    if development.blocked.any():
        raise ValueError(f"triangle has no positive factor from age {development.blocked.argmax() + 1}")


def _joined(blocks: list[Floats]) -> Floats:
    return blocks[0] if len(blocks) == 1 else np.concatenate(blocks, axis=-1)
