"""From rows of claim sizes to the claims of each dataset and segment, with a count of those left out."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from schemas.settings.deductibles import Deductibles, Pricing
from tailmark.severity import Claims, KaplanMeier, kaplan_meier
from tailmark.severity.claims import limit_rounding
from tailmark.severity.distribution import Floats

ALL = "all"
COLUMNS = (
    *("dataset", "segment", "year", "net_amount", "gross_amount", "deductible", "limit", "censored"),
    *("net_lower", "net_upper", "claim_count"),
)
_LEFT_OUT = {
    "zero_payments": "zero payments",
    "recoveries": "recoveries (negative amounts)",
    "below_deductible": "gross losses below their deductible",
}
Row = dict[str, object]


@dataclass(frozen=True, eq=False)
class Segment:
    """The usable claims of a segment, or of a whole dataset, and the counts of its other claims."""

    dataset: str
    name: str
    pricing: Pricing
    claims: Claims
    counts: dict[str, int]
    cost_year: int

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
        for name, counts in self.counts.items():
            claims = self.claims if name == ALL else self.claims.take(self.positions[name])
            yield Segment(self.name, name, self.pricing, claims, counts, self.cost_year)


def datasets(rows: pd.DataFrame, settings: Deductibles, year: int) -> list[Dataset]:
    """Each dataset's claims as gross losses, at the costs of one year."""
    names = sorted(rows["dataset"].unique())
    return [
        _dataset(
            name, rows[rows["dataset"] == name] if len(names) > 1 else rows, settings.for_dataset(name), year
        )
        for name in names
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


def _dataset(name: str, rows: pd.DataFrame, pricing: Pricing, year: int) -> Dataset:
    is_band, is_net = rows["net_lower"].notna().to_numpy(), rows["net_amount"].notna().to_numpy()
    amount = np.where(is_net, rows["net_amount"], rows["gross_amount"])
    amount[is_band] = _numbers(rows["net_upper"], np.inf)[is_band]
    count = _numbers(rows["claim_count"], 1)
    kinds = {
        "zero_payments": amount == 0,
        "recoveries": amount < 0,
        "below_deductible": ~is_band & ~is_net & (amount > 0) & (amount < rows["deductible"].to_numpy()),
    }
    usable = (amount > 0) & ~kinds["below_deductible"] & (count > 0)
    kinds["untrended_claims"] = usable & rows["year"].isna().to_numpy() & (pricing.trend != 1)
    kinds["no_deductible"] = usable & rows["deductible"].isna().to_numpy()

    singles, bands = usable & ~is_band, usable & is_band
    claims = _single_claims(rows, singles, amount, is_net)
    if bands.any():
        claims = Claims.join(claims, _bands(rows[is_band], bands[is_band]))
    order = np.concatenate([np.flatnonzero(singles), np.flatnonzero(bands)])
    cost_year = pricing.trend_to_year or year
    if pricing.trend != 1:
        claims = claims.trended(pricing.trend ** (cost_year - _numbers(rows["year"], cost_year)[order]))

    codes, names = pd.factorize(rows["segment"], sort=True)
    positions = pd.Series(codes[order]).groupby(codes[order]).indices
    totals = {kind: np.bincount(codes[mask] + 1, count[mask], len(names) + 1) for kind, mask in kinds.items()}
    segments = {segment: code for code, segment in enumerate(names) if segment != ALL}
    counts = {ALL: {kind: int(total.sum()) for kind, total in totals.items()}} | {
        segment: {kind: int(total[code + 1]) for kind, total in totals.items()}
        for segment, code in segments.items()
    }
    places = {segment: positions.get(code, order[:0]) for segment, code in segments.items()}
    shows_limits = bool(rows["limit"].notna().any() or rows["censored"].any())
    return Dataset(name, pricing, claims, places, counts, cost_year, shows_limits)


def _single_claims(
    rows: pd.DataFrame, keep: NDArray[np.bool_], amount: Floats, is_net: NDArray[np.bool_]
) -> Claims:
    deductible = _numbers(rows["deductible"], 0)[keep]
    gross = amount[keep] + deductible * is_net[keep]
    censored = rows["censored"].to_numpy(dtype=bool, na_value=False)[keep]
    return Claims.from_gross(gross, deductible, _numbers(rows["limit"], np.inf)[keep], censored)


def _bands(rows: pd.DataFrame, keep: NDArray[np.bool_]) -> Claims:
    """Payments at a limit are in the band that starts there, if any, else in the one that reaches it."""
    limit = _numbers(rows["limit"], np.inf)
    reach = limit - limit_rounding(limit)
    lower, upper = np.minimum(rows["net_lower"].to_numpy(), limit), _numbers(rows["net_upper"], np.inf)
    terms = ["segment", "year", "deductible", "limit"]
    highest = rows.groupby(terms, dropna=False)["net_lower"].transform("max").to_numpy()
    holds_limit = (upper >= reach) & ((lower >= reach) | (highest < reach))
    upper = np.where(holds_limit | rows["censored"].to_numpy(dtype=bool, na_value=False), np.inf, upper)
    count = _numbers(rows["claim_count"], 0)[keep]
    deductible, total = _numbers(rows["deductible"], 0)[keep], rows["net_amount"].to_numpy()[keep]
    return Claims.from_bands(lower[keep], upper[keep], count, deductible, total / count)


def _numbers(values: pd.Series, missing: float) -> Floats:
    return values.to_numpy(dtype=float, na_value=missing)
