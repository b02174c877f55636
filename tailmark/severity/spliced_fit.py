"""Fitting a `Spliced` curve: the claims' own, with a fitted body below their deductibles and a fitted tail."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np

from tailmark.arrays import Floats
from tailmark.severity import tails
from tailmark.severity.claims import Claims
from tailmark.severity.distribution import LossCurve, Severity, as_floats
from tailmark.severity.empirical import KaplanMeier, open_bands, own_losses, split_at_limits
from tailmark.severity.families import Pareto
from tailmark.severity.fitting import Fit
from tailmark.severity.limit_bands import has_open_dollars
from tailmark.severity.spliced import Spliced

FEWEST_CLAIMS = 50
# By this share of the cost, at most, may the tail's price of any layer differ from the claims' own.
TOLERANCE = 0.025
_FEWEST_AT_RISK = 5
_WEIGHTS = np.linspace(tails.LIGHTEST, tails.HEAVIEST_PRICED, 90)
_DRAWS = 1000
# Beyond a limit or an open band, the tail need not keep the weight that it has below. This is the drift in ξ.
_UNSEEN_DRIFT = 0.2
_BAND_POINTS = 50
_ROUND = np.unique(np.outer(10.0 ** np.arange(-6, 16), [1, 1.5, 2, 2.5, 3, 4, 5, 7.5]))
_SHARES = np.arange(1, 10) / 10
_MOST_EDGES = 200
_SMOOTHING = 0.003


@dataclass(frozen=True, eq=False)
class SplicedFit:
    """A fitted curve, with draws of other curves that the same claims support, for its confidence intervals.

    The draws come in two sets. One takes the largest claims as they fell. The other puts every likely tail in
    their place, and so allows for larger losses than any that was seen. An interval spans both.
    """

    severity: Spliced
    draws: tuple[Spliced, ...]

    def interval(self, figure: Callable[[LossCurve], Floats], confidence: float) -> tuple[Floats, Floats, Floats]:
        """A figure and the ends of its interval. It must end in an axis of length one, which the draws fill."""
        estimate, side = figure(self.severity)[..., 0], (1 - confidence) / 2
        ends = np.array([np.quantile(figure(each), [side, 1 - side], axis=-1) for each in self.draws])
        return estimate, np.minimum(ends[:, 0].min(axis=0), estimate), np.maximum(ends[:, 1].max(axis=0), estimate)

    def scaled(self, factor: float, log_error: float) -> Self:
        """The same shape for losses that are `factor` times as large, with that standard error in ln(factor)."""
        factors = factor * np.exp(_bounded(np.random.default_rng(1).normal(0, log_error, _DRAWS)))
        return type(self)(self.severity.scaled(factor), tuple(each.scaled(factors) for each in self.draws))


def splice(
    claims: Claims, body: Fit | None, base: float = 0.0, plain: KaplanMeier | None = None, fewest: int = FEWEST_CLAIMS
) -> SplicedFit | None:
    """Fit a smooth curve that pays what the claims pay, with a Pareto tail where they thin out.

    Use it to price from the claims themselves when no family is named. It returns None if there are too few
    uncensored claims, if fewer than 5 are at risk somewhere below the tail, or if the claims have deductibles and there
    is no `body`.

    Parameters
    ----------
    claims
        The claims.
    body
        A fit to them, which is used below their deductibles and inside bands that have no dollars.
    base
        The base deductible. The tail is judged against the cost above it, or above the median loss if that is higher.
    plain
        The claims' `kaplan_meier` estimate, to save computing it again.
    fewest
        The fewest uncensored claims that are enough.

    Examples
    --------
    >>> bands = Claims.from_bands([0, 100], [100, np.inf], [60, 40], net_average=[50, 400])
    >>> splice(bands, None).severity.limited_mean([100, np.inf]).round(6).tolist()
    [70.0, 190.0]
    """
    limits = claims.cap[has_open_dollars(claims)]
    if (split := split_at_limits(claims, plain)) is not claims:
        claims, plain = split, None
    if claims.count[~claims.censored].sum() < fewest:
        return None
    own = own_losses(claims, plain, body.severity if body else None)
    if not len(own.steps) or own.known_to <= own.start or (own.start > 0 and body is None):
        return None
    amounts = knots(claims, own)
    fit_from, thin = _thinning(own, amounts)
    # Where a table's dollars tell the cost at a limit, the tail does not smooth that away.
    (told,) = np.nonzero(np.isin(amounts, limits) & (own.survival(amounts) * claims.total >= 2 * _FEWEST_AT_RISK))
    thin = int(told.max(initial=thin))
    if own.at_risk[own.steps <= amounts[thin]].min(initial=np.inf) < _FEWEST_AT_RISK:
        return None
    levels = np.append(1.0, own.survival(amounts[1:]))
    excess = tails.excess_over(claims, amounts[fit_from])
    median = amounts[np.argmax(levels <= max(0.5, levels[-1]))]
    last, tail = _tail(own, amounts, excess, fit_from, thin, min(max(median, base), amounts[thin - 1]))
    seen = Spliced(amounts, levels, positions(amounts, levels, own.limited_mean(amounts)), tail)

    generator = np.random.default_rng(0)
    varied = _resampled(own, _cut(seen, last, tail), generator)
    weight, scale = tails.Posterior.of(_spread_open_bands(excess, tail, amounts[last] - amounts[fit_from])).sample(
        _DRAWS, generator
    )
    scale += weight * (amounts[thin] - amounts[fit_from])
    if own.known_to < np.inf:
        weight = np.maximum(weight + generator.normal(0, _UNSEEN_DRIFT, _DRAWS), tails.LIGHTEST)
    likely = tails.pareto(weight, scale)
    curves = [_cut(seen, last, tail), varied, _cut(varied, thin, likely)]
    if body is not None and own.start > 0:
        coordinates = body.severity._coordinates()
        shifts = generator.multivariate_normal(0 * coordinates, body.covariance, _DRAWS, check_valid="ignore")
        bodies = body.severity._at((coordinates + _bounded(shifts)).T)
        curves = [_with_body(curves[0], body.severity), *(_with_body(c, body.severity, bodies) for c in curves[1:])]
    return SplicedFit(curves[0], tuple(curves[1:]))


def _thinning(own: KaplanMeier, amounts: Floats) -> tuple[int, int]:
    """The knot above which the tail is fitted, and the last that has enough claims above it to stand alone.

    The two differ where limits or an open band hide the largest losses: the fit then needs a wider range.
    """
    ending = own.at_risk * own.hazards
    enough = max(15, 1.5 * np.sqrt(ending.sum()))
    following = np.searchsorted(own.steps, amounts, side="right")
    known = np.append(np.cumsum((ending * (own.steps <= own.known_to))[::-1])[::-1], 0)[following]
    at_risk = np.append(own.at_risk, (own.at_risk - ending)[-1])[following]
    fit_from = np.flatnonzero((known >= enough) & (amounts <= own.known_to / 4)).max(initial=0)
    thin = int(np.flatnonzero(at_risk >= enough).max(initial=1))
    return min(int(fit_from), thin), thin


def _tail(
    own: KaplanMeier, amounts: Floats, excess: Claims, fit_from: int, thin: int, reference: float
) -> tuple[int, Pareto]:
    """The first knot from `thin` on at which a tail prices as the claims do, and the likeliest tail that does.

    Every candidate pays exactly the claims' dollars, as far as those are known, and they differ in weight.
    Beyond all that is known, the likeliest tail is the only one.
    """
    top = np.inf if np.isinf(own.known_to) else own.dollars_to
    if np.isnan(top) and not excess.banded.any():
        top = own.known_to
    between = np.empty(0) if excess.banded.any() else round_amounts(amounts[thin], amounts[-1])
    checked = np.unique([*amounts[thin:], *between, own.steps[-1] if np.isinf(own.known_to) else amounts[-1]])
    paid = own.limited_mean(checked)
    cost = paid - own.limited_mean(reference)

    def paying(knot: int) -> Floats:
        layer = own.limited_mean(top) - own.limited_mean(amounts[knot])
        return tails.scale_paying(_WEIGHTS, layer / own.survival(amounts[knot]), as_floats(top - amounts[knot]))

    def candidates() -> Iterator[tuple[int, Floats, Floats, Floats]]:
        """Each knot, with the weights, scales and merits of the tails that may start there."""
        paid_from = [knot for knot in range(thin, len(amounts)) if amounts[knot] < top]
        if paid_from:
            merits = tails.plausibility(excess, _WEIGHTS, paying(fit_from))
            yield from ((knot, _WEIGHTS, paying(knot), merits) for knot in paid_from)
        for knot in range(thin + len(paid_from), len(amounts)):
            weight = as_floats([min(likeliest()[0], tails.HEAVIEST_PRICED)])
            yield knot, weight, likeliest()[1] + weight * (amounts[knot] - amounts[fit_from]), np.zeros(1)

    likeliest = cache(lambda: tails.Posterior.of(excess).centre)
    for knot, weights, scales, merits in candidates():
        start = amounts[knot]
        layers = own.survival(start) * tails.pareto(weights[:, None], scales[:, None]).limited_mean(checked - start)
        errors = np.where(checked > start, layers - (paid - own.limited_mean(start)), 0.0) / cost
        gaps = np.ptp(errors, axis=1)
        (passing,) = np.nonzero(gaps <= max(TOLERANCE, gaps.min()))
        best = passing[merits[passing].argmax()]
        found = knot, tails.pareto(float(weights[best]), float(scales[best]))
        if gaps.min() <= TOLERANCE:
            break
    return found


def _cut(curve: Spliced, knot: int, tail: Pareto) -> Spliced:
    return Spliced(curve.knots[: knot + 1], curve.levels[: knot + 1], curve.positions[:knot], tail)


def _resampled(own: KaplanMeier, curve: Spliced, generator: np.random.Generator) -> Spliced:
    """Rubin's Bayesian bootstrap, a cell at a time, with each cell's claims counted as Greenwood's variance does."""
    passed = np.searchsorted(own.steps, curve.knots[1:], side="right")
    hazards, at_risk = own.hazards[: passed[-1]], own.at_risk[: passed[-1]]
    variances = np.diff(np.append(0.0, np.cumsum(hazards / (at_risk * (1 - hazards))))[passed], prepend=0.0)
    staying = curve.levels[1:] / curve.levels[:-1]
    claims = np.divide(1 - staying, staying * variances, out=np.ones_like(staying), where=variances > 0)

    def around(shares: Floats, sizes: Floats) -> Floats:
        first, second = (np.maximum(part * sizes, 1e-9)[:, None] for part in (shares, 1 - shares))
        return generator.beta(first, second, (len(shares), _DRAWS))

    levels = np.vstack([np.ones(_DRAWS), np.cumprod(around(staying, claims), axis=0)])
    above = own.at_risk[min(passed[-1], len(own.at_risk) - 1)]
    tail = Pareto(curve.tail.shape, curve.tail.scale * generator.gamma(above + 1, 1 / (above + 1), _DRAWS))
    # The mean of n even draws across a cell has the variance of a beta of size 3n − 1.
    return Spliced(curve.knots, levels, around(curve.positions, np.maximum(3 * claims * (1 - staying) - 1, 2)), tail)


def _spread_open_bands(excess: Claims, tail: Pareto, start: float) -> Claims:
    """Open bands as the losses that their dollars imply under a tail, which begins at an excess of `start`."""
    opened = open_bands(excess)
    if not opened.any():
        return excess
    bands, shares = excess.take(opened), (np.arange(_BAND_POINTS) + 0.5) / _BAND_POINTS
    scales = tail.scale + np.maximum(bands.lower - start, 0.0)
    losses = (bands.lower[:, None] + scales[:, None] * (shares ** (-1 / tail.shape) - 1)).ravel()
    deductible, count, cap = (np.repeat(each, _BAND_POINTS) for each in (bands.deductible, bands.count, bands.cap))
    upper = np.where(losses < cap, losses, np.inf)
    spread = Claims(np.minimum(losses, cap), upper, deductible, count / _BAND_POINTS, as_floats(np.nan))
    return Claims.join(excess.take(~opened), spread)


def _with_body(curve: Spliced, body: Severity, draws: Severity | None = None) -> Spliced:
    """A curve for the losses that reach its first knot, carried down to zero by a fit."""
    start = curve.knots[0]
    amounts = np.array([0.0, *round_amounts(start / 1000, start * (1 - 1e-9)), start])
    levels = body.survival(amounts)
    means = positions(amounts, levels, body.limited_mean(amounts))
    if draws is not None:
        levels, means = np.maximum(draws.survival(amounts[:, None]), 1e-200), np.tile(means[:, None], _DRAWS)
    return replace(
        curve,
        knots=np.append(amounts[:-1], curve.knots),
        levels=np.concatenate([levels[:-1], levels[-1] * curve.levels]),
        positions=np.concatenate([means, curve.positions]),
    )


def _bounded(shifts: Floats) -> Floats:
    """A fit on a ridge has errors so wide that their exponentials would overflow."""
    return np.clip(shifts, -10, 10)


def round_amounts(lowest: float, highest: float) -> Floats:
    """The amounts like 1,000, 1,500 and 2,500 that lie strictly between two others."""
    return _ROUND[(lowest < _ROUND) & (highest > _ROUND)]


def knots(claims: Claims, own: KaplanMeier) -> Floats:
    """Where the smooth curve is held to the claims: the ends of bands, and outside them round amounts and deciles.

    They run from `own.start` to the last amount that the claims show, or to just short of the largest loss.
    """
    ended = np.isinf(own.known_to) or not own.survival(own.known_to) > 0
    last = own.steps[-1] - 0.05 * (own.steps[-1] - own.start) if ended else own.known_to
    places = np.searchsorted(-own.levels, -_SHARES)
    amounts = np.append(round_amounts(own.steps[0] / 2, last), own.steps[places[places < len(own.steps)]])
    bands = claims.take(claims.banded)
    edges = np.union1d(bands.lower, bands.upper)
    if len(edges) <= _MOST_EDGES:
        begun = np.searchsorted(np.sort(bands.lower), amounts, side="left")
        over = np.searchsorted(np.sort(bands.upper), amounts, side="right")
        amounts = np.append(amounts[begun == over], edges)
    inside = (amounts > own.start * (1 + 1e-9)) & (amounts < last)
    amounts = np.unique([own.start, *amounts[inside], last])
    return amounts if len(edges) else _without_empty_cells(amounts, own)


def positions(amounts: Floats, levels: Floats, limited_means: Floats) -> Floats:
    """How far across each cell the mean of its losses lies; half way if it has none."""
    heights, falls = np.diff(limited_means) / np.diff(amounts), -np.diff(levels)
    return np.clip(np.divide(heights - levels[1:], falls, out=np.full_like(falls, 0.5), where=falls > 0), 0, 1)


def _without_empty_cells(amounts: Floats, own: KaplanMeier) -> Floats:
    """Join a cell that holds no loss to a neighbour, where that hardly moves a limited mean."""
    levels, means = np.append(1.0, own.survival(amounts[1:])), own.limited_mean(amounts)
    allowed = _SMOOTHING * (means - own.limited_mean(np.minimum(amounts / 2, amounts[np.argmax(levels <= 0.5)])))
    keep = np.ones(len(amounts), dtype=bool)
    for knot in range(1, len(amounts) - 1):
        first = np.flatnonzero(keep[:knot])[-1]
        if levels[knot] in (levels[first], levels[knot + 1]):
            ends, inside = [first, knot + 1], slice(first + 1, knot + 1)
            cell = amounts[ends] - amounts[first]
            joined = Spliced(cell, levels[ends], positions(cell, levels[ends], means[ends]), Pareto(2.0, 1.0))
            moves = joined.limited_mean(amounts[inside] - amounts[first]) - (means[inside] - means[first])
            keep[knot] = np.any(np.abs(moves) > allowed[inside])
    return amounts[keep]
