"""Charts of the lognormal fit and the collision model."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, PercentFormatter, StrMethodFormatter
from scipy import special

from reports.charts import chart
from tailmark.deductibles import ProbabilityPlot

_DOLLARS = "{x:,.10g}"
_PAPER_LINES = np.array([0.01, 0.1, 0.5, 0.9, 0.99])


def probability_chart(plot: ProbabilityPlot) -> Figure:
    """The paper's Exhibit II: a lognormal is a straight line."""
    figure, axes = chart("Gross loss ($)", "Share of losses at or below")
    mu, sigma = plot.lognormal.mu, plot.lognormal.sigma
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


def net_cost_chart(costs: pd.DataFrame) -> Figure:
    """The paper's Exhibit V, for new cars of the highest list price."""
    price = costs["list_price"].max()
    figure, axes = chart(f"Repair cost group ($), new car listed at ${price:,.0f}", "Net loss cost ($ per car-year)")
    for deductible, rows in costs[(costs["list_price"] == price) & (costs["age_group"] == 1)].groupby("deductible"):
        axes.plot(rows["repair_cost_group"], rows["net_loss_cost"], marker=".", label=f"${deductible:,.0f}")
    axes.set_ylim(bottom=0)
    axes.locator_params(nbins=4)
    figure.legend(title="Deductible", loc="outside right upper")
    return figure


def drift_chart(drift: pd.DataFrame) -> Figure:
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
