"""The input's columns as datasets of claims, and the table that counts them."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from schemas.settings.deductibles import Deductibles
from tailmark.deductibles.listing import Listing, dataset
from tailmark.deductibles.rules import Rules
from tailmark.deductibles.segments import Dataset, Segment

_NUMBERS = (
    *("year", "net_amount", "gross_amount", "deductible", "limit", "censored"),
    *("net_lower", "net_upper", "claim_count", "open", "allocated_expense"),
)
_LEFT_OUT = {
    "zero_payments": "zero payments",
    "recoveries": "recoveries (negative amounts)",
    "below_deductible": "gross losses below their deductible",
}
Row = dict[str, object]


def datasets(read: Callable[[str], pd.Series], settings: Deductibles, year: int) -> list[Dataset]:
    """Each dataset's claims. `read` gives a column of ClaimSizes."""
    rows = _listing(read)
    return [
        dataset(name, rows.take(rows["dataset"] == code), _rules(settings, name), year)
        for code, name in enumerate(rows.names["dataset"])
    ]


def key(segment: Segment) -> Row:
    return {"dataset": segment.dataset, "segment": segment.name}


def claims_row(segment: Segment) -> Row:
    """A row of SeverityClaims."""
    counts, used = segment.counts, round(segment.claims.total)
    notes = [f"{counts[name]:,} {words} are left out." for name, words in _LEFT_OUT.items() if counts[name]]
    if counts["below_deductible"]:
        notes.append("If the amounts are payments after the deductible, give them as net_amount.")
    expense = segment.rules.allocated_expense
    told = {
        "untrended_claims": "have no year and are not trended.",
        "no_deductible": counts["no_deductible"] < used and "give no deductible and are taken to have none.",
        "open_and_censored": "are open, and taken to cost at least their amounts. Give their case reserves.",
        "undeveloped": "are open and not developed, which needs `open_development` and, for factors by age, a year.",
        "with_expense": expense == "excluded" and "have allocated expense, which is left out: see `allocated_expense`.",
        "expense_not_added": "are in bands, to whose losses no expense can be added.",
    }
    notes += [f"{counts[kind]:,} claims {words}" for kind, words in told.items() if counts[kind] and words]
    if expense != "excluded" and used and not counts["with_expense"]:
        notes.append("`allocated_expense` is set, but no claim has any.")
    trended = segment.rules.trend != 1 and counts["untrended_claims"] < used
    return key(segment) | {
        **{name: counts[name] for name in (*_LEFT_OUT, "untrended_claims", "open_claims")},
        **dict(zip(("lowest_deductible", "smallest_loss", "largest_loss"), segment.extent, strict=True)),
        "claims_read": used + sum(counts[name] for name in _LEFT_OUT),
        "claims_used": used,
        "censored_claims": used - segment.uncensored,
        "cost_year": segment.cost_year if trended else None,
        "warning": " ".join(notes) or None,
    }


def _rules(settings: Deductibles, name: str) -> Rules:
    return Rules(**settings.for_dataset(name).model_dump(exclude={"name", "datasets"}))


def _listing(read: Callable[[str], pd.Series]) -> Listing:
    columns, names = {}, {}
    for name in ("dataset", "segment"):
        codes, distinct = pd.factorize(read(name), sort=True)
        columns[name], names[name] = codes.astype(np.int32), list(distinct)
    for name in _NUMBERS:
        values = read(name).to_numpy(dtype=float, na_value=np.nan)
        columns[name] = np.broadcast_to(np.nan, len(values)) if np.isnan(values).all() else values
    return Listing(columns, names)
