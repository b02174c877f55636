"""Increased limit factors, after Miccolis's "On the Theory of Increased Limits and Excess of Loss Pricing"."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from schemas.settings.deductibles import Pricing
from tailmark.arrays import Flags, Floats
from tailmark.deductibles.pricing import Interval, relative_interval, require_usable
from tailmark.severity import Fit, LossCurve, SplicedFit
from tailmark.severity.distribution import as_floats, require_positive

_DEFAULTS = Pricing()
_POWERS = {"variance": 1.0, "standard_deviation": 0.5}


@dataclass(frozen=True, eq=False)
class LimitFactors:
    """The cost of a loss under each limit, its ratio to that under the basic limit, and that ratio with risk load."""

    cost: Floats
    factor: Interval
    loaded_factor: Floats


def increased_limits(
    fitted: Fit | SplicedFit,
    limits: ArrayLike,
    *,
    expense: float = 0.0,
    risk_load: float = _DEFAULTS.risk_load,
    risk_load_method: str = _DEFAULTS.risk_load_method,
    confidence: float = _DEFAULTS.confidence,
) -> LimitFactors:
    """Compute increased limit factors: (E[min(X, limit)] + expense) over the same at the basic limit.

    Use it to price limits that apply from the first dollar.

    Parameters
    ----------
    fitted
        The distribution of gross losses, from `tailmark.severity.fit` or `splice`.
    limits
        The policy limits, in dollars. The first is the basic limit.
    expense
        The allocated expense of a claim, paid outside the limit.
    risk_load
        The risk load at the basic limit, as a share of its cost.
    risk_load_method
        With "variance" the load grows as E[min(X, limit)²], which is the variance of a Poisson number of claims. With
        "standard_deviation" it grows as the root of that.
    confidence
        The level of the factors' intervals.

    Examples
    --------
    >>> from tailmark.severity import Claims, fit
    >>> losses = fit(Claims.from_gross([100, 400, 1600, 6400]))
    >>> increased_limits(losses, [1000, 10_000]).factor.estimate.round(3).tolist()
    [1.0, 2.946]
    """
    require_usable(fitted, confidence)
    require_positive(limits=limits)
    if risk_load < 0 or risk_load_method not in _POWERS:
        raise ValueError(f"risk_load must be zero or more, and risk_load_method one of {', '.join(_POWERS)}")
    amounts = np.atleast_1d(as_floats(limits))

    def factors(severity: LossCurve) -> Floats:
        costs = severity.limited_mean(amounts[:, None]) + expense
        return as_floats(costs / costs[0])

    if isinstance(fitted, SplicedFit):
        factor = Interval(*fitted.interval(factors, confidence))
    else:
        margin = special.ndtri((1 + confidence) / 2) * fitted.standard_error(factors)[:, 0]
        factor = relative_interval(factors(fitted.severity)[:, 0], margin, np.sign(amounts[0] - amounts))
    risk = limited_second_moment(fitted.severity, amounts, expense) ** _POWERS[risk_load_method]
    loaded = (factor.estimate + risk_load * risk / risk[0]) / (1 + risk_load)
    return LimitFactors(fitted.severity.limited_mean(amounts) + expense, factor, loaded)


def limited_second_moment(severity: LossCurve, limits: Floats, expense: float = 0.0) -> Floats:
    """E[(min(X, limit) + expense)²], as ∫ 2 (x + expense) G(x) dx over thin layers, plus expense²."""
    edges = np.union1d([0, *limits], np.geomspace(limits.min() / 1e6, limits.max(), 2000))
    layers = (edges[:-1] + edges[1:] + 2 * expense) * severity.layer_mean(edges[:-1], edges[1:])
    return as_floats(np.cumsum(layers)[np.searchsorted(edges, limits) - 1] + expense**2)


def consistency(limits: ArrayLike, factors: ArrayLike) -> tuple[Floats, Flags]:
    """Test increased limit factors for consistency. Use it on any table of factors before filing it.

    More cover must not cost less, nor cost more per dollar than the layer under it. It returns the rise in the factor
    for each dollar of limit above the next lower one (NaN for the lowest), and whether each limit passes.

    Parameters
    ----------
    limits
        The policy limits, in any order.
    factors
        The factor of each limit.

    Examples
    --------
    >>> rates, passes = consistency([100, 200, 300], [1.0, 1.2, 1.5])
    >>> rates.round(3).tolist(), passes.tolist()
    ([nan, 0.002, 0.003], [True, True, False])
    """
    order = np.argsort(as_floats(limits))
    amounts, values = as_floats(limits)[order], as_floats(factors)[order]
    widths = np.diff(amounts, prepend=0.0)
    rates, rounding = np.diff(values, prepend=0.0) / widths, 1e-9 / widths.min()
    passes = (rates >= -rounding) & (np.diff(rates, prepend=np.inf) <= rounding)
    rates[0] = np.nan
    return rates[np.argsort(order)], passes[np.argsort(order)]
