"""The actuary's corrections of earned premium."""

from dataclasses import replace

import pandas as pd

from tailmark.estimates.review import LineSelections

Lines = dict[tuple[str, str], LineSelections]


def with_corrected_premiums(lines: Lines, selections: pd.DataFrame, year: int, reinsurance: str) -> Lines:
    """Add each line's corrections. They hold until a later statement gives others, or takes nothing from before."""
    if "corrected_premium" not in selections:
        return lines
    rows = selections[(selections["statement_year"] <= year) & (selections["reinsurance"] == reinsurance)]
    starts_afresh = rows["carry_forward"].eq(False).fillna(False) if "carry_forward" in rows else False
    corrected = dict(lines)
    for key, own in rows[rows["corrected_premium"].notna() | starts_afresh].groupby(["company_code", "line"]):
        latest = own[own["statement_year"] == own["statement_year"].max()].dropna(subset="corrected_premium")
        if premiums := dict(zip(latest["accident_year"].tolist(), latest["corrected_premium"].tolist(), strict=True)):
            corrected[key] = replace(lines.get(key, LineSelections()), premiums=premiums)
    return corrected
