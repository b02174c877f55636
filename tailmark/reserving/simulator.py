"""One block of the bootstrap's simulations, for each origin of a triangle."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tailmark.arrays import Flags, Floats, divide
from tailmark.reserving.development import Development
from tailmark.reserving.gamma import standard_gamma
from tailmark.reserving.inverse_power import refit
from tailmark.reserving.odp import fit_odp
from tailmark.reserving.resampling import Resampler, Singles
from tailmark.reserving.tail import Tail

DENOMINATOR_FLOOR = 0.5
# Where payments and recoveries cancel, the translated gamma would need an infinite shape.
_LEAST_SKEW = 0.02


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
    """One triangle's model and random streams."""

    def __init__(self, development: Development, tail: Tail, hat_matrix: bool, seed: int | Sequence[int]) -> None:
        model = fit_odp(development, hat_matrix)
        self.development, self.tail, self.scale = development, tail, model.scale
        self.resampler = Resampler(development, model)
        self.rng = np.random.Generator(np.random.SFC64(seed))
        self.has_tail = bool(tail.factor != 1 or tail.parameter_cv or tail.process_cv)
        # The tail has its own stream, so that it leaves the draws before it as they were.
        self.tail_rng = self.rng.spawn(1)[0] if self.has_tail else self.rng
        self.idle = ~tail.counted(development) | (development.latest == 0)
        self.developed = int(np.argmin(self.idle | (development.latest_age > len(development.factors))))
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
        latest[self.idle] = 0

        growth, gross = self._onward(excess)
        reserves, done = np.empty((2, *latest.shape), self.precision), self.developed
        np.multiply(latest, growth, out=reserves[0])
        gross *= np.abs(latest)
        reserves[1, :done] = 0
        reserves[1, done:] = self._pay(self.rng, reserves[0, done:], gross[done:])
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

    def _onward(self, excess: Singles) -> tuple[Singles, Singles]:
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

    def _pay(self, rng: np.random.Generator, net: Singles, gross: Singles) -> Singles:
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
        size = (len(self.idle) if tail.is_bardis else 1, simulations)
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
            reserves[1] += self._pay(self.tail_rng, expected, np.abs(expected))
