"""The rows of `materiality_standards`."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from schemas.results.materiality import ALL_LINES
from schemas.settings.materiality import Materiality
from schemas.table import CAUTIONS
from tailmark import reasons
from tailmark.cautions import Caution
from tailmark.cautions.tables import with_cautions
from tailmark.materiality import Thresholds, cautions, standards
from tailmark.materiality.distribution_tables import Reserves

STANDARD_KEYS = ["company_code", "line", "method", "basis", "measure"]
_PASSED_ON = [
    "company_code",
    "line",
    "carried_reserve",
    "company_reserve",
    "covered_ratio",
    "lines_left_out",
    "indicated_reserve",
    "carried_percentile",
    CAUTIONS,
]


@dataclass(frozen=True)
class Criteria:
    """What a company is judged by: the settings, `materiality_benchmarks`, the year's financials and `bright_line`."""

    settings: Materiality
    benchmarks: pd.DataFrame
    financials: pd.DataFrame
    bright_lines: pd.DataFrame

    def impaired(self, companies: pd.Series) -> pd.Series:
        return companies.isin(self.financials["company_code"][self.financials["impaired"].fillna(False)])

    def thresholds(self, basis: str, impaired: pd.Series) -> Thresholds:
        if basis == "estimation":
            return Thresholds(**self.settings.estimation.model_dump())
        outcome = self.settings.outcome
        # The benchmarks have no row for the healthy if none of them has financials.
        chosen = self.benchmarks.set_index("condition").reindex(np.where(impaired, "impaired", "healthy"))
        upper = chosen["upper_threshold"].fillna(outcome.upper)
        exceedance = chosen["exceedance_threshold"].fillna(outcome.exceedance)
        return Thresholds(upper.to_numpy(), outcome.lower, exceedance.to_numpy())


def look_up(companies: pd.Series, table: pd.DataFrame, column: str) -> pd.Series:
    """Each company's amount in a table that has a row per company; null for a company that it lacks."""
    return companies.map(table.set_index("company_code")[column]).astype(float)


def standards_table(parts: Iterable[Reserves], criteria: Criteria) -> pd.DataFrame:
    """Both measures of every distribution, as amounts and as shares of reserves and of surplus."""
    measured = pd.concat([_measure(part, criteria) for part in parts], ignore_index=True)
    measured["methods_disagree"] = _methods_disagree(measured)
    by_exceedance = measured.assign(
        measure="exceedance",
        lower_amount=np.nan,
        lower_threshold=np.nan,
        stressed_upper_amount=np.nan,
        upper_amount=measured["exceedance_amount"],
        upper_threshold=measured["exceedance_threshold"],
    )
    table = pd.concat([measured.assign(measure="percentile", floored=False), by_exceedance])
    table = table.drop(columns=["exceedance_amount", "exceedance_threshold"]).sort_values(
        STANDARD_KEYS, ignore_index=True
    )

    whole = table["line"] == ALL_LINES
    same_company = [table[key] for key in STANDARD_KEYS if key != "line"]
    table["reason"] = _withheld(table, whole, same_company)
    table["upper_amount"] = table["upper_amount"].mask(table["reason"].notna())

    surplus = look_up(table["company_code"], criteria.financials, "surplus")
    for side in ("lower", "upper"):
        table[f"{side}_ratio"] = table[f"{side}_amount"] / table["carried_reserve"]
        table[f"{side}_surplus_ratio"] = table[f"{side}_amount"] / surplus.where(surplus > 0)

    of_lines = table["upper_amount"].mask(whole, 0).groupby(same_company)
    undiversified = of_lines.transform("sum", skipna=False).where(whole)
    distance = look_up(table["company_code"], criteria.bright_lines, "distance_to_next_level")
    is_above = (table["upper_amount"] > distance).astype("boolean")
    table = table.assign(
        undiversified_amount=undiversified,
        diversification_benefit=undiversified - table["upper_amount"],
        above_bright_line=is_above.where(table["upper_amount"].notna() & distance.notna()),
    )
    return with_cautions(table, _cautions(table, surplus))


def _measure(reserves: Reserves, criteria: Criteria) -> pd.DataFrame:
    """A row for each distribution, with the standards by both measures side by side."""
    rows = reserves.against_indicated(criteria.settings.warnings)
    carried, impaired = rows["carried_reserve"].to_numpy(), criteria.impaired(rows["company_code"])
    thresholds = criteria.thresholds(reserves.basis, impaired)
    found = standards(reserves.centred, thresholds, carried)
    stressed = np.nan if reserves.stressed is None else standards(reserves.stressed, thresholds, carried).upper
    return pd.DataFrame(
        {
            **rows.filter(_PASSED_ON),
            "method": reserves.method,
            "basis": reserves.basis,
            "impaired": impaired,
            "cv": reserves.centred.cv,
            "lower_amount": found.lower,
            "upper_amount": found.upper,
            "stressed_upper_amount": np.maximum(stressed, found.upper),
            "exceedance_amount": found.exceedance,
            "floored": found.floored,
            "lower_threshold": thresholds.lower,
            "upper_threshold": thresholds.upper,
            "exceedance_threshold": thresholds.exceedance,
        }
    )


def _withheld(table: pd.DataFrame, whole: pd.Series, same_company: list[pd.Series]) -> pd.Series:
    """Why a calibrated exceedance standard is not given. Its percentile standards do not reach that far."""
    carried = table["carried_reserve"]
    wild = (table["method"] == "calibrated") & (table["measure"] == "exceedance")
    wild &= cautions.is_wild(table["upper_amount"], carried)
    in_wild_lines = carried.where(wild & ~whole, 0).groupby(same_company).transform("sum")
    return reasons.where(
        wild | (whole & cautions.is_material(in_wild_lines, carried)),
        "The few wildest past errors, and the cap on them, would set this standard. Use the outcome standard.",
    )


def _methods_disagree(measured: pd.DataFrame) -> pd.Series:
    """Whether Mack and the bootstrap are far apart, on the rows of either; null unless both have a standard."""
    keys = ["company_code", "line", "basis"]
    figures = measured[[*keys, "cv"]].assign(
        ratio=(measured["upper_amount"] / measured["carried_reserve"]).clip(lower=0)
    )
    both = figures[measured["method"] == "mack"].merge(figures[measured["method"] == "bootstrap"], on=keys)
    apart = cautions.are_apart(both["ratio_x"], both["ratio_y"]) | cautions.are_apart(both["cv_x"], both["cv_y"])
    flags = measured[keys].merge(both[keys].assign(apart=apart), how="left")["apart"]
    return flags.astype("boolean").mask(measured["method"] == "calibrated")


def _cautions(table: pd.DataFrame, surplus: pd.Series) -> list[Caution]:
    lower, upper, stressed = (
        (table[f"{side}_amount"] / table["carried_reserve"]).to_numpy(float)
        for side in ("lower", "upper", "stressed_upper")
    )
    above, apart = (table[name].to_numpy(bool, na_value=False) for name in ("above_bright_line", "methods_disagree"))
    return [
        *cautions.on_bounds(lower, upper, stressed, (table["measure"] == "exceedance").to_numpy()),
        *cautions.on_context(above, apart, surplus.to_numpy()),
    ]
