"""Bands that reach a policy limit. Their dollars tell the cost up to that limit, but not how many claims were at it.

Each is divided into closed bands and claims at the limit, which have the same count and the same dollars. Every layer
is then priced from the policies whose limits let them show it, as in the usual method for censored losses.
"""

from dataclasses import replace
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from tailmark.arrays import Flags, Floats
from tailmark.severity import tails
from tailmark.severity.claims import Claims, limit_rounding
from tailmark.severity.distribution import as_floats

# How far toward its ends the average of a part may be moved, to keep the band's dollars.
_ROOM = 0.8
_MOST_PARTS = 40


class _Curve(Protocol):
    def survival(self, amount: ArrayLike) -> Floats: ...

    def limited_mean(self, limit: ArrayLike) -> Floats: ...


def has_open_dollars(claims: Claims) -> Flags:
    """The rows with no upper end whose average is known."""
    return claims.censored & (claims.average > claims.lower) & (claims.average <= claims.cap + 0.01)


def divided(claims: Claims, shown: _Curve, known_to: float) -> Claims:
    """The claims with their open bands divided, but for those of the highest limit if no other claim reaches it.

    A band takes the shape that the other claims have `shown`, if they are known up to its limit. Otherwise it takes
    that of a Pareto tail, whose weight is the one on which the bands of the different limits agree best.
    """
    opened = has_open_dollars(claims)
    all_at_limit = opened & (claims.average >= claims.cap - limit_rounding(claims.cap))
    is_shown = opened & ~all_at_limit & (claims.cap <= known_to) & (claims.cap < np.inf)
    unshown = opened & ~all_at_limit & ~is_shown
    caps = np.unique(claims.cap[unshown])
    beyond = unshown & (claims.lower < caps[-2]) if len(caps) > 1 else np.zeros_like(unshown)
    if not (all_at_limit | is_shown | beyond).any():
        return claims
    edges = np.unique([*claims.lower[claims.banded | opened], *claims.upper[claims.banded], *claims.cap[opened]])
    full = claims.take(all_at_limit)
    parts = [claims.take(~(all_at_limit | is_shown | beyond)), replace(full, lower=full.cap, average=as_floats(np.nan))]
    for row in np.flatnonzero(is_shown):
        band = claims.take(np.array([row]))
        parts.append(_in_parts(band, _between(edges, band.lower[0], band.cap[0]), shown, 0.0))
    weight = _agreed_weight(claims.take(unshown)) if beyond.any() else np.nan
    for row in np.flatnonzero(beyond):
        band = claims.take(np.array([row]))
        (start,), (cap,) = band.lower, band.cap
        tail = tails.pareto(weight, tails.scale_paying(as_floats(weight), band.average[0] - start, cap - start))
        parts.append(_in_parts(band, _between(edges, start, min(cap, caps[-2])), tail, start))
    return Claims.join(*parts)


def _between(edges: Floats, lower: float, upper: float) -> Floats:
    """The two ends and the edges between them. Of edges such as 50,000 and 50,001, one is enough."""
    inner = edges[(edges > lower * 1.001) & (edges < upper / 1.001)]
    inner = inner[np.diff(inner, prepend=0.0) > inner / 1000]
    return np.array([lower, *inner[:: len(inner) // _MOST_PARTS + 1], upper])


def _agreed_weight(bands: Claims) -> float:
    """The ξ under which the bands' dollars imply most nearly the same tail, with a weak prior."""
    weights = np.linspace(tails.LIGHTEST, tails.HEAVIEST_PRICED, 90)
    scales = np.array(
        [
            tails.scale_paying(weights, average - lower, cap - lower) + weights * (bands.lower.max() - lower)
            for lower, average, cap in zip(bands.lower, bands.average, bands.cap, strict=True)
        ]
    )
    misses = np.log(scales) - np.average(np.log(scales), axis=0, weights=bands.count)
    return float(weights[np.argmax(tails.log_prior(weights) - bands.count @ misses**2 / 4)])


def _in_parts(band: Claims, edges: Floats, shape: _Curve, origin: float) -> Claims:
    """One open band as closed bands between `edges`, and the claims beyond. `shape` is of the excess over `origin`."""
    levels = np.append(1.0 if edges[0] == origin else shape.survival(edges[0]), shape.survival(edges[1:] - origin))
    lower, upper, (average,), (cap,) = edges[:-1], edges[1:], band.average, band.cap
    if levels[0] > 0:
        shares, past = -np.diff(levels) / levels[0], levels[-1] / levels[0]
        dollars = (np.diff(shape.limited_mean(edges - origin)) - np.diff(edges) * levels[1:]) / levels[0]
        means = lower + np.clip(
            np.divide(dollars, shares, out=np.diff(edges) / 2, where=shares > 0), 1e-6, upper - lower
        )
    else:
        shares, past, means = np.diff(edges) / np.ptp(edges), 0.0, (lower + upper) / 2
    beyond = np.nan
    if edges[-1] < cap:
        beyond = (average - shares @ means) / past
    else:
        ends = upper if average > shares @ means + past * cap else lower
        room = shares @ (ends - means)
        means = means + (ends - means) * (min((average - shares @ means - past * cap) / room, _ROOM) if room else 0)
        # What that leaves is made up by more claims at the limit, or more small ones.
        reached = shares @ means + past * cap
        extreme = cap if average > reached else min(means[0], (lower[0] + average) / 2)
        more = (average - reached) / (extreme - reached) if abs(average - reached) > 1e-9 * average else 0.0
        shares, past = shares * (1 - more), past * (1 - more) + more * (extreme == cap)
        lower, upper = np.append(lower, lower[0]), np.append(upper, upper[0])
        shares, means = np.append(shares, more * (extreme < cap)), np.append(means, extreme)
    counts = band.count * np.append(shares, past)
    kept = counts > 1e-9 * band.count
    lower, upper, means = np.append(lower, edges[-1]), np.append(upper, np.inf), np.append(means, beyond)
    return Claims(lower[kept], upper[kept], band.deductible, counts[kept], means[kept], band.cap)
