"""From rows of claim sizes to gross losses, with a count of the rows that are left out."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tailmark.arrays import Flags, Floats, Ints
from tailmark.deductibles.segments import ALL, Dataset, Rules, Segment
from tailmark.severity import Claims
from tailmark.severity.claims import limit_rounding, take_rows
from tailmark.severity.empirical import first_in_view

# This many claims at exactly the same amount are no coincidence.
_FEWEST_IN_A_PILE = 3


@dataclass(frozen=True)
class Listing:
    """Columns as arrays. Text is held as codes into `names`, and a null as NaN or, for text, -1.

    A column that is all null takes no memory, which is what lets ten million claims fit.
    """

    columns: dict[str, Floats]
    names: dict[str, list[str]]

    def __getitem__(self, name: str) -> Floats:
        return self.columns[name]

    def given(self, name: str) -> Flags:
        return ~np.isnan(self[name])

    def filled(self, name: str, missing: float) -> Floats:
        return np.where(self.given(name), self[name], missing)

    def take(self, keep: Flags) -> Self:
        if keep.all():
            return self
        return type(self)({name: take_rows(values, keep) for name, values in self.columns.items()}, self.names)


def dataset(name: str, rows: Listing, rules: Rules, year: int) -> Dataset:
    """The claims as gross losses, at the costs of one year."""
    usable, kinds = _classify(rows, rules)
    is_band = rows.given("net_lower")
    claims = _single_claims(rows.take(usable & ~is_band), rules, year)
    if is_band.any():
        claims = Claims.join(claims, _bands(rows.take(is_band), usable[is_band]))
    order = np.concatenate([np.flatnonzero(usable & ~is_band), np.flatnonzero(usable & is_band)])
    segments = {code: rows.names["segment"][code] for code in np.unique(rows["segment"]) if code >= 0}
    segments = {code: segment for code, segment in segments.items() if segment != ALL}
    codes = rows["segment"][order]
    positions = {segment: np.flatnonzero(codes == code) for code, segment in segments.items()}
    counts = _counts(rows, kinds, segments)
    recorded = {ALL: _recorded_from(claims, slice(None))}
    recorded |= {segment: _recorded_from(claims, places) for segment, places in positions.items()}
    smallest, cost_year = claims.lower.min(initial=np.inf), rules.trend_to_year or year
    expenses = _expenses(rows, order) if rules.allocated_expense == "beside_loss" else None
    if rules.trend != 1:
        factors = rules.trend ** (cost_year - rows.filled("year", cost_year)[order])
        claims, expenses = claims.trended(factors), None if expenses is None else expenses * factors
    smallest = float(claims.lower.min(initial=smallest))
    whole = Segment(name, ALL, rules, claims, counts[ALL], cost_year, smallest, recorded[ALL], expenses)
    return Dataset(whole, positions, counts, recorded, bool(rows.given("limit").any() or (rows["censored"] == 1).any()))


def _recorded_from(claims: Claims, rows: slice | Ints) -> float:
    deductibles = claims.deductible[rows]
    return first_in_view(deductibles, claims.count[rows]) if len(deductibles) else np.nan


def _counts(rows: Listing, kinds: dict[str, Flags], segments: dict[int, str]) -> dict[str, dict[str, int]]:
    """The claims of each kind, in the whole dataset and in each segment."""
    counts: dict[str, dict[str, int]] = {name: {} for name in (ALL, *segments.values())}
    places = len(rows.names["segment"]) + 1
    for kind, mask in kinds.items():
        totals = np.bincount(rows["segment"][mask] + 1, np.nan_to_num(rows["claim_count"][mask], nan=1), places)
        counts[ALL][kind] = int(totals.sum())
        for code, segment in segments.items():
            counts[segment][kind] = int(totals[code + 1])
    return counts


def _classify(rows: Listing, rules: Rules) -> tuple[Flags, dict[str, Flags]]:
    """The rows to fit, and the rows of each kind that is counted."""
    is_band, is_net = rows.given("net_lower"), rows.given("net_amount")
    amount = np.where(is_net, rows["net_amount"], rows["gross_amount"])
    amount[is_band] = rows.take(is_band).filled("net_upper", np.inf)
    whole = amount
    if rules.allocated_expense == "in_loss":
        whole = amount + rows.filled("allocated_expense", 0) * (~is_band & (amount >= 0))
    below = ~is_band & ~is_net & (whole > 0) & (whole < rows["deductible"])
    usable = (whole > 0) & ~below & (rows["claim_count"] != 0)
    is_open, has_expense = usable & (rows["open"] == 1), rows["allocated_expense"] > 0
    return usable, {
        "zero_payments": whole == 0,
        "recoveries": amount < 0,
        "below_deductible": below,
        "untrended_claims": usable & ~rows.given("year") & (rules.trend != 1),
        "no_deductible": usable & ~rows.given("deductible"),
        "open_claims": is_open,
        "open_and_censored": is_open & (rows["censored"] == 1),
        "undeveloped": is_open & (rows["censored"] != 1) & ~_developed(rows, rules.open_development),
        "with_expense": usable & has_expense,
        "expense_not_added": usable & has_expense & is_band & (rules.allocated_expense == "in_loss"),
        **_unmarked_limits(rows, amount, usable & ~is_band),
    }


def _unmarked_limits(rows: Listing, amount: Floats, single: Flags) -> dict[str, Flags]:
    """Claims that count as known losses, and pile up where a limit would put them."""
    deductible = rows.filled("deductible", 0)
    past_limit = amount + deductible * rows.given("net_amount") - rows["limit"]
    known = single & (rows["censored"] != 1) & ~(past_limit > deductible - 0.01)
    piles = {
        "at_largest_amount": known & (amount == np.max(amount, where=single, initial=0)),
        "loss_equals_limit": known & (np.abs(past_limit) < 0.01),
    }
    return {name: pile & (pile.sum() >= _FEWEST_IN_A_PILE) for name, pile in piles.items()}


def _single_claims(rows: Listing, rules: Rules, year: int) -> Claims:
    deductible, limit, is_net = rows.filled("deductible", 0), rows.filled("limit", np.inf), rows.given("net_amount")
    amount, censored = np.where(is_net, rows["net_amount"], rows["gross_amount"]), rows["censored"] == 1
    if factors := rules.open_development:
        ages = np.clip(year - rows.filled("year", year), 0, len(factors) - 1).astype(np.intp)
        ultimate = np.maximum(amount * np.array(factors)[ages], np.minimum(amount, deductible) * ~is_net)
        amount = np.where(_developed(rows, factors), ultimate, amount)
    gross = amount + deductible * is_net
    if rules.allocated_expense != "in_loss":
        return Claims.from_gross(gross, deductible, limit, censored)
    # The limit held the loss alone, so the sum is not cut there, though it is a lower bound if the loss was.
    top = deductible + limit
    censored |= gross >= top - limit_rounding(limit)
    return Claims.from_gross(np.minimum(gross, top) + rows.filled("allocated_expense", 0), deductible, np.inf, censored)


def _developed(rows: Listing, factors: tuple[float, ...]) -> Flags:
    """The open claims that have a factor: one serves all of them, and several need the claim's year."""
    return (rows["open"] == 1) & (rows["censored"] != 1) & (rows.given("year") if len(factors) > 1 else bool(factors))


def _expenses(rows: Listing, order: Ints) -> Floats:
    """The usable claims' expenses, which also carry those of claims that were closed with no payment."""
    all_expenses = rows.filled("allocated_expense", 0)
    usable = all_expenses[order]
    return usable * (all_expenses.sum() / usable.sum()) if usable.sum() > 0 else usable


def _bands(rows: Listing, usable: Flags) -> Claims:
    """Payments at a limit are in the band that starts there, if any, else in the one that reaches it."""
    limit = rows.filled("limit", np.inf)
    reach = limit - limit_rounding(limit)
    lower, upper = np.minimum(rows["net_lower"], limit), rows.filled("net_upper", np.inf)
    terms = np.column_stack([rows.filled(name, -1) for name in ("segment", "year", "deductible", "limit")])
    group = np.unique(terms, axis=0, return_inverse=True)[1].ravel()
    highest = np.zeros(len(lower))
    np.maximum.at(highest, group, lower)
    highest = highest[group]
    holds_limit = (upper >= reach) & ((lower >= reach) | (highest < reach))
    upper = np.where(holds_limit | (rows["censored"] == 1), np.inf, upper)
    rows = rows.take(usable)
    count, deductible = rows["claim_count"], rows.filled("deductible", 0)
    average = np.where(rows["censored"] == 1, np.nan, rows["net_amount"] / count)
    return Claims.from_bands(lower[usable], upper[usable], count, deductible, average, limit[usable])
