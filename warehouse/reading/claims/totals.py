"""The totals of a table of claims, to which a study's exhibit is tied."""

import pandas as pd

from schemas.inputs.claim_file_totals import ClaimFileTotals
from warehouse.reading.parts import Part
from warehouse.reading.values.tables import default_dataset


def file_totals(part: Part, given: pd.DataFrame, kept: pd.DataFrame) -> Part:
    """The totals of the rows that the file has `given`, and of those `kept` that come after the statement year."""
    source = part.source
    later = kept[kept["year"] > source.year] if source.year and "year" in kept else kept.iloc[:0]
    totals = _by_dataset(given, default_dataset(source))
    totals = totals.join(_by_dataset(later, default_dataset(source)).add_prefix("later_")).fillna(0).reset_index()
    currency = None if part.currency == "$" else part.currency
    # With their places, the equal totals of two tables are not taken for copies.
    place = {"source_file": source.file, "source_sheet": source.sheet, "source_row": part.frame["source_row"].iloc[0]}
    return Part(source, totals.assign(currency=currency, **place), model=ClaimFileTotals, is_aside=True)


def of_tables_read(totals: pd.DataFrame, claims: pd.DataFrame) -> pd.DataFrame:
    """The totals without those of a table that gave no claim, such as the copy of another."""
    place = ["dataset", "source_file", "source_sheet"]
    return totals.merge(claims[place].drop_duplicates(), on=place) if len(totals) else totals


def _by_dataset(rows: pd.DataFrame, default: str) -> pd.DataFrame:
    amounts = pd.Series(float("nan"), rows.index)
    for name in ("net_amount", "gross_amount"):
        amounts = amounts.fillna(rows[name]) if name in rows else amounts
    counts = rows["claim_count"] if "claim_count" in rows else pd.Series(1, rows.index)
    counts = counts.mask(counts.isna() & amounts.notna(), 1)
    if "dataset" in rows:
        return pd.DataFrame({"claims": counts, "amount": amounts}).groupby(rows["dataset"]).sum()
    return pd.DataFrame({"claims": counts.sum(), "amount": amounts.sum()}, pd.Index([default], name="dataset"))
