"""What a deductible saves: loss elimination ratios and relativities with their intervals, and the premium credit."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from schemas.settings.deductibles import Pricing
from tailmark.arrays import Floats
from tailmark.severity import Fit, KaplanMeier, LossCurve, SplicedFit
from tailmark.severity.distribution import as_floats

_DEFAULTS = Pricing()
# Stands for no limit in draws of a curve, some of whose tails have no finite mean.
_NO_LIMIT = 1e100
Expense = Callable[[Floats, LossCurve | KaplanMeier], Floats]
"""The allocated expense that is paid with each deductible, per gross loss of a distribution."""


@dataclass(frozen=True, eq=False)
class Interval:
    """An estimate and the ends of its confidence interval."""

    estimate: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True, eq=False)
class Prices:
    """The figures of some deductibles. Each is NaN where it would divide by zero or by infinity."""

    net_per_claim: Floats
    loss_elimination_ratio: Interval
    relativity: Interval
    frequency_relativity: Interval


def net_per_claim(
    severity: LossCurve,
    deductible: ArrayLike,
    *,
    limit: ArrayLike = np.inf,
    value: ArrayLike = np.inf,
    franchise: ArrayLike = False,
) -> Floats:
    """Compute the mean payment per gross loss, counting the losses that the deductible removes.

    Use it for a distribution that you already know; `price` adds relativities and intervals for a fitted one. All the
    terms broadcast.

    Parameters
    ----------
    severity
        The distribution of gross losses.
    deductible
        The deductible in dollars. For a percent-of-value deductible, give percent × value.
    limit
        The largest payment possible.
    value
        The insured value, to which a loss is cut before the deductible.
    franchise
        Whether a loss that passes the deductible is paid whole.

    Examples
    --------
    >>> from tailmark.severity import Pareto
    >>> net_per_claim(Pareto(shape=2, scale=1000), 1000, franchise=[False, True]).round(2).tolist()
    [500.0, 750.0]
    """
    deductible, limit, value = as_floats(deductible), as_floats(limit), as_floats(value)
    if not np.all((deductible >= 0) & (deductible < np.inf)):
        raise ValueError(f"deductible must be zero or more, not {deductible}")
    for name, amount in (("limit", limit), ("value", value)):
        if not np.all(amount > 0):
            raise ValueError(f"{name} must be positive, or infinite for none, not {amount}")
    franchise = np.asarray(franchise, dtype=bool)
    top = np.minimum(value, np.where(franchise, limit, deductible + limit))
    returned = franchise * np.minimum(deductible, limit) * _claim_share(severity, deductible, value)
    return severity.layer_mean(deductible, top) + returned


def price(
    fitted: Fit | SplicedFit,
    deductible: ArrayLike,
    base: float,
    *,
    limit: ArrayLike = np.inf,
    value: ArrayLike = np.inf,
    franchise: ArrayLike = False,
    confidence: float = _DEFAULTS.confidence,
    expense: Expense | None = None,
) -> Prices:
    """Price deductibles against none and against a base deductible, under the same limit and value.

    Use it for loss elimination ratios and relativities with their confidence intervals. A spliced curve's intervals
    come from its draws. A family's come from the delta method, on the log scale for relativities and the logit scale
    for the loss elimination ratio, and leave out the error of choosing the family.

    Parameters
    ----------
    fitted
        The distribution of gross losses, from `tailmark.severity.fit` or `splice`.
    deductible
        The deductibles to price, in dollars.
    base
        The straight deductible whose relativity is 1.
    limit
        The largest payment possible.
    value
        The insured value, to which a loss is cut before the deductible.
    franchise
        Whether a loss that passes the deductible is paid whole.
    confidence
        The level of the intervals.
    expense
        A function of the deductibles and a distribution, which gives the allocated expense per gross loss. That expense
        is paid beside each paid loss, outside the deductible and the limit.

    Examples
    --------
    >>> from tailmark.severity import Claims, fit
    >>> bands = Claims.from_bands([0, 100, 500], [100, 500, np.inf], [3400, 7501, 3874], deductible=50)
    >>> price(fit(bands), [100, 250], base=50).relativity.estimate.round(3).tolist()
    [0.89, 0.64]
    """
    require_usable(fitted, confidence)
    # The last axis is left for draws of the distribution.
    amounts, limits, values, franchises = (
        each[..., None]
        for each in np.broadcast_arrays(
            as_floats(deductible), as_floats(limit), as_floats(value), np.asarray(franchise)
        )
    )
    # Along the first axis: the deductible to be priced, none, and the base.
    deductibles = np.array([amounts, np.zeros_like(amounts), np.full_like(amounts, base)])
    franchises = np.array([franchises, np.zeros_like(franchises), np.zeros_like(franchises)])

    def costs(severity: LossCurve, limit: Floats) -> tuple[Floats, Floats]:
        losses = net_per_claim(severity, deductibles, limit=limit, value=values, franchise=franchises)
        beside = expense(deductibles, severity) * (deductibles < values) if expense else 0.0
        return losses + beside, _claim_share(severity, deductibles, values)

    def ratios(severity: LossCurve) -> Floats:
        cost, claims = costs(severity, limits if isinstance(fitted, Fit) else np.minimum(limits, _NO_LIMIT))
        eliminated = np.maximum(1 - _ratio(cost[0], cost[1]), 0.0)
        return np.array([eliminated, _ratio(cost[0], cost[2]), _ratio(claims[0], claims[2])])

    net = costs(fitted.severity, limits)[0][0, ..., 0]
    if isinstance(fitted, SplicedFit):
        return Prices(net, *(Interval(*ends) for ends in zip(*fitted.interval(ratios, confidence), strict=True)))
    estimates = ratios(fitted.severity)[..., 0]
    errors = special.ndtri((1 + confidence) / 2) * fitted.standard_error(ratios)[..., 0]
    # A higher deductible than the base can only have fewer claims and, if it is straight, a lower cost.
    direction = np.sign(amounts[..., 0] - base)
    return Prices(
        net,
        _interval(estimates[0], errors[0], estimates[0] * (1 - estimates[0]), special.logit, special.expit),
        relative_interval(estimates[1], errors[1], np.where(franchises[0, ..., 0], 0, direction)),
        relative_interval(estimates[2], errors[2], direction),
    )


def require_usable(fitted: Fit | SplicedFit, confidence: float) -> None:
    if isinstance(fitted, Fit) and not fitted.converged:
        raise ValueError(f"fitted cannot be priced from: {fitted.problem}")
    if not 0 < confidence < 1:
        raise ValueError(f"confidence must lie between 0 and 1, not {confidence}")


def empirical_relativity(
    losses: KaplanMeier,
    deductible: ArrayLike,
    base: float,
    *,
    limit: ArrayLike = np.inf,
    value: ArrayLike = np.inf,
    franchise: ArrayLike = False,
    expense: Expense | None = None,
) -> Floats:
    """Compute the relativity of `price` from the claims themselves, with no family assumed.

    Use it to check a fitted price. It is NaN where the claims do not show every layer that the deductible or the base
    pays.

    Parameters
    ----------
    losses
        The claims' own distribution, from `tailmark.severity.kaplan_meier` or `own_losses`.
    deductible, base, limit, value, franchise, expense
        As in `price`.

    Examples
    --------
    >>> from tailmark.severity import Claims, kaplan_meier
    >>> losses = kaplan_meier(Claims.from_gross([200, 400, 900], deductible=100))
    >>> empirical_relativity(losses, [50, 300], base=100).round(3).tolist()
    [nan, 0.583]
    """
    limits, values = as_floats(limit), as_floats(value)

    def cost(amount: Floats, whole: ArrayLike) -> Floats:
        top = np.minimum(values, np.where(whole, limits, amount + limits))
        layer = losses.limited_mean(np.maximum(top, amount)) - losses.limited_mean(amount)
        returned = np.where(whole, np.minimum(amount, limits) * losses.survival(amount), 0)
        beside = np.where(amount < values, returned + (expense(amount, losses) if expense else 0), 0)
        return np.where(amount >= losses.start * (1 - 1e-9), layer + beside, np.nan)

    return _ratio(cost(as_floats(deductible), franchise), cost(as_floats(base), False))


def _claim_share(severity: LossCurve, deductible: Floats, value: Floats) -> Floats:
    """The share of losses that lead to a payment."""
    return np.where(deductible < value, severity.survival(deductible), 0.0)


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return top / np.where((bottom > 0) & (bottom < np.inf), bottom, np.nan)


Transform = Callable[[Floats], Floats]


def _interval(estimate: Floats, margin: Floats, slope: Floats, there: Transform, back: Transform) -> Interval:
    """estimate ± margin, taken on another scale; `slope` is the derivative of `back` at the estimate."""
    with np.errstate(all="ignore"):
        lower, upper = (back(there(estimate) + sign * margin / slope) for sign in (-1, 1))
    certain = (slope == 0) | (margin == 0)
    return Interval(estimate, np.where(certain, estimate, lower), np.where(certain, estimate, upper))


def relative_interval(estimate: Floats, margin: Floats, direction: Floats) -> Interval:
    """A relativity's interval on the log scale: at most 1 where `direction` is 1, at least 1 where it is -1."""
    found = _interval(estimate, margin, estimate, np.log, np.exp)
    lower = np.where(direction < 0, np.maximum(found.lower, np.minimum(estimate, 1)), found.lower)
    upper = np.where(direction > 0, np.minimum(found.upper, np.maximum(estimate, 1)), found.upper)
    return Interval(estimate, lower, upper)


def premium_credit(
    relativity: ArrayLike, fixed_expense_ratio: float, variable_expense_ratio: float, safety_factor: float = 1.0
) -> Floats:
    """Compute the share of the base deductible's premium that another deductible takes off.

    Use it to turn a relativity of losses into one of premium. Premium is (losses + fixed expenses) / (1 − V), so the
    credit is f (1 − relativity) (1 − V − F) / (1 − V).

    Parameters
    ----------
    relativity
        The losses with the deductible, over those with the base.
    fixed_expense_ratio
        F, the expenses that a deductible does not lessen, as a share of the base premium.
    variable_expense_ratio
        V, the commission, tax and profit, as a share of premium.
    safety_factor
        f, the share of a saving that is credited. It does not lessen the surcharge, a negative credit, for a deductible
        below the base.

    Examples
    --------
    >>> premium_credit([0.8, 1.1], fixed_expense_ratio=0.12, variable_expense_ratio=0.2, safety_factor=0.9).round(3)
    array([ 0.153, -0.085])
    """
    if min(fixed_expense_ratio, variable_expense_ratio) < 0 or fixed_expense_ratio + variable_expense_ratio >= 1:
        raise ValueError("fixed_expense_ratio and variable_expense_ratio must be zero or more, and add up to under 1")
    if not 0 < safety_factor <= 1:
        raise ValueError(f"safety_factor must be above 0 and at most 1, not {safety_factor}")
    saved = 1 - as_floats(relativity)
    return np.minimum(saved, safety_factor * saved) * (1 - fixed_expense_ratio / (1 - variable_expense_ratio))
