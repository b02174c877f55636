"""What a dataset's exhibit shows: the deductibles that suit its claims, its assumptions, and its losses by size."""

import json
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tailmark.arrays import Floats
from tailmark.deductibles.choice import Fitted
from tailmark.deductibles.quotes import Row, Terms, other_terms, straight_terms
from tailmark.deductibles.segments import Dataset, Rules, Segment
from tailmark.deductibles.selection import base_of
from tailmark.severity import KaplanMeier, LossCurve

_ROUND = np.outer(10.0 ** np.arange(-3, 13), [1, 2.5, 5]).ravel()
_MOST_SUITED = 6
# No deductible is proposed that would remove more than this share of the claims.
_MOST_REMOVED = 0.9
_MOST_BANDS = 20
_SHOWN_RULES = (
    *("trend", "limit", "allocated_expense", "fixed_expense_ratio", "variable_expense_ratio", "safety_factor"),
    *("risk_load", "risk_load_method", "confidence"),
)


@dataclass(frozen=True)
class Study:
    """The straight deductibles of a dataset's exhibit, and their base."""

    amounts: tuple[float, ...]
    base: float

    def terms(self, rules: Rules) -> list[Terms]:
        """Those deductibles, then the other kinds and limits that the settings ask for."""
        rules = replace(rules, amounts=self.amounts, base=self.base)
        return [*straight_terms(rules), *other_terms(rules)]


def study_of(claims: Dataset, factors: pd.DataFrame) -> Study:
    """The deductibles and base that are set or in the plan's `factors`, or else ones that suit the claims."""
    rules, planned = claims.whole.rules, factors.dropna(subset="deductible")
    chosen = {*(rules.amounts if "amounts" in claims.settings_given else ()), *planned["deductible"]}
    base = rules.base if "base" in claims.settings_given else base_of(planned, "deductible")
    if base is None:
        base = rules.base if rules.base in chosen else _usual_base(claims, chosen)
    chosen = chosen or {*claims.usual_deductibles, *_suited_amounts(claims.whole, base)}
    return Study(tuple(sorted({base, *chosen})), base)


def _usual_base(claims: Dataset, chosen: Collection[float]) -> float:
    """The claims' commonest deductible, or the lowest of the `chosen` that is no lower."""
    usual = 0.0
    if claims.usual_deductibles:
        usual = claims.usual_deductibles[0]
    elif claims.whole.claims.total:
        usual = float(_ROUND[np.searchsorted(_ROUND, np.median(claims.whole.claims.deductible))])
    return min((amount for amount in chosen if amount >= usual), default=max(chosen, default=usual))


def _suited_amounts(segment: Segment, base: float) -> list[float]:
    """The highest round amounts, other than the base, that the claims show and that a tenth of them pass."""
    return suited_to(segment.empirical, segment.recorded_from, base) if segment.uncensored else []


def suited_to(losses: LossCurve | KaplanMeier, lowest: float, base: float) -> list[float]:
    """The same for any distribution of losses, from `lowest` up."""
    amounts = _ROUND[(lowest <= _ROUND) & (base != _ROUND)]
    passing = losses.survival(amounts)
    return [float(each) for each in amounts[(passing >= 1 - _MOST_REMOVED) & (passing < 0.99)][-_MOST_SUITED:]]


def study_row(claims: Dataset, study: Study, totals: pd.DataFrame) -> Row:
    """The row of SeverityStudies. `totals` are the dataset's rows of ClaimFileTotals."""
    whole, rules = claims.whole, claims.whole.rules
    row: Row = {name: getattr(rules, name) for name in _SHOWN_RULES}
    if len(totals):
        row |= {"file_claims": totals["claims"].sum(), "file_amount": totals["amount"].sum()}
        row |= dict(totals[["later_claims", "later_amount"]].sum())
    factors, flags = rules.development or rules.open_development, rules.leave_out_flagged
    return (row | claims.facts) | {
        "dataset": whole.dataset,
        "period_start": rules.first_year,
        "period_end": rules.last_year,
        "flags_left_out": "any" if flags is True else ", ".join(flags or ()) or None,
        "cost_year": whole.cost_year if rules.trend != 1 else None,
        "developed": "all" if rules.development else "open" if factors else None,
        "development": json.dumps(factors) if factors else None,
        "deductible_erodes_limit": bool(rules.deductible_erodes_limit),
        "base_deductible": study.base,
        "base_is_set": "base" in claims.settings_given,
        "follows_settings": (study.base, {*study.amounts}) == (rules.base, {rules.base, *rules.amounts}),
        "full_credibility": rules.thin_below,
        "currency": next(iter(totals["currency"].dropna()), None),
    }


def size_rows(fitted: Fitted) -> Iterator[Row]:
    """Rows of SizeOfLoss, for a whole dataset."""
    segment, claims = fitted.segment, fitted.segment.claims
    if not claims.total:
        return
    has_average = (claims.average > claims.lower) & (claims.average <= claims.upper)
    sizes = np.where(has_average, claims.average, np.where(claims.banded, claims.upper, claims.lower))
    is_open_band = claims.censored & (claims.count > 1) & ~has_average
    edges = _edges(segment, sizes)
    bands = np.where(is_open_band, np.searchsorted(edges, sizes, side="right"), np.searchsorted(edges, sizes))
    dollars = np.where(claims.lacks_dollars, np.nan, sizes * claims.count)
    counts, censored, amounts = (
        np.bincount(bands, weights, len(edges) + 1)
        for weights in (claims.count, claims.count * (claims.censored & ~has_average), dollars)
    )
    start = segment.empirical.start
    own = priced = np.full((2, len(edges)), np.nan)
    if segment.uncensored:
        own = np.where(edges > start, [segment.own.survival(edges), segment.own.limited_mean(edges)], np.nan)
    if fitted.basis:
        curve = fitted.basis.severity
        above = np.array([curve.survival(edges), curve.layer_mean(start, edges)]) / curve.survival(start)
        priced = np.where(edges > start, above + np.array([[0], [start]]), np.nan)
    names = ("empirical_survival", "empirical_limited_mean", "priced_survival", "priced_limited_mean")
    for band, lower in enumerate([0.0, *edges]):
        row: Row = {"dataset": segment.dataset, "lower": lower, "conditional_on": start, "amount": amounts[band]}
        row |= {"claims": round(counts[band]), "censored_claims": round(censored[band])}
        if band < len(edges):
            yield row | {"upper": edges[band], **dict(zip(names, [*own[:, band], *priced[:, band]], strict=True))}
        elif counts[band]:
            yield row


def _edges(segment: Segment, sizes: Floats) -> Floats:
    """The upper ends of the bands: those of the file's own table if it has few, else round amounts."""
    claims = segment.claims
    own = np.unique(claims.upper[claims.banded])
    if 0 < len(own) <= _MOST_BANDS and claims.count[claims.lower == claims.upper].sum() < claims.total / 2:
        return own
    first, last = np.searchsorted(_ROUND, [np.quantile(sizes, 0.02), sizes.max()])
    return _ROUND[max(first, last + 1 - _MOST_BANDS) : last + 1]
