"""The prices of a segment's deductibles, and what each of them rests on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tailmark.deductibles.choice import MUCH_COST_ABOVE, Fitted, fit_warning
from tailmark.deductibles.pricing import Interval, empirical_relativity, net_per_claim, price
from tailmark.deductibles.rules import Rules
from tailmark.deductibles.segments import Segment
from tailmark.severity.distribution import Floats

_RATIOS = ("loss_elimination_ratio", "relativity", "frequency_relativity")
_MUCH_COST_BELOW = 0.05
_FAR_FROM_CLAIMS = 0.05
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


def _outside_data(fitted: Fitted, deductible: float) -> str | None:
    """Where a priced deductible lies, if the claims say nothing of the losses around it."""
    (lowest, _, largest), smallest = fitted.segment.extent, fitted.segment.smallest_in_dataset
    if fitted.selected is None:
        return None
    if deductible < lowest * (1 - 1e-9):
        return f"below all the data, whose lowest deductible is {lowest:,.6g}"
    if lowest == 0 < deductible < smallest:
        return f"below all the data, which state no deductible and yet start at {smallest:,.2f}"
    if deductible > largest:
        return f"above all the data, which reach {largest:,.2f}"
    return None


def _few_claims_note(fitted: Fitted, deductible: float) -> str | None:
    if fitted.selected is None or fitted.shared_shape:
        return None
    start = fitted.segment.empirical.start
    if deductible >= start * (1 - 1e-9):
        return None
    return f"Few claims have a deductible below {start:,.6g}, so figures below it are nearly extrapolated."


def quotes(fitted: Fitted, options: Sequence[Terms]) -> Iterator[Row]:
    base = fitted.segment.rules.base
    warning, base_lies = fit_warning(fitted), _outside_data(fitted, base)
    for terms, (figures, figure_notes) in zip(options, _figures(fitted, options), strict=True):
        lies = _outside_data(fitted, terms.deductible)
        notes = [
            lies and f"The deductible lies {lies}, so its figures rest on extrapolation.",
            base_lies and not lies and f"The base lies {base_lies}, so the relativities rest on extrapolation.",
            not (lies or base_lies) and _few_claims_note(fitted, min(terms.deductible, base)),
            *figure_notes,
            warning,
        ]
        yield (
            figures
            | {
                "deductible": terms.deductible,
                "base_deductible": base,
                "limit": terms.limit if terms.limit < np.inf else None,
                "extrapolated": bool(lies or base_lies),
                "warning": " ".join(note for note in notes if note) or None,
            }
        )


def _figures(fitted: Fitted, options: Sequence[Terms]) -> Iterator[tuple[Row, list[str]]]:
    """Each option's figures, and notes on where the claims do not bear them out."""
    if fitted.selected is None or not options:
        for _ in options:
            yield {"reason": fitted.reason}, []
        return
    rules, severity = fitted.segment.rules, fitted.selected.severity
    deductible, limit, value = np.array([(each.deductible, each.limit, each.value) for each in options]).T
    franchise = np.array([each.kind == "franchise" for each in options])
    prices = price(
        fitted.selected,
        deductible,
        rules.base,
        limit=limit,
        value=value,
        franchise=franchise,
        confidence=rules.confidence,
    )
    lowest, _, largest = fitted.segment.extent
    top = np.minimum(value, limit + deductible * ~franchise)
    with np.errstate(invalid="ignore", divide="ignore"):
        above = severity.layer_mean(np.maximum(largest, deductible), top) / prices.net_per_claim
        first_dollar, seen = (
            net_per_claim(severity, amount, limit=limit, value=value, franchise=True) for amount in (0, lowest)
        )
        below = np.where(deductible > 0, 1 - seen / first_dollar, 0.0)
    observed = empirical_relativity(
        fitted.segment.empirical, deductible, rules.base, limit=limit, value=value, franchise=franchise
    )
    contradicted = _contradicted(fitted.segment, np.maximum(deductible, rules.base), prices.relativity, observed)
    for index, cost in enumerate(prices.net_per_claim):
        row: Row = {"family": severity.family, "net_per_claim": cost, "beyond_data_ratio": above[index]}
        row["empirical_relativity"] = observed[index]
        for name in _RATIOS:
            ratio: Interval = getattr(prices, name)
            row |= {name + end: values[index] for end, values in _ends(ratio).items()}
        if np.isnan(prices.relativity.estimate[index]):
            row["reason"] = "Nothing is paid with the base deductible, so there is no relativity to it."
        yield row, list(_notes(below[index], above[index], contradicted[index]))


def _contradicted(segment: Segment, deductible: Floats, fitted: Interval, observed: Floats) -> NDArray[np.bool_]:
    """Where enough claims pass the deductible, and their own relativity is well outside the fitted one's range."""
    passing = np.array([segment.claims.count[segment.claims.lower > amount].sum() for amount in deductible])
    low = np.minimum(fitted.lower, fitted.estimate * (1 - _FAR_FROM_CLAIMS))
    high = np.maximum(fitted.upper, fitted.estimate * (1 + _FAR_FROM_CLAIMS))
    return (passing >= _ENOUGH_CLAIMS) & ((observed < low) | (observed > high))


def _ends(ratio: Interval) -> dict[str, Floats]:
    return {"": ratio.estimate, "_lower": ratio.lower, "_upper": ratio.upper}


def _notes(below: float, above: float, contradicted: bool) -> Iterator[str]:
    if contradicted:
        yield "The claims' own relativity lies outside the interval: see empirical_relativity."
    if below > _MUCH_COST_BELOW:
        yield f"The loss elimination ratio counts on unseen small losses for {below:.0%} of first-dollar cost."
    if above > MUCH_COST_ABOVE:
        yield f"{above:.0%} of the cost lies beyond the largest amount in the data."
