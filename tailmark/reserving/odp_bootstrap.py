"""The over-dispersed Poisson bootstrap of England and Verrall, for one triangle."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from tailmark.arrays import Flags, Floats, divide, refuse_zero_filled
from tailmark.reserving.development import Development, develop
from tailmark.reserving.odp import fit_odp
from tailmark.reserving.rules import DEFAULT_BOOTSTRAP
from tailmark.reserving.sampling import Resampler, Singles, standard_gamma
from tailmark.reserving.tail import InversePower, Tail, as_tail, refit

# Simulations run in blocks of about this many cells, so that only the draws grow with their number.
_BLOCK_CELLS = 300_000
_WORKING_BYTES = 4_000_000

DENOMINATOR_FLOOR = 0.5
# Where payments and recoveries cancel, the translated gamma would need an infinite shape.
_LEAST_SKEW = 0.02


@dataclass(frozen=True)
class BootstrapDraws:
    """What `bootstrap` returns: the simulated reserves of one triangle, in total and by origin.

    Take percentiles of `outcomes` for what may be paid, and of `estimates` for the error of the estimate alone.

    Examples
    --------
    >>> nan = float("nan")
    >>> draws = bootstrap([[100, 150, 165], [110, 176, nan], [120, nan, nan]])
    >>> print(f"{np.quantile(draws.outcomes, 0.75):.0f}")
    112
    >>> draws.outcomes_by_origin.mean(axis=0).round().tolist()
    [0.0, 18.0, 85.0]
    """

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
    simulations: int = DEFAULT_BOOTSTRAP.simulations,
    seed: int | Sequence[int] = DEFAULT_BOOTSTRAP.seed,
    *,
    tail: Tail | InversePower | float | None = None,
    exclude: ArrayLike | None = None,
    selected: ArrayLike | None = None,
    hat_matrix: bool = DEFAULT_BOOTSTRAP.hat_matrix,
    keep_by_origin: int | None = None,
) -> BootstrapDraws:
    """Simulate the reserve of one triangle, with and without process error.

    Use it when percentiles or skewness matter, on paid losses that mostly grow. A resampled denominator
    is kept at half its expected value or more, and a factor at zero or more. A triangle for
    which `mack` gives no reserve raises ValueError.

    Parameters
    ----------
    triangle
        Cumulative amounts, (origins, ages), with NaN for a cell that was not observed.
    simulations
        How many draws to make.
    seed
        One or several non-negative integers that fix the draws.
    tail
        As for `mack`. An `InversePower` is refitted in each simulation, and the refits are scaled to the fitted
        tail on average.
    exclude
        True for each link ratio to leave out, (origins, ages - 1).
    selected
        Factors that replace the averages, (ages - 1), with NaN to keep the average. A selected factor keeps the
        uncertainty of the average that it replaces.
    hat_matrix
        Scale each residual by 1 / √(1 − its leverage), in place of √(n / (n − p)).
    keep_by_origin
        For how many of the simulations each origin's draws are kept. Default: all.

    Returns
    -------
    BootstrapDraws
        The simulated reserves, in total and by origin.

    Examples
    --------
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
        _concatenate([getattr(block, name) for block in blocks])
        for name in ("totals", "totals_before_tail", "by_origin")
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


def _concatenate(blocks: list[Floats]) -> Floats:
    return blocks[0] if len(blocks) == 1 else np.concatenate(blocks, axis=-1)


@dataclass(frozen=True)
class Block:
    """Simulated reserves without and with process error, and the counts of `BootstrapDraws`."""

    by_origin: Singles
    """(estimates and outcomes, origins, simulations)."""
    totals: Floats
    """(estimates and outcomes, simulations)."""
    totals_before_tail: Floats
    floored: int
    limited_tails: int


class Simulator:
    """Simulates one triangle's reserves, a block at a time, from its model and its own random streams."""

    def __init__(self, development: Development, tail: Tail, hat_matrix: bool, seed: int | Sequence[int]) -> None:
        model = fit_odp(development, hat_matrix)
        self.development, self.tail, self.scale = development, tail, model.scale
        self.resampler = Resampler(development, model)
        self.rng = np.random.Generator(np.random.SFC64(seed))
        self.has_tail = bool(tail.factor != 1 or tail.parameter_cv or tail.process_cv)
        # The tail has its own stream, so that it leaves the draws before it as they were.
        self.tail_rng = self.rng.spawn(1)[0] if self.has_tail else self.rng
        self.has_no_reserve = ~tail.counted(development) | (development.latest == 0)
        self.fully_developed = int(np.argmin(self.has_no_reserve | (development.latest_age > len(development.factors))))
        """How many of the oldest origins have nothing to pay before the tail."""
        self.factors = np.where(development.factors > 0, development.factors, 1.0)
        # Without noise the answer is the chain ladder's, and single precision would show.
        self.precision: type[np.floating] = np.float32 if model.scale else np.float64

    def run(self, simulations: int) -> Block:
        noise = self.resampler.draw(self.rng, simulations).astype(self.precision, copy=False)
        steps = len(self.factors)
        excess, floored = self._pseudo_factors(noise[:steps], noise[steps : 2 * steps])
        latest = noise[2 * steps :]
        latest += self._column(self.development.latest)
        latest[self.has_no_reserve] = 0

        growth, gross = self._future_increments(excess)
        reserves, done = np.empty((2, *latest.shape), self.precision), self.fully_developed
        np.multiply(latest, growth, out=reserves[0])
        gross *= np.abs(latest)
        reserves[1, :done] = 0
        reserves[1, done:] = self._add_process_error(self.rng, reserves[0, done:], gross[done:])
        totals = before_tail = reserves.sum(axis=1).astype(np.float64)
        limited = 0
        if self.has_tail:
            factors, limited = self._tail_factors(excess)
            self._add_tail(reserves, latest + reserves[0], factors)
            totals = reserves.sum(axis=1).astype(np.float64)
        return Block(reserves, totals, before_tail, int(np.count_nonzero(floored)), limited)

    def _column(self, values: Floats) -> Singles:
        return values.astype(self.precision)[:, None]

    def _pseudo_factors(self, denominators: Singles, increments: Singles) -> tuple[Singles, Flags]:
        """Each simulation's factors less 1, formed in place from the noise, and which met a floor."""
        has_ratios = self.resampler.volume > 0
        volume = np.where(has_ratios, self.resampler.volume, 1.0)
        average = np.where(has_ratios & (self.development.average > 0), self.development.average, 1.0)
        floor = self._column(DENOMINATOR_FLOOR * volume)
        denominators += self._column(volume)
        floored = np.asarray((denominators < floor).any(axis=0))
        np.maximum(denominators, floor, out=denominators)
        increments += self._column((average - 1) * volume)
        excess = np.divide(increments, denominators, out=increments)
        excess += self._column(self.factors - average)
        if excess.min(initial=0) < -1:
            floored |= (excess < -1).any(axis=0)
            np.maximum(excess, -1, out=excess)
        return excess, floored

    def _future_increments(self, excess: Singles) -> tuple[Singles, Singles]:
        """For a unit of each origin's latest amount: the sum of its future increments, and of their sizes."""
        onward = np.empty((len(excess) + 1, 2, excess.shape[1]), self.precision)
        onward[:-1, 0], onward[-1] = excess, 0
        np.abs(excess, out=onward[:-1, 1])
        factors, carried = excess + 1, np.empty_like(onward[0])
        for step in reversed(range(len(excess) - 1)):
            onward[step] += np.multiply(onward[step + 1], factors[step], out=carried)
        rows = self.development.latest_age - 1
        # In a regular triangle the origins are the ages in reverse, and need no copy.
        own = onward[::-1] if np.array_equal(rows[::-1], np.arange(len(onward))) else onward[rows]
        return own[:, 0], own[:, 1]

    def _add_process_error(self, rng: np.random.Generator, net: Singles, gross: Singles) -> Singles:
        """Add process error to increments with this `net` sum and `gross` sum of sizes.

        Each is gamma with variance φ·|mean| and the sign of its mean. Gammas of one scale and sign add up to a
        gamma, so one draw serves an origin. With both signs it is the translated gamma that has their sum's mean,
        variance and skewness, whose scale is φ × net / gross.
        """
        if not self.scale:
            return net
        scales = np.abs(net)
        scales /= gross
        np.fmax(scales, np.full(net.shape[1], _LEAST_SKEW, np.float32), out=scales)
        shapes = np.square(scales)
        shapes *= self.scale
        np.divide(gross, shapes, out=shapes)
        paid = standard_gamma(rng, shapes)
        paid -= shapes
        paid *= np.copysign(scales, net, out=scales)
        paid *= self.scale
        paid += net
        return paid

    def _tail_factors(self, excess: Singles) -> tuple[Floats, int]:
        """Each simulation's tail factor, and how many refitted curves were limited."""
        tail, factor, simulations = self.tail, float(self.tail.factor), excess.shape[1]
        if tail.curve:
            observed = np.where(self.development.volume[:, None] > 0, excess, 0.0)
            factors, limited = refit(observed, int(self.development.last_age), tail.curve, factor)
            # Leaving out the pseudo factors that fall below 1 lifts the refitted curves, often several
            # times over. The refits give the tail's relative spread, and the fit its level.
            return 1 + (factor - 1) * divide(factors - 1, (factors - 1).mean(), 1.0), int(limited.sum())
        # Under "bardis" each origin draws a factor of its own.
        size = (len(self.has_no_reserve) if tail.is_bardis else 1, simulations)
        if tail.skewed and factor > 1 and tail.parameter_cv:
            scale = (tail.parameter_cv * factor) ** 2 / (factor - 1)
            return 1 + self.tail_rng.gamma((factor - 1) / scale, scale, size), 0
        variance = np.log1p(tail.parameter_cv**2)
        return factor * self.tail_rng.lognormal(-variance / 2, np.sqrt(variance), size), 0

    def _add_tail(self, reserves: Singles, exposed: Singles, factors: Floats) -> None:
        """Add the tail's payments, without and with process error, on each origin's amount at the last age."""
        tail = self.tail
        exposed *= self._column(np.broadcast_to(tail.unpaid_share, len(exposed)))
        expected = exposed * (factors - 1).astype(self.precision)
        reserves[0] += expected
        if tail.process_cv:
            reserves[1] += self.tail_rng.normal(expected, tail.process_cv * tail.factor * np.abs(exposed))
        else:
            reserves[1] += self._add_process_error(self.tail_rng, expected, np.abs(expected))
