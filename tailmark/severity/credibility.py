"""Credibility for a thin segment: its own claims weighed against a complement, the distribution of all segments.

The weight is at least that of the square root rule. It is higher where the claims plainly differ from the complement,
so that no price is ever further from the claims' own than their sampling error allows.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from tailmark.arrays import Floats
from tailmark.severity.claims import Claims
from tailmark.severity.distribution import LossCurve, as_floats
from tailmark.severity.families import Pareto
from tailmark.severity.fitting import Fit, at_coordinates
from tailmark.severity.spliced import Spliced
from tailmark.severity.spliced_fit import SplicedFit, round_amounts

FEWEST_OWN = 5
"""Fewer uncensored claims than this show no shape, and can move only the scale."""
_CONFIDENCE, _TWO_ERRORS = 0.95, 1.96
# Shapes are compared on losses cut at this multiple of the largest claim, as the claims say nothing of larger ones.
_REACH = 2
_FEW_ABOVE = 0.05


def square_root_rule(claims: float, full: float) -> float:
    """The classical partial credibility of so many claims, where `full` give full credibility.

    >>> square_root_rule(50, 200)
    0.5
    """
    return float(np.sqrt(claims / full)) if claims < full else 1.0


def raised(least: float, difference: ArrayLike, margin: ArrayLike) -> float:
    """The credibility, raised to 1 − (margin / difference)² where a difference from the complement passes its margin.

    That is Bühlmann's form, with the difference standing for the spread between segments. It leaves the weighted
    figure within margin² / difference of the segment's own.

    >>> raised(0.5, [0.02, 0.4], 0.1)
    0.9375
    """
    with np.errstate(all="ignore"):
        return float(np.fmax.reduce(np.ravel(1 - (as_floats(margin) / as_floats(difference)) ** 2), initial=least))


def toward_own_scale(overall: Fit, scaled: Fit, least: float) -> Fit:
    """The overall fit, moved toward the scale of a segment's `fit_scale` as far as that is credible."""
    if not scaled.converged:
        return scaled
    shift = scaled.severity._coordinates()[0] - overall.severity._coordinates()[0]
    weight = raised(least, shift, _TWO_ERRORS * np.sqrt(scaled.covariance[0, 0]))
    return replace(scaled, severity=overall.severity.scaled(float(np.exp(weight * shift))))


def weighted_fit(claims: Claims, own: Fit | None, complement: Fit, least: float) -> tuple[Fit, float]:
    """A family's fit whose parameters are weighted between the segment's own and the complement's, and the weight."""
    theirs = complement.severity._coordinates()
    if not complement.converged:
        return complement, 0.0
    if own is None or not own.converged or len(ours := own.severity._coordinates()) != len(theirs):
        return at_coordinates(claims, complement, theirs), 0.0
    errors = np.sqrt(np.diag(own.covariance))
    weight = raised(least, ours - theirs, _TWO_ERRORS * errors)
    covariance = weight * own.covariance + (1 - weight) * complement.covariance
    return at_coordinates(claims, replace(own, covariance=covariance), weight * ours + (1 - weight) * theirs), weight


def weighted_curve(
    own: SplicedFit, complement: LossCurve, least: float, span: tuple[float, float], base: float, limit: float
) -> tuple[SplicedFit, float]:
    """The mixture of a segment's own curve and the complement, and the credibility of the first.

    The credibility is the own curve's share of the cost with the `base` deductible and the `limit`, so a relativity
    is the weighted average of the two curves'. `span` is the range that the claims show. The draws stay those of the
    segment's own claims, so its intervals are no narrower than they alone allow.
    """
    start, largest = span
    amounts = np.append(start, round_amounts(max(start, largest / 1e4), largest))
    levels = own.severity.survival(amounts)
    anchor = float(np.clip(base, start, amounts[levels >= _FEW_ABOVE * levels[0]][-1]))

    def shape(curve: LossCurve) -> Floats:
        costs = curve.layer_mean(np.append(anchor, amounts)[:, None], _REACH * largest)
        return as_floats(costs / costs[0])

    ours, low, high = own.interval(shape, _CONFIDENCE)
    difference = shape(complement)[:, 0] - ours
    weight = raised(least, difference, np.maximum(np.where(difference > 0, high - ours, ours - low), 1e-3))
    costs = [float(curve.layer_mean(anchor, anchor + limit)) for curve in (own.severity, complement)]
    if weight == 1 or not 0 < costs[1] < np.inf:
        return own, 1.0
    share = weight / costs[0] / (weight / costs[0] + (1 - weight) / costs[1])
    return SplicedFit(_mixture(own.severity, complement, share), own.draws), weight


def _mixture(own: Spliced, other: LossCurve, share: float) -> Spliced:
    """The curve of losses of which that share are `own`. It is exact at both curves' knots and at round amounts."""
    knots = np.union1d(own.knots, other.factor * other.knots if isinstance(other, Spliced) else [])
    knots = np.union1d(knots, round_amounts(knots[1] / 10, 100 * knots[-1]))
    knots = knots[np.diff(knots, prepend=-1.0) > 1e-6 * knots]
    levels = share * own.survival(knots) + (1 - share) * other.survival(knots)
    knots, levels = knots[levels > 1e-9], levels[levels > 1e-9]
    tops = np.append(knots[1:], np.inf)
    *layers, beyond = share * own.layer_mean(knots, tops) + (1 - share) * other.layer_mean(knots, tops)
    falls = -np.diff(levels)
    positions = np.divide(layers / np.diff(knots) - levels[1:], falls, out=np.full_like(falls, 0.5), where=falls > 0)
    # A Pareto with this scale continues a power law, and has the mean that is left.
    shape = 1 + max(knots[-1] * levels[-1] / max(beyond, 1e-300), 0.01)
    return Spliced(knots, levels, np.clip(positions, 0, 1), Pareto(float(min(shape, 1e6)), float(knots[-1])))
