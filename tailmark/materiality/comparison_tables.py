"""The standards beside the customary rules of thumb, and across companies as in the paper's summary tables."""

import numpy as np
import pandas as pd

from schemas.results.materiality import ALL_LINES
from schemas.settings.materiality import Rules, SizeBands
from schemas.table import CAUTIONS
from tailmark.materiality.standard_tables import look_up
from tailmark.materiality.statement_tables import KEYS

ESTIMATE_COLUMNS = [*KEYS, "reinsurance", "carried_reserve", "high_estimate"]
"""The columns of `estimate_ranges` that `rules_of_thumb` needs."""
_GROUPS = ["line", "size_band", "impaired", "method", "basis", "measure"]
_YEARS_OF_PREMIUM = 10


def rules_of_thumb(
    standards: pd.DataFrame, financials: pd.DataFrame, bright_lines: pd.DataFrame, estimates: pd.DataFrame, rules: Rules
) -> pd.DataFrame:
    """A row for each estimation standard and each rule whose base is known. A surplus must be positive."""
    ranges = standards[(standards["basis"] == "estimation") & (standards["measure"] == "percentile")]
    surplus = look_up(ranges["company_code"], financials, "surplus")
    distance = look_up(ranges["company_code"], bright_lines, "distance_to_next_level")
    bases = {
        "surplus": (surplus.where(surplus > 0), rules.surplus),
        "reserves": (ranges["carried_reserve"], rules.reserves),
        "bright_line": (distance.where(ranges["line"] == ALL_LINES), (1.0,)),
    }
    rows = ranges[[*KEYS, "method", "carried_reserve", CAUTIONS]].assign(
        highest_reasonable_estimate=ranges["carried_reserve"] + ranges["upper_amount"]
    )
    table = pd.concat(
        rows.assign(base=base, share=share, amount=share * whole, within_range=share * whole <= ranges["upper_amount"])
        for base, (whole, shares) in bases.items()
        for share in shares
    )
    return _against_estimates(table.dropna(subset="amount").sort_index(kind="stable"), estimates)


def _against_estimates(rules: pd.DataFrame, ranges: pd.DataFrame) -> pd.DataFrame:
    """The rules with the high end of each net row of `estimate_ranges`.

    That row's own carried reserve is the one to add a rule to, since it covers what the range covers.
    """
    net = ranges[ranges["reinsurance"] == "net"].drop(columns="reinsurance")
    table = rules.merge(net.rename(columns={"carried_reserve": "compared"}), on=KEYS, how="left")
    reached = table.pop("compared") + table["amount"]
    within = (reached <= table["high_estimate"]).astype("boolean")
    return table.assign(within_estimate_range=within.where((reached + table["high_estimate"]).notna()))


def industry_standards(standards: pd.DataFrame, cells: pd.DataFrame, bands: SizeBands, year: int) -> pd.DataFrame:
    """The median, mean and reserve-weighted standards of each group, over the companies that have one."""
    standards = standards.dropna(subset="upper_amount")
    premium = standards[KEYS].join(_premium(cells, year), on=KEYS)["net_earned_premium"]
    band = np.select(
        [premium.isna(), premium < bands.small_below, premium > bands.large_above],
        ["unknown", "small", "large"],
        "medium",
    )
    groups = pd.concat([standards.assign(size_band=band), standards.assign(size_band="all")]).groupby(_GROUPS)
    table = groups.agg(
        companies=("company_code", "size"),
        carried_reserve=("carried_reserve", "sum"),
        median_cv=("cv", "median"),
        companies_with_surplus=("upper_surplus_ratio", "count"),
    )
    for side in ("lower", "upper"):
        table[f"median_{side}_ratio"] = groups[f"{side}_ratio"].median()
        table[f"mean_{side}_ratio"] = groups[f"{side}_ratio"].mean()
        table[f"weighted_{side}_ratio"] = groups[f"{side}_amount"].sum(min_count=1) / table["carried_reserve"]
        table[f"mean_{side}_surplus_ratio"] = groups[f"{side}_surplus_ratio"].mean()
    return table.reset_index()


def _premium(cells: pd.DataFrame, year: int) -> pd.Series:
    """The last ten accident years' premium, as last reported, of each line and of each whole company."""
    recent = cells[cells["accident_year"] > year - _YEARS_OF_PREMIUM].sort_values("development_age")
    by_year = recent.groupby([*KEYS, "accident_year"])["net_earned_premium"].last()
    lines = by_year.groupby(KEYS).sum(min_count=1).reset_index()
    return pd.concat([lines, lines.assign(line=ALL_LINES)]).groupby(KEYS)["net_earned_premium"].sum(min_count=1)
