"""The prices of a segment's deductibles, and what each of them rests on."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tailmark.cautions import Caution, applying, as_text, warning
from tailmark.deductibles.choice import Fitted, fit_cautions
from tailmark.deductibles.credit import premium_credit
from tailmark.deductibles.pricing import Interval, empirical_relativity, net_per_claim, price
from tailmark.deductibles.rules import Rules
from tailmark.deductibles.segments import Segment
from tailmark.severity import Fit, LossCurve
from tailmark.severity.distribution import Floats
from tailmark.severity.unseen import MUCH_COST

_RATIOS = ("loss_elimination_ratio", "relativity", "frequency_relativity")
_MUCH_COST_BELOW = 0.05
_LITTLE_COST = 0.02
FAR_FROM_CLAIMS = 0.03
_ENOUGH_CLAIMS = 30
Row = dict[str, object]


@dataclass(frozen=True)
class Terms:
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
    """All the other terms that are asked for."""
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


def quotes(fitted: Fitted, options: Sequence[Terms]) -> Iterator[Row]:
    """The figures and warning of each option."""
    segment, base, basis = fitted.segment, fitted.segment.rules.base, fitted.basis
    rows: list[Row] = [
        {"deductible": each.deductible, "base_deductible": base, "limit": each.limit if each.limit < np.inf else None}
        for each in options
    ]
    if basis is None or not options:
        yield from (row | {"extrapolated": False, "reason": fitted.reason} for row in rows)
        return
    deductible, limit, value = np.array([(each.deductible, each.limit, each.value) for each in options]).T
    franchise = np.array([each.kind == "franchise" for each in options])
    terms: dict[str, Any] = {"limit": limit, "value": value, "franchise": franchise, "expense": segment.expense}
    prices = price(basis, deductible, base, confidence=segment.rules.confidence, **terms)
    own, own_share = (empirical_relativity(segment.own, deductible, amount, **terms) for amount in (base, 0))
    against = contradicted(segment, prices.relativity, own)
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
    of_fit = fit_cautions(fitted)
    for index, row in enumerate(rows):
        lies, base_lies = (_outside_data(segment, basis.severity, at, limit[index]) for at in (deductible[index], base))
        outside, start = bool(lies or base_lies), segment.own.start
        cautions = [
            warning(
                "deductible_outside_data",
                f"The deductible lies {lies}, so its figures rest on extrapolation.",
                where=bool(lies),
            ),
            warning(
                "base_outside_data",
                f"The base lies {base_lies}, so the relativities rest on extrapolation.",
                where=bool(base_lies) and not lies,
            ),
            warning(
                "few_low_deductibles",
                f"Few claims have a deductible below {start:,.6g}, so figures below it are nearly extrapolated.",
                where=not (outside or fitted.shared_shape) and min(deductible[index], base) < start * (1 - 1e-9),
            ),
            warning(
                "contradicted_by_claims",
                f"The claims contradict this price: their own relativity is {own[index]:.3f}.",
                where=against[index] and not outside,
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
            *of_fit,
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
            "contradicted": against[index] and not outside,
            **caution_cells(cautions),
        }


def contradicted(segment: Segment, priced: Interval, own: Floats, size: ArrayLike = 1.0) -> NDArray[np.bool_]:
    """Where the claims' own figure is outside a price's interval, and over 0.03 × `size` from the price.

    Bands with no dollars have no figure of their own, but only one that puts their claims in the middle.
    """
    far = np.abs(own - priced.estimate) > FAR_FROM_CLAIMS * np.asarray(size)
    claims = segment.claims
    speak = claims.total >= _ENOUGH_CLAIMS and claims.count[claims.lacks_dollars].sum() < claims.total / 2
    return far & ((own < priced.lower) | (own > priced.upper)) & speak


def relativity_gap(segment: Segment, found: Fit) -> float:
    """The widest gap between a fit's relativities and the claims' own, at the straight deductibles; or NaN."""
    rules = segment.rules
    limit = rules.limit or np.inf
    *costs, at_base = net_per_claim(found.severity, [*rules.amounts, rules.base], limit=limit)
    with np.errstate(invalid="ignore", divide="ignore"):
        gaps = np.abs(costs / at_base - empirical_relativity(segment.own, rules.amounts, rules.base, limit=limit))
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
    """Where a priced deductible lies, if the claims say nothing of the losses around it."""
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
