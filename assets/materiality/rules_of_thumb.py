"""The customary standards of opinions, set against the range of reasonable estimates."""

import pandas as pd

from schemas.results.materiality import ALL_LINES
from schemas.settings.materiality import Rules


def rules_of_thumb(
    standards: pd.DataFrame, financials: pd.DataFrame, bright_lines: pd.DataFrame, rules: Rules
) -> pd.DataFrame:
    """A row for each range and each rule whose base is known. A surplus must be positive."""
    ranges = standards[(standards["basis"] == "estimation") & (standards["measure"] == "percentile")]
    companies = ranges["company_code"]
    surplus = companies.map(financials.set_index("company_code")["surplus"]).astype(float)
    distance = companies.map(bright_lines.set_index("company_code")["distance_to_next_level"]).astype(float)
    bases = {
        "surplus": (surplus.where(surplus > 0), rules.surplus),
        "reserves": (ranges["carried_reserve"], rules.reserves),
        "bright_line": (distance.where(ranges["line"] == ALL_LINES), (1.0,)),
    }
    rows = ranges[["company_code", "line", "method", "carried_reserve", "warning", "note"]].assign(
        highest_reasonable_estimate=ranges["carried_reserve"] + ranges["upper_amount"]
    )
    table = pd.concat(
        rows.assign(base=base, share=share, amount=share * whole, within_range=share * whole <= ranges["upper_amount"])
        for base, (whole, shares) in bases.items()
        for share in shares
    )
    return table.dropna(subset="amount").sort_index(kind="stable")
