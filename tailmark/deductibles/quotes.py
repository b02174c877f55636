"""The prices of a segment's deductibles and increased limits, and what each of them rests on."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tailmark.arrays import Flags, Floats
from tailmark.cautions import Caution, applying, as_text, warning
from tailmark.deductibles.choice import Fitted, fit_cautions
from tailmark.deductibles.limits import consistency, increased_limits
from tailmark.deductibles.pricing import Interval, empirical_relativity, net_per_claim, premium_credit, price
from tailmark.deductibles.segments import Rules, Segment
from tailmark.severity import Fit, LossCurve, extrapolation
from tailmark.severity.distribution import as_floats
from tailmark.severity.goodness import MUCH_COST

_RATIOS = ("loss_elimination_ratio", "relativity", "frequency_relativity")
_MUCH_COST_BELOW = 0.05
_LITTLE_COST = 0.02
FAR_FROM_CLAIMS = 0.03
_ENOUGH_CLAIMS = 30
Row = dict[str, object]
_FEW_CLAIMS = 5


@dataclass(frozen=True)
class Terms:
    """A deductible to price: `straight`, `franchise` or `percent_of_value`, with its limit and insured value."""

    kind: str
    deductible: float
    limit: float
    percent: float | None = None
    value: float = np.inf

    def __str__(self) -> str:
        amount = f"{self.kind} {self.deductible:.15g}"
        if self.percent:
            amount = f"{100 * self.percent:.13g}% of {self.value:.15g}"
        return amount + (f", limit {self.limit:.15g}" if self.limit < np.inf else "")


def straight_terms(rules: Rules) -> list[Terms]:
    """The straight deductibles, under the limit being priced."""
    return [Terms("straight", amount, rules.limit or np.inf) for amount in sorted(rules.amounts)]


def other_terms(rules: Rules) -> list[Terms]:
    """The franchise and percent-of-value deductibles, and the straight ones under the other limits."""
    options = []
    own_limit = rules.limit or np.inf
    for limit in sorted({own_limit, *rules.other_limits}, reverse=True):
        options += [Terms("straight", amount, limit) for amount in rules.amounts if limit != own_limit]
        options += [Terms("franchise", amount, limit) for amount in rules.franchise_amounts]
        options += [
            Terms("percent_of_value", round(percent * value, 6), limit, percent, value)
            for percent in rules.percents_of_value
            for value in rules.insured_values
        ]
    return options


def quotes(fitted: Fitted, options: Sequence[Terms], base: float | None = None) -> Iterator[Row]:
    """Yield a row for each option, with its prices and cautions. Without a `base`, that of the settings serves."""
    segment, basis = fitted.segment, fitted.basis
    base = segment.rules.base if base is None else base
    rows: list[Row] = [
        {"deductible": each.deductible, "base_deductible": base, "limit": each.limit if each.limit < np.inf else None}
        for each in options
    ]
    if basis is None or not options:
        yield from (row | {"extrapolated": False, "reason": fitted.reason} for row in rows)
        return
    deductible, limit, value = np.array([(each.deductible, each.limit, each.value) for each in options]).T
    value = np.minimum(value, segment.rules.largest_loss(limit))
    franchise = np.array([each.kind == "franchise" for each in options])
    terms: dict[str, Any] = {"limit": limit, "value": value, "franchise": franchise, "expense": segment.expense}
    prices = price(basis, deductible, base, confidence=segment.rules.confidence, **terms)
    own, own_share = (empirical_relativity(segment.own, deductible, amount, **terms) for amount in (base, 0))
    is_contradicted = contradicted(segment, prices.relativity, own)
    top = np.minimum(value, limit + deductible * ~franchise)
    lowest, _, largest = segment.extent
    with np.errstate(invalid="ignore", divide="ignore"):
        above = basis.severity.layer_mean(np.maximum(largest, deductible), top) / prices.net_per_claim
        first_dollar, seen = (
            net_per_claim(basis.severity, amount, limit=limit, value=value, franchise=True) for amount in (0, lowest)
        )
        below = np.where(deductible > 0, 1 - seen / first_dollar, 0.0)
    if fitted.curve and not fitted.shared_shape:
        above[(top == segment.own.dollars_to) & (deductible <= largest)] = 0.0
    from_fit = fit_cautions(fitted)
    for index, row in enumerate(rows):
        place, base_place = (
            _outside_data(segment, basis.severity, at, limit[index]) for at in (deductible[index], base)
        )
        outside, start = bool(place or base_place), segment.own.start
        cautions = [
            warning(
                "deductible_outside_data",
                f"The deductible lies {place}, so its figures rest on extrapolation.",
                where=bool(place),
            ),
            warning(
                "base_outside_data",
                f"The base lies {base_place}, so the relativities rest on extrapolation.",
                where=bool(base_place) and not place,
            ),
            warning(
                "few_low_deductibles",
                f"Few claims have a deductible below {start:,.6g}, so figures below it are nearly extrapolated.",
                where=not (outside or fitted.shared_shape) and min(deductible[index], base) < start * (1 - 1e-9),
            ),
            warning(
                "contradicted_by_claims",
                f"The claims contradict this price: their own relativity is {own[index]:.3f}.",
                where=is_contradicted[index] and not outside,
            ),
            warning(
                "unseen_small_losses",
                f"The loss elimination ratio counts on unseen small losses for {below[index]:.0%} "
                "of first-dollar cost.",
                where=below[index] > _MUCH_COST_BELOW,
            ),
            warning(
                "cost_beyond_data",
                f"{above[index]:.0%} of the cost lies beyond the largest amount in the data.",
                where=above[index] > MUCH_COST,
            ),
            *from_fit,
        ]
        for name in _RATIOS:
            row |= ends(name, getattr(prices, name), index)
        if np.isnan(prices.relativity.estimate[index]):
            row["reason"] = "Nothing is paid with the base deductible, so there is no relativity to it."
        yield row | {
            **_credits(segment.rules, prices.relativity, index),
            "family": basis.severity.family,
            "net_per_claim": prices.net_per_claim[index],
            "empirical_relativity": own[index],
            "empirical_loss_elimination_ratio": 1 - own_share[index],
            "beyond_data_ratio": above[index],
            "extrapolated": outside,
            "contradicted": is_contradicted[index] and not outside,
            **caution_cells(cautions),
        }


def contradicted(segment: Segment, priced: Interval, own: Floats, size: ArrayLike = 1.0) -> Flags:
    """Where the claims' own figure is outside a price's interval, and over 0.03 × `size` from the price.

    It is never so with under 30 claims, or if half are in bands with no dollars, whose own figure is only a guess.
    """
    far = np.abs(own - priced.estimate) > FAR_FROM_CLAIMS * np.asarray(size)
    claims = segment.claims
    enough_claims = claims.total >= _ENOUGH_CLAIMS and claims.count[claims.lacks_dollars].sum() < claims.total / 2
    return far & ((own < priced.lower) | (own > priced.upper)) & enough_claims


def relativity_gap(segment: Segment, found: Fit) -> float:
    """The widest gap between a fit's relativities and the claims' own, at the straight deductibles; or NaN."""
    rules = segment.rules
    limit = rules.limit or np.inf
    value = rules.largest_loss(limit)
    *costs, at_base = net_per_claim(found.severity, [*rules.amounts, rules.base], limit=limit, value=value)
    own = empirical_relativity(segment.own, rules.amounts, rules.base, limit=limit, value=value)
    with np.errstate(invalid="ignore", divide="ignore"):
        gaps = np.abs(costs / at_base - own)
    return float(np.fmax.reduce(gaps))


def caution_cells(possible: Iterable[Caution]) -> Row:
    """A row's `cautions`, which are those that apply, and their text as its `warning`."""
    cautions = applying(possible)
    return {"cautions": cautions, "warning": as_text(cautions, "warning")}


def ends(name: str, ratio: Interval, index: int) -> Row:
    """One figure and the ends of its interval, as columns."""
    return {name: ratio.estimate[index], f"{name}_lower": ratio.lower[index], f"{name}_upper": ratio.upper[index]}


def _credits(rules: Rules, relativity: Interval, index: int) -> Row:
    if (rules.fixed_expense_ratio, rules.variable_expense_ratio, rules.safety_factor) == (None, None, None):
        return {}
    loads = rules.fixed_expense_ratio or 0, rules.variable_expense_ratio or 0, rules.safety_factor or 1
    credits = (premium_credit(each, *loads) for each in (relativity.estimate, relativity.upper, relativity.lower))
    return ends("premium_credit", Interval(*credits), index)


def _outside_data(segment: Segment, severity: LossCurve, deductible: float, limit: float) -> str | None:
    """Describe where a deductible lies if it is outside the range of the claims, and return None otherwise."""
    (lowest, _, largest), smallest = segment.extent, segment.smallest_in_dataset
    if deductible < lowest * (1 - 1e-9):
        # Trend lifts the claims' deductibles above today's. That is harmless while the losses between cost little.
        if deductible >= max(segment.recorded_from, lowest / 2):
            unseen = severity.layer_mean(deductible, lowest) - (lowest - deductible) * severity.survival(lowest)
            if unseen <= _LITTLE_COST * severity.layer_mean(deductible, deductible + limit):
                return None
        return f"below all the data, whose lowest deductible is {lowest:,.6g}"
    if lowest == 0 < deductible < smallest:
        return f"below all the data, which state no deductible and yet start at {smallest:,.2f}"
    if deductible > largest:
        return f"above all the data, which reach {largest:,.2f}"
    return None


def limit_quotes(fitted: Fitted) -> Iterator[Row]:
    """Yield a row for each limit in the setting `increased_limits`, with its factors and cautions."""
    segment, rules = fitted.segment, fitted.segment.rules
    limits = as_floats(rules.increased_limits)
    terms: list[Row] = [{"policy_limit": limit, "basic_limit": limits[0]} for limit in limits]
    if fitted.basis is None or not terms:
        yield from (row | {"extrapolated": False, "reason": fitted.reason} for row in terms)
        return
    severity = fitted.basis.severity
    expense = float(segment.expense(as_floats(0), severity))
    found = increased_limits(
        fitted.basis,
        limits,
        expense=expense,
        risk_load=rules.risk_load,
        risk_load_method=rules.risk_load_method,
        confidence=rules.confidence,
    )
    own = _own_costs(segment, severity, limits) + expense
    rates, consistent = consistency(limits, found.loaded_factor)
    lowest, _, largest = segment.extent
    if fitted.curve and segment.own.dollars_to < np.inf:  # An open band's dollars tell the cost up to its limit.
        largest = max(largest, segment.own.dollars_to)
    outside = np.maximum(limits, limits[0]) > largest * (1 + 1e-9)
    is_contradicted = contradicted(segment, found.factor, own / own[0], found.factor.estimate) & ~outside
    unseen, from_fit = extrapolation(severity, lowest, largest, limits[0]).cost_below, fit_cautions(fitted)
    for index, limit in enumerate(limits):
        reaching = round(segment.claims.count[segment.claims.lower >= limit].sum())
        cautions = [
            warning(
                "limit_outside_data",
                f"The data reach only {largest:,.0f}, so the factor rests on the fitted tail and may well be too low: "
                "see its interval.",
                where=outside[index],
            ),
            warning(
                "few_claims_at_limit",
                f"Claims that reach this limit: only {reaching}.",
                where=0 < reaching < _FEW_CLAIMS,
            ),
            warning(
                "unseen_small_losses",
                f"Unseen losses below the lowest deductible make {unseen:.0%} of the basic limit's cost.",
                where=unseen > _MUCH_COST_BELOW,
            ),
            warning(
                "contradicted_by_claims",
                f"The claims contradict this factor: their own is {own[index] / own[0]:.3f}.",
                where=is_contradicted[index],
            ),
            warning(
                "inconsistent_factors",
                "It fails the consistency test: with the risk load, this layer costs more a dollar than the one "
                "under it.",
                where=not consistent[index],
            ),
            *from_fit,
        ]
        yield terms[index] | {
            "family": severity.family,
            "cost_per_claim": found.cost[index],
            **ends("factor", found.factor, index),
            "empirical_factor": own[index] / own[0],
            "risk_loaded_factor": found.loaded_factor[index] if rules.risk_load else None,
            "marginal_factor": 1e6 * rates[index],
            "consistent": consistent[index],
            "beyond_data_ratio": float(severity.layer_mean(largest, limit)) / found.cost[index],
            "extrapolated": outside[index] or min(limit, limits[0]) < lowest,
            "contradicted": is_contradicted[index],
            **caution_cells(cautions),
        }


def _own_costs(segment: Segment, severity: LossCurve, limits: Floats) -> Floats:
    """The claims' own limited means, with the priced distribution below their deductibles."""
    start = segment.empirical.start
    above = severity.survival(start) * (segment.own.limited_mean(limits) - start)
    return np.where(limits >= start, severity.limited_mean(start) + above, np.nan)
