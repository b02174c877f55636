"""From rows of claim sizes to the claims of each dataset and segment, with a count of those left out."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from schemas.settings.deductibles import Deductibles, Pricing
from tailmark.severity import Claims, KaplanMeier, kaplan_meier
from tailmark.severity.claims import limit_rounding, take_rows
from tailmark.severity.distribution import Floats

ALL = "all"
_NUMBERS = (
    *("year", "net_amount", "gross_amount", "deductible", "limit", "censored"),
    *("net_lower", "net_upper", "claim_count"),
)
_LEFT_OUT = {
    "zero_payments": "zero payments",
    "recoveries": "recoveries (negative amounts)",
    "below_deductible": "gross losses below their deductible",
}
# This many claims at exactly the same amount are no coincidence.
_A_PILE = 3
Row = dict[str, object]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Segment:
    """The usable claims of a segment, or of a whole dataset, and the counts of its other claims."""

    dataset: str
    name: str
    pricing: Pricing
    claims: Claims
    counts: dict[str, int]
    cost_year: int
    smallest_in_dataset: float

    @property
    def key(self) -> Row:
        return {"dataset": self.dataset, "segment": self.name}

    @cached_property
    def uncensored(self) -> int:
        return round(self.claims.count[~self.claims.censored].sum())

    @cached_property
    def empirical(self) -> KaplanMeier:
        return kaplan_meier(self.claims)

    @cached_property
    def extent(self) -> tuple[float, float, float]:
        """The lowest deductible, the smallest loss and the largest amount reached; NaN with no claims."""
        claims = self.claims
        if not claims.total:
            return np.nan, np.nan, np.nan
        largest = np.max(claims.upper, where=~claims.censored, initial=claims.lower.max())
        return float(claims.deductible.min()), float(claims.lower.min()), float(largest)


@dataclass(frozen=True, eq=False)
class Dataset:
    """A dataset's usable claims, the positions of each segment's among them, and the counts by segment."""

    name: str
    pricing: Pricing
    claims: Claims
    positions: dict[str, NDArray[np.intp]]
    counts: dict[str, dict[str, int]]
    cost_year: int
    shows_limits: bool

    def segments(self) -> Iterator[Segment]:
        """The whole dataset, then each of its segments."""
        smallest = float(self.claims.lower.min(initial=np.inf))
        for name, counts in self.counts.items():
            claims = self.claims if name == ALL else self.claims.take(self.positions[name])
            yield Segment(self.name, name, self.pricing, claims, counts, self.cost_year, smallest)


@dataclass(frozen=True)
class _Rows:
    """Columns as arrays. Text is held as codes into `names`, and a null as NaN or, for text, -1.

    A column that is all null takes no memory, which is what lets ten million claims fit.
    """

    columns: dict[str, Floats]
    names: dict[str, list[str]]

    @classmethod
    def read(cls, read: Callable[[str], pd.Series]) -> Self:
        columns, names = {}, {}
        for name in ("dataset", "segment"):
            codes, distinct = pd.factorize(read(name), sort=True)
            columns[name], names[name] = codes.astype(np.int32), list(distinct)
        for name in _NUMBERS:
            values = read(name).to_numpy(dtype=float, na_value=np.nan)
            columns[name] = np.broadcast_to(np.nan, len(values)) if np.isnan(values).all() else values
        return cls(columns, names)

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


def datasets(read: Callable[[str], pd.Series], settings: Deductibles, year: int) -> list[Dataset]:
    """Each dataset's claims as gross losses, at the costs of one year. `read` gives a column of ClaimSizes."""
    rows = _Rows.read(read)
    return [
        _dataset(name, rows.take(rows["dataset"] == code), settings.for_dataset(name), year)
        for code, name in enumerate(rows.names["dataset"])
    ]


def claims_row(segment: Segment) -> Row:
    """A row of SeverityClaims."""
    counts, used = segment.counts, round(segment.claims.total)
    notes = [f"{counts[name]:,} {words} are left out." for name, words in _LEFT_OUT.items() if counts[name]]
    if counts["below_deductible"]:
        notes.append("If the amounts are payments after the deductible, give them as net_amount.")
    if counts["untrended_claims"]:
        notes.append(f"{counts['untrended_claims']:,} claims have no year and are not trended.")
    if 0 < counts["no_deductible"] < used:
        notes.append(f"{counts['no_deductible']:,} claims give no deductible and are taken to have none.")
    trended = segment.pricing.trend != 1 and counts["untrended_claims"] < used
    return segment.key | {
        **{name: counts[name] for name in (*_LEFT_OUT, "untrended_claims")},
        **dict(zip(("lowest_deductible", "smallest_loss", "largest_loss"), segment.extent, strict=True)),
        "claims_read": used + sum(counts[name] for name in _LEFT_OUT),
        "claims_used": used,
        "censored_claims": used - segment.uncensored,
        "cost_year": segment.cost_year if trended else None,
        "warning": " ".join(notes) or None,
    }


def _dataset(name: str, rows: _Rows, pricing: Pricing, year: int) -> Dataset:
    usable, kinds = _sort_out(rows, pricing)
    is_band = rows.given("net_lower")
    claims = _single_claims(rows.take(usable & ~is_band))
    if is_band.any():
        claims = Claims.join(claims, _bands(rows.take(is_band), usable[is_band]))
    order = np.concatenate([np.flatnonzero(usable & ~is_band), np.flatnonzero(usable & is_band)])
    cost_year = pricing.trend_to_year or year
    if pricing.trend != 1:
        claims = claims.trended(pricing.trend ** (cost_year - rows.filled("year", cost_year)[order]))

    counts = {ALL: dict.fromkeys(kinds, 0)}
    segments = {code: rows.names["segment"][code] for code in np.unique(rows["segment"]) if code >= 0}
    segments = {code: segment for code, segment in segments.items() if segment != ALL}
    counts |= {segment: dict.fromkeys(kinds, 0) for segment in segments.values()}
    for kind, mask in kinds.items():
        totals = pd.Series(rows["claim_count"][mask]).fillna(1).groupby(rows["segment"][mask]).sum()
        counts[ALL][kind] = int(totals.sum())
        for code in segments.keys() & totals.index:
            counts[segments[code]][kind] = int(totals[code])

    codes = rows["segment"][order]
    positions = {segment: np.flatnonzero(codes == code) for code, segment in segments.items()}
    shows_limits = bool(rows.given("limit").any() or (rows["censored"] == 1).any())
    return Dataset(name, pricing, claims, positions, counts, cost_year, shows_limits)


def _sort_out(rows: _Rows, pricing: Pricing) -> tuple[Mask, dict[str, Mask]]:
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
        "untrended_claims": usable & ~rows.given("year") & (pricing.trend != 1),
        "no_deductible": usable & ~rows.given("deductible"),
        **_unmarked_limits(rows, amount, usable & ~is_band),
    }


def _unmarked_limits(rows: _Rows, amount: Floats, single: Mask) -> dict[str, Mask]:
    """Claims that count as known losses, and pile up where a limit would put them."""
    deductible = rows.filled("deductible", 0)
    past_limit = amount + deductible * rows.given("net_amount") - rows["limit"]
    known = single & (rows["censored"] != 1) & ~(past_limit > deductible - 0.01)
    piles = {
        "at_largest_amount": known & (amount == np.max(amount, where=single, initial=0)),
        "loss_equals_limit": known & (np.abs(past_limit) < 0.01),
    }
    return {name: pile & (pile.sum() >= _A_PILE) for name, pile in piles.items()}


def _single_claims(rows: _Rows) -> Claims:
    deductible = rows.filled("deductible", 0)
    gross = np.where(rows.given("net_amount"), rows["net_amount"] + deductible, rows["gross_amount"])
    return Claims.from_gross(gross, deductible, rows.filled("limit", np.inf), rows["censored"] == 1)


def _bands(rows: _Rows, usable: Mask) -> Claims:
    """Payments at a limit are in the band that starts there, if any, else in the one that reaches it."""
    limit = rows.filled("limit", np.inf)
    reach = limit - limit_rounding(limit)
    lower, upper = np.minimum(rows["net_lower"], limit), rows.filled("net_upper", np.inf)
    terms = [rows[name] for name in ("segment", "year", "deductible", "limit")]
    highest = pd.Series(lower).groupby(terms, dropna=False).transform("max").to_numpy()
    holds_limit = (upper >= reach) & ((lower >= reach) | (highest < reach))
    upper = np.where(holds_limit | (rows["censored"] == 1), np.inf, upper)
    rows = rows.take(usable)
    count, deductible = rows["claim_count"], rows.filled("deductible", 0)
    return Claims.from_bands(lower[usable], upper[usable], count, deductible, rows["net_amount"] / count)
