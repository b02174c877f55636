"""The over-dispersed Poisson bootstrap of England and Verrall."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tailmark.reserving.arrays import Flags, Floats, divide, refuse_zero_filled
from tailmark.reserving.development import Development, develop
from tailmark.reserving.inverse_power import as_tail, refit
from tailmark.reserving.odp import fit_odp
from tailmark.reserving.resampling import Resampler, Singles
from tailmark.reserving.tail import InversePower, Tail

DENOMINATOR_FLOOR = 0.5
# Simulations run in blocks of about this many cells, so that only the draws grow with their number.
_BLOCK_CELLS = 300_000


@dataclass(frozen=True)
class BootstrapDraws:
    """Simulated total reserves of one triangle."""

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


def bootstrap(
    triangle: ArrayLike,
    simulations: int = 5000,
    seed: int | Sequence[int] = 1,
    *,
    tail: Tail | InversePower | float | None = None,
    exclude: ArrayLike | None = None,
    selected: ArrayLike | None = None,
    hat_matrix: bool = False,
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

    >>> nan = float("nan")
    >>> draws = bootstrap([[100, 150, 165], [110, 176, nan], [120, nan, nan]], simulations=5000, seed=1)
    >>> print(f"{draws.outcomes.mean():.0f} ± {draws.outcomes.std():.0f}")
    103 ± 14
    """
    development = develop(triangle, exclude=exclude, selected=selected)
    _check(development, simulations, seed)
    simulator = _Simulator(development, as_tail(tail, development), hat_matrix, seed)
    size = max(_BLOCK_CELLS // max(simulator.resampler.cells, 1), 1)
    with np.errstate(over="ignore", invalid="ignore"):
        blocks = [simulator.run(min(size, simulations - done)) for done in range(0, simulations, size)]
    draws = blocks[0] if len(blocks) == 1 else _join(blocks)
    if not np.isfinite(draws.outcomes).all():
        raise ValueError("the resampled factors of this triangle overflow")
    return draws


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


def _join(blocks: list[BootstrapDraws]) -> BootstrapDraws:
    return BootstrapDraws(
        estimates=np.concatenate([block.estimates for block in blocks]),
        outcomes=np.concatenate([block.outcomes for block in blocks]),
        estimates_before_tail=np.concatenate([block.estimates_before_tail for block in blocks]),
        outcomes_before_tail=np.concatenate([block.outcomes_before_tail for block in blocks]),
        scale=blocks[0].scale,
        floored=sum(block.floored for block in blocks),
        limited_tails=sum(block.limited_tails for block in blocks),
    )


class _Simulator:
    """One triangle's model and random streams."""

    def __init__(self, development: Development, tail: Tail, hat_matrix: bool, seed: int | Sequence[int]) -> None:
        model = fit_odp(development, hat_matrix)
        self.development, self.tail, self.scale = development, tail, model.scale
        self.resampler = Resampler(development, model)
        self.rng = np.random.Generator(np.random.SFC64(seed))
        self.has_tail = bool(tail.factor != 1 or tail.parameter_cv or tail.process_cv)
        # The tail has its own stream, so that it leaves the draws before it as they were.
        self.tail_rng = self.rng.spawn(1)[0] if self.has_tail else self.rng
        self.origins = np.flatnonzero(tail.counted(development) & (development.latest != 0))
        self.factors = np.where(development.factors > 0, development.factors, 1.0)
        # Without noise the answer is the chain ladder's, and single precision would show.
        self.precision: type[np.floating] = np.float32 if model.scale else np.float64

    def run(self, simulations: int) -> BootstrapDraws:
        noise = self.resampler.draw(self.rng, simulations).astype(self.precision, copy=False)
        steps = len(self.factors)
        excess, floored = self._pseudo_factors(noise[:steps], noise[steps : 2 * steps])
        latest = noise[2 * steps :]
        latest += self._column(self.development.latest)
        estimates, gross = self._project(latest, excess)
        outcomes = self._pay(self.rng, estimates, gross)
        tail_estimates, tail_outcomes, limited = self._tail(latest, excess) if self.has_tail else (0.0, 0.0, 0)
        return BootstrapDraws(
            estimates=estimates + tail_estimates,
            outcomes=outcomes + tail_outcomes,
            estimates_before_tail=estimates,
            outcomes_before_tail=outcomes,
            scale=self.scale,
            floored=int(np.count_nonzero(floored)),
            limited_tails=limited,
        )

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

    def _project(self, latest: Singles, excess: Singles) -> tuple[Floats, Floats]:
        """The sum of the future increments and the sum of their sizes, without forming any one of them."""
        amounts, reserves = np.zeros((2, 2, latest.shape[1]), self.precision)
        growth = np.empty_like(amounts)
        joining: dict[int, list[int]] = {}
        for origin in self.origins.tolist():
            joining.setdefault(self.development.latest_age[origin] - 1, []).append(origin)
        # Row 0 carries the origins' net amount, and row 1 the sum of their absolute amounts.
        for step, rate in enumerate(excess):
            for origin in joining.get(step, ()):
                amounts[0] += latest[origin]
                amounts[1] += np.abs(latest[origin])
            np.multiply(amounts, rate, out=growth)
            amounts += growth
            np.abs(growth[1], out=growth[1])
            reserves += growth
        return reserves[0].astype(np.float64), reserves[1].astype(np.float64)

    def _pay(self, rng: np.random.Generator, net: Floats, gross: Floats) -> Floats:
        """Add process error to increments with this `net` sum and `gross` sum of sizes.

        Each is gamma with variance φ·|mean| and the sign of its mean. Gammas of one scale add up to a
        gamma, so one draw for the payments and one for the recoveries give the exact distribution.
        """
        if not self.scale:
            return net.copy()
        recoveries = np.maximum(gross - net, 0.0) / (2 * self.scale)
        paid = rng.standard_gamma(np.maximum(net / self.scale + recoveries, 0.0))
        some = np.flatnonzero(recoveries > 0)
        paid[some] -= rng.standard_gamma(recoveries[some])
        return paid * self.scale

    def _tail(self, latest: Singles, excess: Singles) -> tuple[Floats, Floats, int]:
        """The tail's payments without and with process error, and how many curves were limited."""
        tail, rng, simulations = self.tail, self.tail_rng, latest.shape[1]
        onward = np.ones((len(excess) + 1, simulations), self.precision)
        for step in reversed(range(len(excess))):
            onward[step] = onward[step + 1] * (1 + excess[step])
        share = np.broadcast_to(tail.unpaid_share, len(latest))[self.origins]
        exposed = latest[self.origins] * onward[self.development.latest_age[self.origins] - 1]
        exposed *= self._column(share)
        net, gross = exposed.sum(axis=0, dtype=np.float64), np.abs(exposed).sum(axis=0, dtype=np.float64)
        independent = np.sqrt(np.square(exposed, dtype=np.float64).sum(axis=0))

        limited = 0
        if tail.curve:
            observed = np.where(self.development.volume[:, None] > 0, excess, 0.0)
            factors, flags = refit(observed, int(self.development.last_age), tail.curve, float(tail.factor))
            limited = int(flags.sum())
            # Leaving out the pseudo factors that fall below 1 lifts the refitted curves, often several
            # times over. The refits give the tail's relative spread, and the fit its level.
            factors = 1 + (tail.factor - 1) * divide(factors - 1, (factors - 1).mean(), 1.0)
        else:
            # Under "bardis" the origins' errors are independent, and partly cancel.
            cv = tail.parameter_cv * (divide(independent, gross, 1.0) if tail.is_bardis else 1.0)
            if tail.skewed and tail.factor > 1 and tail.parameter_cv:
                scale = (cv * tail.factor) ** 2 / (tail.factor - 1)
                factors = 1 + rng.gamma((tail.factor - 1) / scale, scale, simulations)
            else:
                variance = np.log1p(cv**2)
                factors = tail.factor * rng.lognormal(-variance / 2, np.sqrt(variance), simulations)
        estimates = net * (factors - 1)
        if tail.process_cv:
            return estimates, rng.normal(estimates, tail.process_cv * tail.factor * independent), limited
        return estimates, self._pay(rng, estimates, gross * np.abs(factors - 1)), limited
