"""The bright line of each company, and the benchmarks that a panel of them gives."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from schemas.settings.materiality import LARGEST_THRESHOLD, SMALLEST_THRESHOLD, Materiality, WarningLimits
from schemas.table import CAUTIONS
from tailmark import reasons
from tailmark.cautions import Caution, Cautions, as_text, warning
from tailmark.cautions.tables import cautions_of, with_cautions
from tailmark.materiality import capital_position, naic_indicator
from tailmark.materiality.capital import ACTION_LEVELS, TREND_TEST, breach_risk, panel_benchmark
from tailmark.materiality.cautions import on_incurred, on_net_reserves
from tailmark.materiality.distribution_tables import Reserves


def bright_line(
    financials: pd.DataFrame, reserves: pd.DataFrame, companies: Sequence[Reserves], limits: WarningLimits
) -> pd.DataFrame:
    """A row for each company in the year's `financials`.

    `reserves` are all the carried reserves, with or without a triangle, and `companies` the companies' distributions.
    """
    financials = financials.set_index("company_code").sort_index()
    table = _capital(financials).join(_net_reserves(financials, reserves))
    known = table.dropna(subset=["net_reserves", "authorized_control_level"])
    raised = naic_indicator(known["net_reserves"], known["total_adjusted_capital"], known["authorized_control_level"])
    table["naic_indicator"] = pd.Series(raised, index=known.index, dtype="boolean")

    for method, prefix in {"mack": "", "bootstrap": "bootstrap_", "calibrated": "calibrated_"}.items():
        own = [part for part in companies if (part.method, part.basis) == (method, "outcome")]
        risk = pd.concat([_risk(part, table["distance_to_next_level"], limits) for part in own]).reindex(table.index)
        risk["covered_ratio"] = risk["carried_reserve"] / table["net_reserves"].where(table["net_reserves"] > 0)
        table = table.join(risk[["breach_probability", "exceedance_ratio", "covered_ratio"]].add_prefix(prefix))
        if method == "mack":
            table = table.assign(covered_reserve=risk["carried_reserve"], cautions=risk[CAUTIONS])
        if method == "calibrated":
            table["calibrated_warning"] = [as_text(own, "warning") for own in cautions_of(risk)]
            table["calibrated_note"] = [as_text(own, "note") for own in cautions_of(risk)]
    table = with_cautions(table.assign(reason=_reason(table)), _cautions(table))
    return table.drop(columns="incurred_doubt").reset_index()


def benchmarks(bright_lines: pd.DataFrame, addable: pd.Series, settings: Materiality) -> pd.DataFrame:
    """The panel's reserve-weighted thresholds, and those in force, for healthy and for impaired companies.

    Only the `addable` rows, which share a currency, are weighed.
    """
    defaults = {
        "healthy": (settings.outcome.upper, settings.outcome.exceedance),
        "impaired": (settings.impaired.upper, settings.impaired.exceedance or settings.outcome.exceedance),
    }
    rows = []
    for condition, (upper, exceedance) in defaults.items():
        group = bright_lines[bright_lines["impaired"] == (condition == "impaired")]
        panel = group[addable[group.index]].dropna(subset="breach_probability")
        weights = panel["covered_reserve"]
        level, ratio = (panel_benchmark(panel[name], weights) for name in ("breach_probability", "exceedance_ratio"))
        cautions: Cautions = ()
        if settings.benchmarks == "panel":
            upper, on_level = _from_panel("significance level", level, upper)
            exceedance, on_ratio = _from_panel("exceedance ratio", ratio, exceedance)
            cautions = on_level + on_ratio
        rows.append(
            {
                "condition": condition,
                "companies": len(panel),
                "companies_left_out": len(group) - len(panel),
                "carried_reserve": weights.sum(),
                "significance_level": level,
                "exceedance_ratio": ratio,
                "upper_threshold": upper,
                "exceedance_threshold": exceedance,
                CAUTIONS: cautions,
            }
        )
    return pd.DataFrame(rows)


def _from_panel(name: str, value: float, setting: float) -> tuple[float, Cautions]:
    """The panel's value if it can be a threshold. Otherwise the setting, with a warning."""
    if SMALLEST_THRESHOLD <= value < LARGEST_THRESHOLD:
        return value, ()
    if np.isnan(value):
        return setting, (warning("no_panel_value", f"No company gives the panel's {name}, so {setting:g} is used."),)
    text = (
        f"The panel's {name}, {value:.2g}, is not between {SMALLEST_THRESHOLD} and {LARGEST_THRESHOLD}, "
        f"so {setting:g} is used."
    )
    return setting, (warning("panel_value_out_of_range", text),)


def _capital(financials: pd.DataFrame) -> pd.DataFrame:
    """Each company's capital, its RBC levels, and where it stands among them."""
    capital = financials["total_adjusted_capital"].fillna(financials["surplus"])
    control = financials["authorized_control_level"]
    known = control.notna()
    found = capital_position(capital[known], control[known], financials["combined_ratio"][known])
    position = pd.DataFrame(vars(found), index=control.index[known])
    levels = {f"{name}_level": multiple * control for name, multiple in ACTION_LEVELS.items()}
    return pd.DataFrame(
        {
            "impaired": financials["impaired"].fillna(False).astype(bool),
            "total_adjusted_capital": capital,
            "trend_test_level": TREND_TEST * control,
            **levels,
            "distance_to_trend_test": capital - TREND_TEST * control,
        }
    ).join(position)


def _net_reserves(financials: pd.DataFrame, reserves: pd.DataFrame) -> pd.DataFrame:
    """Each company's net reserves as filed, else the sum of its carried `reserves`, with any doubt about that sum."""
    filed = financials["net_reserves"]
    of_lines = reserves.groupby("company_code")["carried_reserve"].sum(skipna=False).reindex(filed.index)
    source = reasons.first(reasons.where(filed.notna(), "financials"), reasons.where(of_lines.notna(), "lines"))
    doubts = reserves["incurred_doubt"].where(reserves["carried_source"] == "incurred_less_paid")
    doubt = doubts.groupby(reserves["company_code"]).first().reindex(filed.index).where(source == "lines")
    return pd.DataFrame(
        {"net_reserves": filed.fillna(of_lines), "net_reserves_source": source, "incurred_doubt": doubt}
    )


def _risk(reserves: Reserves, distances: pd.Series, limits: WarningLimits) -> pd.DataFrame:
    """Each company's probability of losing its distance to the next level, and its expected excess beyond that."""
    rows = reserves.against_indicated(limits).set_index("company_code")[["carried_reserve", CAUTIONS]]
    probability, excess = breach_risk(reserves.centred, rows["carried_reserve"], distances.reindex(rows.index))
    return rows.assign(breach_probability=probability, exceedance_ratio=excess)


def _reason(table: pd.DataFrame) -> pd.Series:
    return reasons.first(
        reasons.where(table["authorized_control_level"].isna(), "The financials give no authorized_control_level."),
        reasons.where(table["next_level"].isna(), "Capital is below the Mandatory Control Level; no level is lower."),
        reasons.where(table["covered_reserve"].isna(), "No line of this company has a Mack distribution."),
    )


def _cautions(table: pd.DataFrame) -> list[Caution]:
    unmarked = table["action_level"].isin(list(ACTION_LEVELS)) & ~table["impaired"]
    return [
        on_incurred(table["incurred_doubt"].tolist()),
        *on_net_reserves(table["covered_ratio"].to_numpy(float)),
        Caution(
            "trend_not_tested",
            "warning",
            (table["trend_test"] == "not_tested").to_numpy(),
            "Capital is under three times the control level, so it is free of company action only if the trend test "
            "is passed, with a combined ratio of at most 120%: give the combined ratio in the financials.",
        ),
        Caution(
            "not_marked_impaired",
            "warning",
            unmarked.to_numpy(),
            "The company is in an action level but has a healthy company's thresholds: consider marking it impaired.",
        ),
        Caution(
            "no_net_reserves",
            "note",
            (table["net_reserves_source"] == "lines").to_numpy(),
            "The carried reserves stand in for net reserves.",
        ),
        Caution(
            "no_indicator",
            "note",
            table["net_reserves"].isna().to_numpy(),
            "Net reserves are not known, so there is no NAIC indicator.",
        ),
    ]
