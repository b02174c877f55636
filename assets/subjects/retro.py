"""What the UI shows of the insurance charges and the retrospective plans."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from assets.showing import Shown, as_percent, one_by_one, shows
from reports.charts import COLOURS, chart
from reports.words import joined, percent
from schemas.results.retro import (
    ChargeDatasets,
    InsuranceCharges,
    RetroAdjustments,
    RetroAveragePremiums,
    RetroClaims,
    RetroPlans,
    RetroQuotes,
    RetroRiskPremiums,
    RetroStatements,
)
from schemas.words import listed
from tailmark.retro.plan_tables import plan_from_row
from tailmark.rows import Row
from warehouse.store import TableStore

MOST_TABLES = 3
MOST_SIZES = 5
MOST_BARS = 12


@shows(ChargeDatasets)
def charge_datasets(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"tables": table["reason"].isna().sum()}


@shows(InsuranceCharges)
def insurance_charges(table: pd.DataFrame, store: TableStore) -> Shown:
    datasets = store.read(ChargeDatasets)
    return {"premium_sizes": datasets["sizes"].sum(), **_charge_charts(table, datasets)}


@shows(RetroPlans)
def retro_plans(table: pd.DataFrame, _: TableStore) -> Shown:
    counts = {status: (table["status"] == status).sum() for status in ("balanced", "as_given", "not_balanced")}
    plans = one_by_one(table, lambda row: f"Plan {row['name']}", _plan_in_words)
    return {**(plans or counts), **_plan_charts(table)}


def _plan_in_words(row: Row) -> str:
    known = [f"{name} {percent(row[name])}" for name in ("basic", "minimum", "maximum") if row[name] is not None]
    conversion = row["loss_conversion"]
    return joined(
        f"As shares of standard premium: {listed(known)}." if known else None,
        None if conversion is None else f"The loss conversion factor is {conversion:.3f}.",
        row["reason"],
        row["warning"],
    )


@shows(RetroAdjustments)
def adjustments(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"adjustments": len(table)}


@shows(RetroRiskPremiums)
def risk_premiums(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"ratings": len(table)}


@shows(RetroQuotes)
def quotes(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"plans": table["name"].nunique()}


@shows(RetroStatements)
def statements(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"adjustments": table["final_premium"].count()}


@shows(RetroClaims)
def claims(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"over_the_limit": (table["excess_losses"] > 0).sum()}


@shows(RetroAveragePremiums)
def average_premiums(table: pd.DataFrame, _: TableStore) -> Shown:
    overall = table[table["size_group"] == "all"]
    imbalance = (overall["actual_premium"] - overall["balanced_premium"]).abs().max()
    return {"largest imbalance, as a share of standard premium": as_percent(imbalance), **_average_charts(table)}


def _charge_charts(charges: pd.DataFrame, datasets: pd.DataFrame) -> dict[str, Figure]:
    """Charge against entry ratio by size, for the first table of each of the first few sources."""
    shown = datasets[datasets["sizes"] > 0].drop_duplicates("source")["dataset"].head(MOST_TABLES)
    return {f"Charges: {name}": _charges(charges[charges["dataset"] == name]) for name in shown}


def _charges(rows: pd.DataFrame) -> Figure:
    sizes = np.sort(rows["standard_premium"].unique())
    sizes = sizes[np.linspace(0, len(sizes) - 1, min(len(sizes), MOST_SIZES)).round().astype(int)]
    figure, axes = chart("Entry ratio (actual / expected losses)", "Charge (share of expected losses)")
    for size, shade in zip(sizes, np.linspace(0, 0.9, len(sizes)), strict=True):
        curve = rows[(rows["standard_premium"] == size) & (rows["entry_ratio"] <= 3)]
        axes.plot(curve["entry_ratio"], curve["charge"], color=colormaps["viridis"](shade), label=f"${size:,.0f}")
    axes.set(xlim=(0, None), ylim=(0, 1))
    axes.locator_params(nbins=4)
    axes.legend(title="Standard premium", loc="upper right")
    return figure


def _plan_charts(table: pd.DataFrame) -> dict[str, Figure]:
    """Final premium against loss ratio, for one size of each of the first balanced plans."""
    rows = table[table["status"] != "not_balanced"].drop_duplicates("plan", keep="last").head(len(COLOURS))
    plans = [(row.name, plan_from_row(row)) for row in rows.itertuples()]
    if not plans:
        return {}
    loss_ratios = np.linspace(0, min(1.2 * max(plan.maximum_allowance for _, plan in plans), 3), 400)
    figure, axes = chart("Loss ratio", "Final premium (% of standard)")
    for _, plan in plans:
        axes.plot(loss_ratios, plan.premium(loss_ratios))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.locator_params(nbins=4)
    # A legend skips a label that begins with an underscore.
    axes.legend(axes.lines, [f" {name}" for name, _ in plans], loc="lower right")
    return {"Final premium by loss ratio": figure}


def _average_charts(averages: pd.DataFrame) -> dict[str, Figure]:
    """What the first plans collect on real experience, beside what they need."""
    rows = averages[averages["size_group"] == "all"].dropna(subset="actual_premium").head(MOST_BARS)
    if rows.empty:
        return {}
    figure, axes = chart("Average premium (% of standard)", "", width=7.5, height=1.4 + 0.25 * len(rows))
    places = -np.arange(len(rows))
    axes.plot(rows["balanced_premium"], places, "C6|", markersize=14, label="Balanced")
    axes.plot(rows["actual_premium"], places, "C0o", label="Actual losses")
    axes.plot(rows["rescaled_premium"], places, "C1x", label="Losses scaled to expected")
    axes.set_yticks(places, rows["name"].str[:30] + " on " + rows["risk_dataset"].str[:45])
    axes.xaxis.set(major_formatter=PercentFormatter(1), major_locator=MaxNLocator(5))
    figure.legend(loc="outside upper right", ncols=3)
    return {"Average premium on experience": figure}
