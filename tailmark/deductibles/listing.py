"""From rows of claim sizes to gross losses, with a count of the rows that are left out."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tailmark.arrays import Flags, Floats, Ints
from tailmark.deductibles.segments import ALL, Dataset, Rules, Segment
from tailmark.severity import Claims
from tailmark.severity.claims import limit_rounding, take_rows
from tailmark.severity.empirical import first_in_view

# This many claims at exactly the same amount are no coincidence.
_FEWEST_IN_A_PILE = 3
# Straight deductibles leave some payments smaller than themselves, among this many that are under twice as large.
_SMALL_PAYMENTS = 10
LEFT_OUT = ("outside_period", "flagged", "zero_payments", "recoveries", "below_deductible")
"""The reasons for leaving a claim out. It is counted under the first that applies."""


@dataclass(frozen=True)
class Listing:
    """Columns as arrays. Text is held as codes into `names`, and a null as NaN or, for text, -1.

    A column that is all null takes no memory, which is what lets ten million claims fit. `valued` is the date of
    valuation in years: 2026.0 at the end of 2025.
    """

    columns: dict[str, Floats]
    names: dict[str, list[str]]

    def __getitem__(self, name: str) -> Floats:
        if name in self.columns:
            return self.columns[name]
        return np.broadcast_to(np.nan, len(self.columns["segment"]))

    def changed(self, **columns: Floats) -> Self:
        return type(self)(self.columns | columns, self.names)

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
    paid, rows = _amounts(rows), _without_franchises(rows)
    is_inferred = rules.deductible_erodes_limit is None and _stops_at_eroded_limit(rows)
    if is_inferred or rules.deductible_erodes_limit:
        rules, rows = replace(rules, deductible_erodes_limit=True), _with_eroded_limits(rows, ~_is_franchise(rows))
    usable, kinds = _classify(rows, rules, year)
    if rules.deductible_erodes_limit:
        past_limit = _past_limit(rows)
        kinds["at_eroded_limit"] = usable & (np.abs(past_limit) < 0.01) & is_inferred
        kinds["above_eroded_limit"] = usable & (past_limit > 1) & rows.given("net_amount")
    is_band = rows.given("net_lower")
    claims = _single_claims(rows.take(usable & ~is_band), rules, year)
    if is_band.any():
        claims = Claims.join(claims, _bands(rows.take(is_band), usable[is_band]))
    order = np.concatenate([np.flatnonzero(usable & ~is_band), np.flatnonzero(usable & is_band)])
    segments = {code: rows.names["segment"][code] for code in np.unique(rows["segment"]) if code >= 0}
    segments = {code: segment for code, segment in segments.items() if segment != ALL}
    if rules.development:
        claims = _all_developed(claims, rows, order, _development(rows, rules.development, year)[order])
    codes, usual = rows["segment"][order], _usual_deductibles(claims)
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
    shows_limits = bool(rows.given("limit").any() or (rows["censored"] == 1).any())
    return Dataset(whole, positions, counts, recorded, shows_limits, _facts(rows, paid, usable, kinds), usual)


def _amounts(rows: Listing) -> Floats:
    """Each row's amount as its file gives it, before or after the deductible."""
    if not rows.given("gross_amount").any():
        return rows["net_amount"]
    return np.where(rows.given("net_amount"), rows["net_amount"], rows["gross_amount"])


def _facts(rows: Listing, amounts: Floats, usable: Flags, kinds: dict[str, Flags]) -> dict[str, object]:
    def ends(name: str) -> tuple[float, float]:
        known = rows[name][usable & rows.given(name)]
        return (float(known.min()), float(known.max())) if len(known) else (np.nan, np.nan)

    (first, last), valued = ends("year"), ends("valued")[1]
    return {
        "first_year": first,
        "last_year": last,
        "valuation_date": None if np.isnan(valued) else _month_end(valued),
        "amount_read": float(np.nansum(amounts)),
        "amount_used": float(np.nansum(amounts[usable])),
        **{f"{kind}_amount": float(np.nansum(amounts[kinds[kind]])) for kind in LEFT_OUT if kind != "zero_payments"},
    }


def _usual_deductibles(claims: Claims) -> tuple[float, ...]:
    if not claims.total:
        return ()
    deductibles, places = np.unique(claims.deductible, return_inverse=True)
    counts = np.bincount(places, claims.count)
    is_usual = counts >= claims.total / 20
    return tuple(deductibles[is_usual][np.argsort(-counts[is_usual], kind="stable")].tolist())


def _month_end(years: float) -> str:
    return str(np.datetime64(round(12 * (years - 1970)), "M").astype("datetime64[D]") - np.timedelta64(1, "D"))


def _is_franchise(rows: Listing) -> Flags:
    return rows["is_franchise"] == 1


def _without_franchises(rows: Listing) -> Listing:
    """Franchise claims as those of a straight deductible: the payment is the whole loss, and the limit caps that."""
    franchise = _is_franchise(rows)
    if not franchise.any():
        return rows
    single, deductible = franchise & ~rows.given("net_lower"), rows.filled("deductible", 0) * franchise
    return _with_eroded_limits(rows, franchise).changed(
        gross_amount=np.where(single, _amounts(rows), rows["gross_amount"]),
        net_amount=np.where(single, np.nan, rows["net_amount"] - deductible * rows.filled("claim_count", 1)),
        net_lower=np.maximum(rows["net_lower"] - deductible, 0),
        net_upper=np.maximum(rows["net_upper"] - deductible, 0),
    )


def _with_eroded_limits(rows: Listing, eroded: Flags) -> Listing:
    """The rows with each limit that caps the loss turned into the largest payment."""
    largest = rows["limit"] - rows.filled("deductible", 0)
    return rows.changed(limit=np.where(eroded & (largest > 0), largest, rows["limit"]))


def _past_limit(rows: Listing) -> Floats:
    """By how much each single claim's payment, before any limit, passes its limit."""
    payment = _amounts(rows) - rows.filled("deductible", 0) * ~rows.given("net_amount")
    return np.where(rows.given("net_lower"), np.nan, payment - rows["limit"])


def _stops_at_eroded_limit(rows: Listing) -> bool:
    """Whether two or more payments are exactly their limit less their deductible, and none is larger."""
    bearing = (rows["deductible"] > 0) & rows.given("limit") & ~_is_franchise(rows)
    if not bearing.any():
        return False
    past = (_past_limit(rows) + rows["deductible"])[bearing]
    return bool(np.sum(np.abs(past) < 0.01) >= 2 and not np.any(past >= 0.01))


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


def _classify(rows: Listing, rules: Rules, year: int) -> tuple[Flags, dict[str, Flags]]:
    """The rows to fit, and the rows of each kind that is counted."""
    is_band, is_net = rows.given("net_lower"), rows.given("net_amount")
    amount = np.where(is_net, rows["net_amount"], rows["gross_amount"])
    amount[is_band] = rows.take(is_band).filled("net_upper", np.inf)
    whole = amount
    if rules.allocated_expense == "in_loss":
        whole = amount + rows.filled("allocated_expense", 0) * (~is_band & (amount >= 0))
    below = ~is_band & ~is_net & (whole > 0) & (whole < rows["deductible"])
    outside = (rows["year"] < (rules.first_year or 0)) | (rows["year"] > (rules.last_year or np.inf))
    flagged = _flagged(rows, rules.leave_out_flagged) & ~outside
    wanted = ~outside & ~flagged
    usable = wanted & (whole > 0) & ~below & (rows["claim_count"] != 0)
    is_open, has_expense = usable & (rows["open"] == 1), rows["allocated_expense"] > 0
    return usable, {
        "outside_period": outside,
        "flagged": flagged,
        "zero_payments": wanted & (whole == 0),
        "recoveries": wanted & (amount < 0),
        "below_deductible": wanted & below,
        "flagged_and_kept": usable & (rows["flag"] >= 0),
        "no_year_in_period": usable & ~rows.given("year") & bool(rules.first_year or rules.last_year),
        "franchise_claims": usable & _is_franchise(rows),
        "maybe_franchise": _none_under_deductible(rows, usable & is_net & ~is_band),
        **_doubtful_ages(rows, rules, usable, year),
        "untrended_claims": usable & ~rows.given("year") & (rules.trend != 1),
        "no_deductible": usable & ~rows.given("deductible"),
        "open_claims": is_open,
        "open_and_censored": is_open & (rows["censored"] == 1),
        "undeveloped": is_open
        & (rows["censored"] != 1)
        & ~_developed(rows, rules.open_development)
        & (not rules.development),
        "with_expense": usable & has_expense,
        "expense_not_added": usable & has_expense & is_band & (rules.allocated_expense == "in_loss"),
        **_unmarked_limits(rows, amount, usable & ~is_band),
    }


def _flagged(rows: Listing, leave_out: bool | tuple[str, ...]) -> Flags:
    if isinstance(leave_out, bool):
        return (rows["flag"] >= 0) & leave_out
    wanted = {name.casefold() for name in leave_out}
    return np.isin(rows["flag"], [i for i, name in enumerate(rows.names.get("flag", ())) if name.casefold() in wanted])


def _none_under_deductible(rows: Listing, net: Flags) -> Flags:
    """The payments that have a deductible, if they start at it as whole losses do."""
    bearing = net & (rows["deductible"] > 0)
    sizes = rows["net_amount"][bearing] / rows["deductible"][bearing]
    return bearing & bool(np.sum(sizes < 2) >= _SMALL_PAYMENTS and sizes.min() >= 1)


def _doubtful_ages(rows: Listing, rules: Rules, usable: Flags, year: int) -> dict[str, Flags]:
    """The claims whose factor of development rests on a guess at their age."""
    if len(rules.development or rules.open_development) < 2:
        return {}
    aged = usable if rules.development else usable & _developed(rows, rules.open_development)
    return {
        "no_year_to_age": aged & ~rows.given("year"),
        "aged_from_statement": aged & rows.given("year") & ~rows.given("valued") & (not np.any(rows["year"] == year)),
        "under_a_year_old": aged & (rows["valued"] - rows["year"] < 1 - 1e-9),
    }


def _development(rows: Listing, factors: tuple[float, ...], year: int) -> Floats:
    """Each claim's factor at its age when it was valued, which is taken to be the statement year's end if not given.

    Between whole years the factors' logarithms are interpolated. Factors by age need the claim's year.
    """
    ages = rows.filled("valued", year + 1) - rows.filled("year", year)
    found = np.exp(np.interp(ages, np.arange(len(factors)) + 1, np.log(factors)))
    return np.where(rows.given("year") | (len(factors) == 1), found, 1.0)


def _all_developed(claims: Claims, rows: Listing, order: Ints, factors: Floats) -> Claims:
    """The claims with their amounts, as the file gives them, multiplied. A limit that hid a loss moves with it."""
    origin = claims.deductible * (rows.given("net_amount") | rows.given("net_lower"))[order]
    lower, upper, average, cap = (
        np.maximum(origin + factors * (amounts - origin), claims.deductible)
        for amounts in (claims.lower, claims.upper, claims.average, claims.cap)
    )
    return Claims(lower, upper, claims.deductible, claims.count, average, cap)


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
        ultimate = np.maximum(amount * _development(rows, factors, year), np.minimum(amount, deductible) * ~is_net)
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
