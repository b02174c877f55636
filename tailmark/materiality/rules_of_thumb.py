"""The customary standards of opinions, set against the estimation standard and the range of reasonable estimates."""

import pandas as pd

from schemas.results.materiality import ALL_LINES
from schemas.settings.materiality import Rules
from schemas.table import CAUTIONS

ESTIMATE_COLUMNS = ["company_code", "line", "reinsurance", "carried_reserve", "high_estimate"]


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
    rows = ranges[["company_code", "line", "method", "carried_reserve", CAUTIONS]].assign(
        highest_reasonable_estimate=ranges["carried_reserve"] + ranges["upper_amount"]
    )
    table = pd.concat(
        rows.assign(base=base, share=share, amount=share * whole, within_range=share * whole <= ranges["upper_amount"])
        for base, (whole, shares) in bases.items()
        for share in shares
    )
    return table.dropna(subset="amount").sort_index(kind="stable")


def against_estimates(rules: pd.DataFrame, ranges: pd.DataFrame) -> pd.DataFrame:
    """The rules with the high end of each net row of `estimate_ranges`.

    That row's own carried reserve is the one to add a rule to, since it covers what the range covers.
    """
    net = ranges[ranges["reinsurance"] == "net"].drop(columns="reinsurance")
    table = rules.merge(net.rename(columns={"carried_reserve": "compared"}), on=["company_code", "line"], how="left")
    reached = table.pop("compared") + table["amount"]
    within = (reached <= table["high_estimate"]).astype("boolean")
    return table.assign(within_estimate_range=within.where((reached + table["high_estimate"]).notna()))
