"""The claims' own distribution: the Kaplan-Meier estimate of losses that are truncated, censored or banded."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tailmark.arrays import Floats
from tailmark.severity.claims import Claims
from tailmark.severity.distribution import LossCurve, as_floats
from tailmark.severity.limit_bands import divided, has_open_dollars

_ENOUGH_AT_RISK = 30
_BAND_POINTS = 10


@dataclass(frozen=True, eq=False)
class KaplanMeier:
    """The distribution of the losses that reach `start`, with no family assumed.

    `levels[i]` is the share above `steps[i]`, where `at_risk[i]` claims were in view. Nothing is known beyond
    `known_to`, but for the limited mean at `dollars_to`, which the dollars of an open band can tell.
    """

    start: float
    steps: Floats
    levels: Floats
    known_to: float
    at_risk: Floats = field(default_factory=lambda: np.empty(0))
    dollars_to: float = np.nan

    @property
    def hazards(self) -> Floats:
        """The share of the claims in view that end at each step."""
        before = np.concatenate([[1.0], self.levels[:-1]])
        return 1 - np.divide(self.levels, before, out=np.zeros_like(before), where=before > 0)

    def survival(self, amount: ArrayLike) -> Floats:
        """P(X > amount | X ≥ start); NaN beyond `known_to`."""
        amount = as_floats(amount)
        passed = np.searchsorted(self.steps, amount, side="right")
        return np.where(amount > self.known_to, np.nan, self._from_zero[1][passed])

    def limited_mean(self, limit: ArrayLike) -> Floats:
        """E[min(X, limit) | X ≥ start]; NaN beyond `known_to`."""
        limit = as_floats(limit)
        edges, levels, areas = self._from_zero
        passed = np.searchsorted(self.steps, limit, side="right")
        rest = np.where(levels[passed] > 0, limit - edges[passed], 0.0) * levels[passed]
        return np.where((limit > self.known_to) & (limit != self.dollars_to), np.nan, areas[passed] + rest)

    @cached_property
    def _from_zero(self) -> tuple[Floats, Floats, Floats]:
        edges, levels = np.concatenate([[0.0], self.steps]), np.concatenate([[1.0], self.levels])
        return edges, levels, np.concatenate([[0.0], np.cumsum(np.diff(edges) * levels[:-1])])


def kaplan_meier(claims: Claims) -> KaplanMeier:
    """Estimate the distribution with each claim at risk from its deductible to its loss or its limit.

    Use it to see the claims with no family assumed. It starts at the lowest deductible that brings 30 claims (or half
    of them) into view, because one early loss among a handful would pull the whole curve down.

    Parameters
    ----------
    claims
        The claims. Those of a band are spread evenly about its average.

    Examples
    --------
    >>> kaplan_meier(Claims.from_gross([100, 200, 300, 400], censored=[0, 1, 0, 0])).levels.tolist()
    [0.75, 0.375, 0.0]
    """
    start = first_in_view(claims.deductible, claims.count)
    entries, exits, weights, ended = _spread_bands(claims)
    # A loss equal to its deductible ends just after it enters, and after other claims' losses of that size.
    exits = np.maximum(exits, np.nextafter(entries, np.inf), where=ended, out=exits.copy())
    seen = exits > np.maximum(entries, start)
    entries, exits, weights, ended = entries[seen], exits[seen], weights[seen], ended[seen]
    if not seen.any():
        return KaplanMeier(start, np.empty(0), np.empty(0), start)
    amounts, leaving, ending = _totals(exits, weights, weights * ended)
    deductibles, entering = _totals(entries, weights)
    entered = np.concatenate([[0.0], np.cumsum(entering)])
    at_risk = entered[np.searchsorted(deductibles, amounts, side="left")] - np.cumsum(leaving) + leaving
    staying = entered[np.searchsorted(deductibles, amounts, side="right")] - np.cumsum(leaving)
    nobody = 1e-3 * weights.min()
    levels = as_floats(np.cumprod(np.where(at_risk - ending < nobody, 0.0, 1 - ending / at_risk)))
    last = int(np.argmax(staying < nobody))
    (steps,) = np.nonzero(ending[: last + 1])
    known_to = np.inf if levels[last] == 0 and last == len(amounts) - 1 else float(amounts[last])
    return KaplanMeier(start, amounts[steps], levels[steps], known_to, at_risk[steps])


def first_in_view(deductible: Floats, count: Floats) -> float:
    """The lowest deductible that brings 30 claims, or half of them, into view."""
    enough, lowest = min(_ENOUGH_AT_RISK, count.sum() / 2), deductible.min()
    if count[deductible == lowest].sum() >= enough:
        return float(lowest)
    deductibles, counts = _totals(deductible, count)
    return float(deductibles[np.argmax(np.cumsum(counts) >= enough)])


def _totals(amounts: Floats, *weights: Floats) -> tuple[Floats, ...]:
    """The distinct amounts in order, and the sum of each set of weights at them."""
    order = np.argsort(amounts)
    amounts = amounts[order]
    (firsts,) = np.nonzero(np.concatenate([[True], amounts[1:] != amounts[:-1]]))
    return amounts[firsts], *(np.add.reduceat(each[order], firsts) for each in weights)


def _spread_bands(claims: Claims) -> tuple[Floats, Floats, Floats, np.ndarray]:
    """Each claim's deductible, loss, weight and whether the loss is known, with bands turned into points."""
    if not claims.banded.any():
        return claims.deductible, claims.lower, claims.count, ~claims.censored
    bands, rest = claims.take(claims.banded), claims.take(~claims.banded)
    centre = np.where(bands.lacks_dollars, (bands.lower + bands.upper) / 2, bands.average)
    reach = np.minimum(centre - bands.lower, bands.upper - centre)
    points = centre[:, None] + reach[:, None] * ((2 * np.arange(_BAND_POINTS) + 1) / _BAND_POINTS - 1)
    return (
        np.concatenate([rest.deductible, np.repeat(bands.deductible, _BAND_POINTS)]),
        np.concatenate([rest.lower, points.ravel()]),
        np.concatenate([rest.count, np.repeat(bands.count / _BAND_POINTS, _BAND_POINTS)]),
        np.concatenate([~rest.censored, np.ones(points.size, dtype=bool)]),
    )


def split_at_limits(claims: Claims, plain: KaplanMeier | None = None) -> Claims:
    """The claims with each band that reaches a limit divided, so that its dollars count beside other limits' claims."""
    if not has_open_dollars(claims).any():
        return claims
    plain = plain or kaplan_meier(claims)
    return divided(claims, plain, plain.known_to)


def open_bands(claims: Claims) -> np.ndarray:
    """The rows with no upper end whose dollars are known, if one cap holds for all of them."""
    rows = has_open_dollars(claims) & (claims.average < claims.cap)
    return rows & (len(np.unique(claims.cap[rows])) == 1)


def own_losses(claims: Claims, plain: KaplanMeier | None = None, fitted: LossCurve | None = None) -> KaplanMeier:
    """Estimate the distribution as `kaplan_meier` does, and count the dollars of open bands too.

    Use it for a size-of-loss table whose top band gives its dollars. They tell the mean, though not the shape beyond
    the band's lower end.

    Parameters
    ----------
    claims
        The claims.
    plain
        Their `kaplan_meier` estimate, to save computing it again.
    fitted
        A distribution that gives the average of each closed band that has no dollars.

    Examples
    --------
    >>> bands = Claims.from_bands([0, 100], [100, np.inf], [60, 40], net_average=[50, 400])
    >>> own_losses(bands).limited_mean([100, 200, np.inf]).round(6).tolist()
    [70.0, nan, 190.0]
    """
    if (split := split_at_limits(claims, plain)) is not claims:
        claims, plain = split, None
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


def _mean_between(fitted: LossCurve, lower: Floats, upper: Floats) -> Floats:
    with np.errstate(all="ignore"):
        passing = fitted.survival(upper)
        return lower + (fitted.layer_mean(lower, upper) - (upper - lower) * passing) / (
            fitted.survival(lower) - passing
        )
