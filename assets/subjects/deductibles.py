"""What the UI shows of the claim size fits, the prices and the collision model."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, PercentFormatter, StrMethodFormatter
from scipy import special

from assets.showing import Shown, as_percent, one_by_one, shows
from reports.charts import chart
from reports.words import Currency, joined
from schemas.results.claim_size_support import CostIndexes, ProbabilityPlotPoints
from schemas.results.deductibles import (
    CollisionNetCosts,
    DeductibleOptions,
    DeductibleRelativities,
    IncreasedLimits,
    RatingSelections,
    RelativityDrift,
    RepairCostVariance,
    StudyPrices,
)
from schemas.results.severity import (
    ProbabilityPlots,
    SeverityClaims,
    SeverityCurves,
    SeverityFits,
    SeverityLimitedMeans,
    SeverityParameters,
    SeverityStudies,
    SizeOfLoss,
)
from schemas.words import listed
from tailmark.deductibles.segments import ALL
from warehouse.store import TableStore

_MOST_PLOTS = 6
_DOLLARS = "{x:,.10g}"
_PAPER_LINES = np.array([0.01, 0.1, 0.5, 0.9, 0.99])


@shows(SeverityClaims)
def claims(table: pd.DataFrame, _: TableStore) -> Shown:
    read, used = table.loc[table["segment"] == ALL, ["claims_read", "claims_used"]].sum()
    return {"claims_used": used, "claims_left_out": read - used}


@shows(SeverityFits)
def fits(table: pd.DataFrame, store: TableStore) -> Shown:
    plots = store.read(ProbabilityPlots).head(_MOST_PLOTS).itertuples() if store.has(ProbabilityPlots) else []
    return {
        "selected": table["selected"].sum(),
        "unusable": (table["status"] != "ok").sum(),
        **{f"Probability plot: {plot.dataset}": _probability_chart(plot) for plot in plots},
    }


@shows(SeverityCurves)
def curves(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"from_own_claims": table["tail_threshold"].count()}


@shows(SeverityParameters)
def parameters(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"parameters": len(table)}


@shows(SeverityLimitedMeans)
def limited_means(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"compared": table["empirical_limited_mean"].count()}


@shows(SeverityStudies)
def studies(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"datasets": len(table)}


@shows(SizeOfLoss)
def sizes(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"claims": table["claims"].sum()}


@shows(CostIndexes)
def cost_indexes(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"years": table["year"].nunique()}


@shows(ProbabilityPlotPoints)
def plot_points(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"plots": table["dataset"].nunique()}


@shows(RatingSelections)
def selections(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"selected": table["is_selected"].sum()}


@shows(DeductibleRelativities, StudyPrices)
def relativities(table: pd.DataFrame, store: TableStore) -> Shown:
    """The study's deductibles are those that are set, or else ones that suit the claims."""
    prices = store.read(StudyPrices).query("is_main")
    return _by_dataset(prices, store, "The study's relativity", "relativity", "deductible") or options(table, store)


@shows(DeductibleOptions)
def options(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"priced": table["relativity"].count(), "extrapolated": table["extrapolated"].sum()}


@shows(IncreasedLimits)
def limits(table: pd.DataFrame, store: TableStore) -> Shown:
    return _by_dataset(table, store, "The factor", "factor", "policy_limit") or {"factors": table["factor"].count()}


def _by_dataset(table: pd.DataFrame, store: TableStore, name: str, factor: str, amount: str) -> Shown:
    """Each dataset's factors by amount, for all its segments together."""
    currencies = dict(store.read(SeverityStudies, ["dataset", "currency"]).dropna().to_numpy())
    answers = []
    for dataset, rows in table[table["segment"] == ALL].sort_values(amount).groupby("dataset"):
        currency, priced = Currency(currencies.get(dataset, "USD")), rows.dropna(subset=factor)
        factors = [f"{value:.3f} at {currency.money(at / 1000)}" for at, value in priced[[amount, factor]].to_numpy()]
        warned = "The table has warnings on these." if rows["warning"].count() else None
        said = f"{name} is {listed(factors)}." if factors else joined(*rows["reason"].dropna().head(1))
        answers.append({"dataset": dataset, "answer": joined(said, warned)})
    return one_by_one(pd.DataFrame(answers), lambda row: f"Dataset {row['dataset']}", lambda row: row["answer"])


@shows(RepairCostVariance)
def repair_costs(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"estimates": table["cv"].count()}


@shows(CollisionNetCosts)
def net_costs(table: pd.DataFrame, _: TableStore) -> Shown:
    costs = table["net_loss_cost"].dropna()
    charts = {"Net cost by repair cost group and deductible": _net_cost_chart(table)} if len(costs) else {}
    return {"cells": len(table), "mean_net_loss_cost": costs.mean(), **charts}


@shows(RelativityDrift)
def drift(table: pd.DataFrame, _: TableStore) -> Shown:
    errors = table["flat_error_ratio"].dropna()
    charts = {"Error of one relativity for all repair cost groups": _drift_chart(table)} if len(errors) else {}
    return {"cells": len(table), "worst undercharge": as_percent(-errors.min()), **charts}


def _probability_chart(plot: Any) -> Figure:
    """The paper's Exhibit II, from a row of `probability_plots`: a lognormal is a straight line."""
    figure, axes = chart("Gross loss ($)", "Share of losses at or below")
    mu, sigma = plot.mu, plot.sigma
    seen = f"Claims, with {plot.share_below:.1%} of losses below the deductible" if plot.share_below else "Claims"
    axes.plot(plot.amounts, plot.scores, "o", markersize=3.5, label=seen)
    ends = plot.amounts[[0, -1]]
    axes.plot(ends, (np.log(ends) - mu) / sigma, label=f"Lognormal: μ = {mu:.2f}, σ² = {sigma**2:.2f}")
    axes.set_xscale("log", subs=[])
    if ends[1] < 300 * ends[0]:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axes.xaxis.set_major_formatter(StrMethodFormatter(_DOLLARS))
    limits = axes.get_ylim()
    axes.set_yticks(special.ndtri(_PAPER_LINES), [f"{100 * share:g}%" for share in _PAPER_LINES])
    axes.set_ylim(limits)
    axes.legend(loc="upper left")
    return figure


def _net_cost_chart(costs: pd.DataFrame) -> Figure:
    """The paper's Exhibit V, for new cars of the highest list price."""
    price = costs["list_price"].max()
    figure, axes = chart(f"Repair cost group ($), new car listed at ${price:,.0f}", "Net loss cost ($ per car-year)")
    for deductible, rows in costs[(costs["list_price"] == price) & (costs["age_group"] == 1)].groupby("deductible"):
        axes.plot(rows["repair_cost_group"], rows["net_loss_cost"], marker=".", label=f"${deductible:,.0f}")
    axes.set_ylim(bottom=0)
    axes.locator_params(nbins=4)
    figure.legend(title="Deductible", loc="outside right upper")
    return figure


def _drift_chart(drift: pd.DataFrame) -> Figure:
    """The error of one relativity for all groups, when it is set and at the end."""
    years = drift["years_of_trend"].max()
    figure, axes = chart(
        f"Repair cost group ($); dashed: after {years} years of trend",
        "Error of one relativity for all groups",
    )
    for deductible, rows in drift.sort_values("repair_cost_group").groupby("deductible"):
        first, last = (rows[rows["years_of_trend"] == year] for year in (0, years))
        (line,) = axes.plot(
            first["repair_cost_group"], first["flat_error_ratio"], marker=".", label=f"${deductible:,.0f}"
        )
        axes.plot(last["repair_cost_group"], last["flat_error_ratio"], "--", color=line.get_color())
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.locator_params(nbins=4)
    figure.legend(title="Deductible", loc="outside right upper")
    return figure
