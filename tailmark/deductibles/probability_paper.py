"""Bickerstaff's estimate of a truncated lognormal from normal probability paper."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tailmark.arrays import Floats
from tailmark.severity import Claims, KaplanMeier, Lognormal
from tailmark.severity.distribution import as_floats

_TOP = 0.99


@dataclass(frozen=True, eq=False)
class ProbabilityPlot:
    """The straightest line, and the points on it: `amounts` against the normal `scores` of F(amount).

    `share_below` is the F(deductible) that gave it, and `correlation` measures how straight it is.
    """

    lognormal: Lognormal
    share_below: float
    correlation: float
    amounts: Floats
    scores: Floats


def probability_plot(
    claims: Claims, empirical: KaplanMeier, shares_below: ArrayLike | None = None
) -> ProbabilityPlot | None:
    """Fit a lognormal as the paper does: try values of F(deductible), and keep the straightest plot.

    Use it to see the fit, and to follow the paper; maximum likelihood is the better estimate. The points are the
    deductible and the ends of the bands, or percentiles of single claims, up to the 99th: beyond that, limits bend the
    line. It returns None if there are fewer than four points.

    Parameters
    ----------
    claims
        The claims.
    empirical
        Their `tailmark.severity.kaplan_meier` estimate.
    shares_below
        The values to try of F(deductible), the share of losses never seen. Default: 0.001, 0.002, ... 0.999.

    Examples
    --------
    >>> from tailmark.severity import kaplan_meier
    >>> edges, counts = np.array([0, 100, 250, 500, 1000, np.inf]), [3400, 4330, 3171, 2281, 1593]
    >>> claims = Claims.from_bands(edges[:-1], edges[1:], counts, deductible=50)
    >>> round(probability_plot(claims, kaplan_meier(claims), shares_below=0.05).lognormal.mu, 1)
    5.6
    """
    amounts = _amounts(claims, empirical)
    seen = 1 - empirical.survival(amounts)
    inside = (seen > 0) & (seen <= _TOP) & (amounts > empirical.start)
    amounts, seen = amounts[inside], seen[inside]
    shares = np.zeros(1)
    if empirical.start > 0:
        amounts, seen = np.append(empirical.start, amounts), np.append(0.0, seen)
        shares = np.arange(1, 1000) / 1000 if shares_below is None else np.atleast_1d(as_floats(shares_below))
        if not np.all((shares > 0) & (shares < 1)):
            raise ValueError(f"shares_below must lie between 0 and 1, not {shares}")
    if len(np.unique(seen)) < 4:
        return None
    logs, scores = np.log(amounts), special.ndtri(shares[:, None] + (1 - shares[:, None]) * seen)
    correlations = (scores * (logs - logs.mean())).mean(axis=1) / (scores.std(axis=1) * logs.std())
    best = correlations.argmax()
    slope, intercept = np.polyfit(logs, scores[best], 1)
    line = Lognormal(float(-intercept / slope), float(1 / slope))
    return ProbabilityPlot(line, float(shares[best]), float(correlations[best]), amounts, scores[best])


def _amounts(claims: Claims, empirical: KaplanMeier) -> Floats:
    if claims.banded.any():
        return np.unique(claims.upper[claims.banded])
    places = np.searchsorted(1 - empirical.levels, np.arange(1, 100) / 100)
    return empirical.steps[np.unique(places[places < len(empirical.steps)])]
