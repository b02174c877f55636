"""The rows of `materiality_standards`."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from assets.materiality import text
from assets.materiality.lines import Reserves
from schemas.results.materiality import ALL_LINES
from schemas.settings.materiality import Materiality
from tailmark.materiality import Thresholds, cautions, standards

KEYS = ["company_code", "line", "method", "basis", "measure"]
_PASSED_ON = ["company_code", "line", "carried_reserve", "covered_ratio", "lines_left_out"]
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Policy:
    """What sets a company's thresholds: the settings, `materiality_benchmarks` and the year's financials."""

    settings: Materiality
    benchmarks: pd.DataFrame
    financials: pd.DataFrame

    def impaired(self, companies: pd.Series) -> pd.Series:
        return companies.isin(self.financials["company_code"][self.financials["impaired"].fillna(False)])

    def surplus(self, companies: pd.Series) -> pd.Series:
        return companies.map(self.financials.set_index("company_code")["surplus"]).astype(float)

    def thresholds(self, basis: str, impaired: pd.Series) -> Thresholds:
        if basis == "estimation":
            return Thresholds(**self.settings.estimation.model_dump())
        chosen = self.benchmarks.set_index("condition").loc[np.where(impaired, "impaired", "healthy")]
        return Thresholds(
            chosen["upper_threshold"].to_numpy(),
            self.settings.outcome.lower,
            chosen["exceedance_threshold"].to_numpy(),
        )


def standards_table(parts: Iterable[Reserves], policy: Policy) -> pd.DataFrame:
    """Both measures of every distribution, as amounts and as shares of reserves and of surplus."""
    measured = pd.concat([_measure(part, policy) for part in parts], ignore_index=True)
    by_exceedance = measured.assign(
        measure="exceedance",
        lower_amount=np.nan,
        lower_threshold=np.nan,
        upper_amount=measured["exceedance_amount"],
        upper_threshold=measured["exceedance_threshold"],
    )
    table = pd.concat([measured.assign(measure="percentile", floored=False), by_exceedance])
    table = table.drop(columns=["exceedance_amount", "exceedance_threshold"]).sort_values(KEYS, ignore_index=True)

    whole = table["line"] == ALL_LINES
    siblings = [table[key] for key in KEYS if key != "line"]
    table["reason"] = _withheld(table, whole, siblings)
    table["upper_amount"] = table["upper_amount"].mask(table["reason"].notna())

    surplus = policy.surplus(table["company_code"])
    for side in ("lower", "upper"):
        table[f"{side}_ratio"] = table[f"{side}_amount"] / table["carried_reserve"]
        table[f"{side}_surplus_ratio"] = table[f"{side}_amount"] / surplus.where(surplus > 0)

    of_lines = table["upper_amount"].mask(whole, 0).groupby(siblings)
    undiversified = of_lines.transform("sum", skipna=False).where(whole)
    return table.assign(
        undiversified_amount=undiversified,
        diversification_benefit=undiversified - table["upper_amount"],
        warning=text.joined(table["warning"], *_odd_bounds(table, surplus)),
    )


def _measure(reserves: Reserves, policy: Policy) -> pd.DataFrame:
    rows = reserves.rows
    carried, impaired = rows["carried_reserve"].to_numpy(), policy.impaired(rows["company_code"])
    thresholds = policy.thresholds(reserves.basis, impaired)
    found = standards(reserves.centred, thresholds, carried)
    return pd.DataFrame(
        {
            **rows.filter(_PASSED_ON),
            "method": reserves.method,
            "basis": reserves.basis,
            "impaired": impaired,
            "cv": reserves.centred.cv,
            **reserves.placed(policy.settings.warnings),
            "lower_amount": found.lower,
            "upper_amount": found.upper,
            "exceedance_amount": found.exceedance,
            "floored": found.floored,
            "lower_threshold": thresholds.lower,
            "upper_threshold": thresholds.upper,
            "exceedance_threshold": thresholds.exceedance,
        }
    )


def _withheld(table: pd.DataFrame, whole: pd.Series, siblings: list[pd.Series]) -> pd.Series:
    """Why a calibrated exceedance standard is not given. Its percentile standards do not reach that far."""
    carried = table["carried_reserve"]
    wild = (table["method"] == "calibrated") & (table["measure"] == "exceedance")
    wild &= cautions.is_wild(table["upper_amount"], carried)
    in_wild_lines = carried.where(wild & ~whole, 0).groupby(siblings).transform("sum")
    return text.where(
        wild | (whole & cautions.is_led_by_wild_lines(in_wild_lines, carried)),
        "The few wildest past errors, and the cap on them, would set this standard. Use the percentile one.",
    )


def _odd_bounds(table: pd.DataFrame, surplus: pd.Series) -> list[pd.Series]:
    return [
        text.where(table["upper_ratio"] < -_ROUNDING, "The upper bound is below the carried reserve."),
        text.where(table["lower_ratio"] < -_ROUNDING, "The lower bound is above the carried reserve."),
        text.where(table["lower_ratio"] > 1 + _ROUNDING, "The lower bound is a negative reserve."),
        text.where(surplus <= 0, "Surplus is zero or negative, so there is no share of it."),
    ]
