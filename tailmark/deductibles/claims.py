"""The input's columns as datasets of claims, and the table that counts them."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from schemas.settings.deductibles import Deductibles
from schemas.table import CAUTIONS
from tailmark.cautions import Cautions, applying, warning
from tailmark.deductibles.listing import Listing, dataset
from tailmark.deductibles.rules import Rules
from tailmark.deductibles.segments import Dataset, Segment

_NUMBERS = (
    *("year", "net_amount", "gross_amount", "deductible", "limit", "censored"),
    *("net_lower", "net_upper", "claim_count", "open", "allocated_expense"),
)
_LEFT_OUT = ("zero_payments", "recoveries", "below_deductible")
# The warning on each kind of claim that is counted. The kind is its code, and the text follows the count.
_WARNINGS = {
    "zero_payments": "zero payments are left out.",
    "recoveries": "recoveries (negative amounts) are left out.",
    "below_deductible": "gross losses below their deductible are left out. "
    "If the amounts are payments after the deductible, give them as net_amount.",
    "untrended_claims": "claims have no year and are not trended.",
    "no_deductible": "claims give no deductible and are taken to have none.",
    "open_and_censored": "claims are open, and taken to cost at least their amounts. Give their case reserves.",
    "undeveloped": "claims are open and not developed, which needs `open_development` and, for factors by age, a year.",
    "with_expense": "claims have allocated expense, which is left out: see `allocated_expense`.",
    "expense_not_added": "claims are in bands, to whose losses no expense can be added.",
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
    trended = segment.rules.trend != 1 and counts["untrended_claims"] < used
    return key(segment) | {
        **{name: counts[name] for name in (*_LEFT_OUT, "untrended_claims", "open_claims")},
        **dict(zip(("lowest_deductible", "smallest_loss", "largest_loss"), segment.extent, strict=True)),
        "claims_read": used + sum(counts[name] for name in _LEFT_OUT),
        "claims_used": used,
        "censored_claims": used - segment.uncensored,
        "cost_year": segment.cost_year if trended else None,
        CAUTIONS: _count_cautions(segment, used),
    }


def _count_cautions(segment: Segment, used: int) -> Cautions:
    """What was left out of the segment's claims, or assumed of them."""
    counts, expense_excluded = dict(segment.counts), segment.rules.allocated_expense == "excluded"
    no_expense = warning(
        "no_allocated_expense",
        "`allocated_expense` is set, but no claim has any.",
        where=not expense_excluded and used > 0 and not counts["with_expense"],
    )
    if counts["no_deductible"] >= used:  # These are losses from the first dollar, and nothing is missing.
        counts["no_deductible"] = 0
    if not expense_excluded:
        counts["with_expense"] = 0
    by_kind = [warning(kind, f"{counts[kind]:,} {text}") for kind, text in _WARNINGS.items() if counts[kind]]
    return applying([*by_kind, no_expense])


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
