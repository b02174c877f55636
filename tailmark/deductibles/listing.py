"""From rows of claim sizes to gross losses, with a count of the rows that are left out."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from tailmark.deductibles.rules import Rules
from tailmark.deductibles.segments import ALL, Dataset
from tailmark.severity import Claims
from tailmark.severity.claims import limit_rounding, take_rows
from tailmark.severity.distribution import Floats

# This many claims at exactly the same amount are no coincidence.
_A_PILE = 3
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Listing:
    """Columns as arrays. Text is held as codes into `names`, and a null as NaN or, for text, -1.

    A column that is all null takes no memory, which is what lets ten million claims fit.
    """

    columns: dict[str, Floats]
    names: dict[str, list[str]]

    def __getitem__(self, name: str) -> Floats:
        return self.columns[name]

    def given(self, name: str) -> Mask:
        return ~np.isnan(self[name])

    def filled(self, name: str, missing: float) -> Floats:
        return np.where(self.given(name), self[name], missing)

    def take(self, keep: Mask) -> Self:
        if keep.all():
            return self
        return type(self)({name: take_rows(values, keep) for name, values in self.columns.items()}, self.names)


def dataset(name: str, rows: Listing, rules: Rules, year: int) -> Dataset:
    """The claims as gross losses, at the costs of one year."""
    usable, kinds = _sort_out(rows, rules)
    is_band = rows.given("net_lower")
    claims = _single_claims(rows.take(usable & ~is_band))
    if is_band.any():
        claims = Claims.join(claims, _bands(rows.take(is_band), usable[is_band]))
    order = np.concatenate([np.flatnonzero(usable & ~is_band), np.flatnonzero(usable & is_band)])
    cost_year = rules.trend_to_year or year
    if rules.trend != 1:
        claims = claims.trended(rules.trend ** (cost_year - rows.filled("year", cost_year)[order]))

    counts = {ALL: dict.fromkeys(kinds, 0)}
    segments = {code: rows.names["segment"][code] for code in np.unique(rows["segment"]) if code >= 0}
    segments = {code: segment for code, segment in segments.items() if segment != ALL}
    counts |= {segment: dict.fromkeys(kinds, 0) for segment in segments.values()}
    places = len(rows.names["segment"]) + 1
    for kind, mask in kinds.items():
        totals = np.bincount(rows["segment"][mask] + 1, np.nan_to_num(rows["claim_count"][mask], nan=1), places)
        counts[ALL][kind] = int(totals.sum())
        for code, segment in segments.items():
            counts[segment][kind] = int(totals[code + 1])

    codes = rows["segment"][order]
    positions = {segment: np.flatnonzero(codes == code) for code, segment in segments.items()}
    shows_limits = bool(rows.given("limit").any() or (rows["censored"] == 1).any())
    return Dataset(name, rules, claims, positions, counts, cost_year, shows_limits)


def _sort_out(rows: Listing, rules: Rules) -> tuple[Mask, dict[str, Mask]]:
    """The rows to fit, and the rows of each kind that is counted."""
    is_band, is_net = rows.given("net_lower"), rows.given("net_amount")
    amount = np.where(is_net, rows["net_amount"], rows["gross_amount"])
    amount[is_band] = rows.take(is_band).filled("net_upper", np.inf)
    below = ~is_band & ~is_net & (amount > 0) & (amount < rows["deductible"])
    usable = (amount > 0) & ~below & (rows["claim_count"] != 0)
    return usable, {
        "zero_payments": amount == 0,
        "recoveries": amount < 0,
        "below_deductible": below,
        "untrended_claims": usable & ~rows.given("year") & (rules.trend != 1),
        "no_deductible": usable & ~rows.given("deductible"),
        **_unmarked_limits(rows, amount, usable & ~is_band),
    }


def _unmarked_limits(rows: Listing, amount: Floats, single: Mask) -> dict[str, Mask]:
    """Claims that count as known losses, and pile up where a limit would put them."""
    deductible = rows.filled("deductible", 0)
    past_limit = amount + deductible * rows.given("net_amount") - rows["limit"]
    known = single & (rows["censored"] != 1) & ~(past_limit > deductible - 0.01)
    piles = {
        "at_largest_amount": known & (amount == np.max(amount, where=single, initial=0)),
        "loss_equals_limit": known & (np.abs(past_limit) < 0.01),
    }
    return {name: pile & (pile.sum() >= _A_PILE) for name, pile in piles.items()}


def _single_claims(rows: Listing) -> Claims:
    deductible = rows.filled("deductible", 0)
    gross = np.where(rows.given("net_amount"), rows["net_amount"] + deductible, rows["gross_amount"])
    return Claims.from_gross(gross, deductible, rows.filled("limit", np.inf), rows["censored"] == 1)


def _bands(rows: Listing, usable: Mask) -> Claims:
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
    return Claims.from_bands(lower[usable], upper[usable], count, deductible, rows["net_amount"] / count)
