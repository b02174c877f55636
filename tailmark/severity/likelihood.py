"""The likelihood of truncated, censored and banded losses, at a cost that hardly grows with their number."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tailmark.arrays import Floats
from tailmark.severity.distribution import Severity

_CHUNK = 2**14  # small enough to stay in the processor's cache


@dataclass(frozen=True)
class Points:
    """Amounts with weights, which stand for many amounts in any sum of a smooth function."""

    amounts: Floats
    weights: Floats

    @classmethod
    def of(cls, amounts: Floats, weights: Floats) -> Self:
        """Cut the logarithms into narrow cells, and give each cell the two points of Gauss's rule.

        These keep the cell's count and three moments, so the lognormal's log density sums exactly. For other
        functions the error of a claim is of order width⁴; with 32 n^¼ cells that of all n stays near 1e-5.
        """
        count = int(32 * len(amounts) ** 0.25)
        if len(amounts) <= 2 * count or amounts.min() == amounts.max():
            distinct, which = np.unique(amounts, return_inverse=True)
            return cls(distinct, np.bincount(which, weights).astype(float))
        start = np.log(amounts.min())
        width = max((np.log(amounts.max()) - start) / count, 1e-12)
        sums = np.zeros((4, count + 1))
        for first in range(0, len(amounts), _CHUNK):
            offsets = (np.log(amounts[first : first + _CHUNK]) - start) / width
            cells, terms = offsets.astype(np.intp), weights[first : first + _CHUNK]
            offsets -= cells
            for power in range(4):
                sums[power] += np.bincount(cells, terms, count + 1)
                terms = terms * offsets
        (used,) = np.nonzero(sums[0])
        total = sums[0][used]
        mean, second, third = sums[1:, used] / total
        variance = second - mean**2
        spread = variance > 1e-9
        variance = np.where(spread, variance, 1.0)
        lean = (third - 3 * mean * second + 2 * mean**3) / (2 * variance)
        half = np.sqrt(lean**2 + variance)
        share = np.where(spread, (half + lean) / (2 * half), 1.0)
        places = [used + mean + spread * (lean - half), (used + mean + lean + half)[spread]]
        shares = [total * share, (total * (1 - share))[spread]]
        return cls(np.exp(start + width * np.concatenate(places)), np.concatenate(shares))


@dataclass(frozen=True)
class Likelihood:
    """Σ ln f(loss) + Σ ln G(limit) + Σ ln(G(band's lower) − G(band's upper)) − Σ ln G(deductible)."""

    exact: Points
    censored: Points
    deductibles: Points
    band_ends: Floats
    band_counts: Floats

    @classmethod
    def of(cls, lower: Floats, upper: Floats, deductible: Floats, count: Floats) -> Self:
        exact, censored = lower == upper, np.isinf(upper)
        banded = ~exact & ~censored
        ends, which = np.unique(np.array([lower[banded], upper[banded]]), axis=1, return_inverse=True)
        terms = [(lower, exact), (lower, censored & (lower > 0)), (deductible, deductible > 0)]
        losses, limits, deductibles = (Points.of(amounts[rows], count[rows]) for amounts, rows in terms)
        return cls(losses, limits, deductibles, ends, np.bincount(which, count[banded]).astype(float))

    def __call__(self, severity: Severity) -> Floats:
        """The log-likelihood; one for each row where the parameters are columns."""
        total = np.zeros(())
        if len(self.exact.amounts):
            total = total + severity.log_density(self.exact.amounts) @ self.exact.weights
        for points, sign in ((self.censored, 1), (self.deductibles, -1)):
            if len(points.amounts):
                total = total + sign * severity.log_survival(points.amounts) @ points.weights
        if len(self.band_counts):
            total = total + log_probability(severity, *self.band_ends) @ self.band_counts
        return total

    @property
    def typical_losses(self) -> Points:
        """A stand-in for every loss, from which a fit may start."""
        return Points(
            np.concatenate([self.exact.amounts, self.censored.amounts, self.band_ends.mean(axis=0)]),
            np.concatenate([self.exact.weights, self.censored.weights, self.band_counts]),
        )

    @property
    def log_moments(self) -> tuple[float, float]:
        """The mean and standard deviation of the typical losses' logarithms."""
        losses = self.typical_losses
        logs = np.log(losses.amounts)
        mean = np.average(logs, weights=losses.weights)
        return float(mean), float(np.sqrt(np.average((logs - mean) ** 2, weights=losses.weights)))


def log_probability(severity: Severity, lower: Floats, upper: Floats) -> Floats:
    """ln P(lower < X ≤ upper)."""
    above_lower = severity.log_survival(lower)
    return above_lower + np.log(-np.expm1(severity.log_survival(upper) - above_lower))
