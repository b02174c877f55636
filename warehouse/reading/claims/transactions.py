"""The claims of `claim_transactions`, each with its total, as datasets of claim sizes."""

from collections.abc import Callable

import pandas as pd

from schemas.inputs.claim_file_totals import ClaimFileTotals
from schemas.inputs.claim_sizes import ClaimSizes
from schemas.inputs.triangle_bases import TriangleBases
from schemas.validation import conform
from schemas.words import counted
from warehouse.findings import Finding
from warehouse.reading.formats.grid import repeated
from warehouse.reading.reader import Outcome

_KIND = "claim_transactions"


def add_loss_run_claims(outcome: Outcome, totals: Callable[[], pd.DataFrame | None]) -> None:
    """Add a dataset COMPANY_LINE for each company-line, gross of reinsurance where that is given."""
    wanted = outcome.settings.sources.price_transactions and "claim_sizes" in outcome.kinds
    if not wanted or (claims := totals()) is None:
        return
    own, frames, sums = outcome.tables[ClaimSizes], [], [outcome.tables[ClaimFileTotals]]
    currencies = outcome.tables[TriangleBases].groupby("company_code")["currency"].first()
    taken = set(own["dataset"].unique())
    for (company, line), rows in claims.groupby(["company_code", "line"], observed=True):
        name, gross = f"{company}_{line}", rows["reinsurance"] == "gross"
        rows, notes = rows[gross] if gross.any() else rows, []
        if name in taken:
            notes.append("is not priced from here, as claim_sizes has a dataset of that name")
        elif rows["deductible"].between(0, 1, inclusive="neither").any():
            notes.append("is not priced, as a deductible under 1 is a share of value; give it in dollars")
        else:
            frames.append(_dataset(name, rows, notes))
            sums.append(_totals(name, rows, currencies.get(company)))
        file = rows["source_file"].iloc[0]
        outcome.notes.findings.extend(Finding(f"{name} {note}", _KIND, file, company_code=company) for note in notes)
    if frames:
        outcome.tables[ClaimSizes] = pd.concat([own, *frames], ignore_index=True)
        outcome.tables[ClaimFileTotals] = pd.concat(sums, ignore_index=True)


def _totals(name: str, rows: pd.DataFrame, currency: str | None) -> pd.DataFrame:
    amount = rows["paid"].sum() + rows["case_reserve"].sum()
    first = rows[["source_file", "source_sheet", "source_row"]].head(1)
    figures = {"claims": len(rows), "amount": amount, "later_claims": 0, "later_amount": 0.0}
    return conform(ClaimFileTotals, first.assign(dataset=name, currency=currency, **figures))


def _dataset(name: str, rows: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    incurred, limit = (rows["paid"] + rows["case_reserve"].fillna(0)).round(2), rows["limit"].where(rows["limit"] > 0)
    if rows["case_reserve"].isna().all():
        notes.append("has no case reserves, so its deductibles are priced as if every claim were paid in full")
    if above := int((incurred > limit + 0.01).sum()):
        notes.append(f"has {counted(above, 'claim')} above the limit, which are priced as at it")
    labels = {"dataset": name, "segment": None, "claim_id": None}
    frame = pd.DataFrame(
        {
            **{column: repeated(text, len(rows)) for column, text in labels.items()},
            "year": rows["accident_year"],
            "net_amount": incurred.clip(upper=limit),
            "deductible": rows["deductible"].clip(lower=0),
            "limit": limit,
            **rows[["open", "valuation_date", "source_file", "source_sheet", "source_row"]],
        },
        index=rows.index,
    )
    return conform(ClaimSizes, frame)
