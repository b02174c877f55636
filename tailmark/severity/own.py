"""What the claims themselves pay: Kaplan-Meier with the dollars of bands, read off at a few dozen amounts."""

from dataclasses import replace

import numpy as np

from tailmark.severity.claims import Claims
from tailmark.severity.distribution import Floats, LossCurve
from tailmark.severity.empirical import KaplanMeier, kaplan_meier
from tailmark.severity.families import Pareto
from tailmark.severity.spliced import Spliced

_ROUND = np.unique(np.outer(10.0 ** np.arange(-6, 16), [1, 1.5, 2, 2.5, 3, 4, 5, 7.5]))
_SHARES = np.arange(1, 10) / 10
_MOST_EDGES = 200
_SMOOTHING = 0.003


def open_bands(claims: Claims) -> np.ndarray:
    """The rows with no upper end whose dollars are known, if one cap holds for all of them."""
    rows = claims.censored & (claims.average > claims.lower) & (claims.average < claims.cap)
    return rows & (len(np.unique(claims.cap[rows])) == 1)


def own_losses(claims: Claims, plain: KaplanMeier | None = None, fitted: LossCurve | None = None) -> KaplanMeier:
    """`kaplan_meier`, which `plain` may hold already, with the dollars of open bands counted.

    They tell the mean, though not the shape beyond the band's lower end. A closed band with no dollars takes
    its average from `fitted`, if that is given.

    >>> bands = Claims.from_bands([0, 100], [100, np.inf], [60, 40], net_average=[50, 400])
    >>> own_losses(bands).limited_mean([100, 200, np.inf]).round(6).tolist()
    [70.0, nan, 190.0]
    """
    opened, bare = open_bands(claims), claims.lacks_dollars & (fitted is not None)
    if not opened.any() and not bare.any():
        return plain or kaplan_meier(claims)
    average = claims.average.copy()
    if fitted is not None:
        average[bare] = _mean_between(fitted, claims.lower[bare], claims.upper[bare])
    lower, upper = (np.where(opened, average, ends) for ends in (claims.lower, claims.upper))
    found = kaplan_meier(replace(claims, lower=lower, upper=upper, average=average))
    if not opened.any():
        return found
    cap = float(claims.cap[opened][0])
    known_to = min(found.known_to, float(claims.lower[opened].min()))
    return replace(found, known_to=known_to, dollars_to=cap if cap <= found.known_to else np.nan)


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


def _mean_between(fitted: LossCurve, lower: Floats, upper: Floats) -> Floats:
    with np.errstate(all="ignore"):
        passing = fitted.survival(upper)
        return lower + (fitted.layer_mean(lower, upper) - (upper - lower) * passing) / (
            fitted.survival(lower) - passing
        )
