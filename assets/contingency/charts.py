"""Charts of contingency loads."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter
from scipy.special import ndtri

from reports.charts import chart

MOST_BARS = 60


def fit_chart(ratios: pd.DataFrame) -> Figure:
    """Sorted logs of normalized ratios against normal quantiles: a lognormal lies on the line."""
    logs = np.sort(np.log(ratios["normalized_ratio"].dropna().to_numpy()))
    scores = ndtri((np.arange(len(logs)) + 0.5) / len(logs))
    figure, axes = chart("Normal quantile", "ln(projected / actual), normalized")
    axes.plot(scores, logs, ".", label="State and year")
    axes.plot(scores[[0, -1]], logs.mean() + logs.std() * scores[[0, -1]], label="Lognormal")
    axes.locator_params(nbins=4)
    axes.legend(loc="upper left")
    return figure


def states_chart(loads: pd.DataFrame) -> Figure:
    """Each state's own normalized load and its credibility-weighted one, against the overall load."""
    loads = loads[loads["normalized"]]
    states = loads[loads["level"] == "state"].nlargest(MOST_BARS, "load")
    figure, axes = chart("State", "Load, normalized (% of premium)")
    places = np.arange(len(states))
    axes.vlines(places, 0, states["load"], linewidth=min(220 / max(len(states), 1), 14), label="Own experience")
    axes.plot(places, states["credibility_load"].astype(float), "C1o", label="Credibility-weighted")
    axes.axhline(loads.loc[loads["level"] == "all", "load"].iloc[0], color="C6", label="All states")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_xticks(places, states["key"].str[:30])
    axes.tick_params(axis="x", bottom=False, rotation=90 if states["key"].str.len().sum() > 50 else 0)
    axes.xaxis.grid(False)
    axes.locator_params(axis="y", nbins=4)
    axes.set(xlim=(-0.7, len(states) - 0.3), ylim=(0, None))
    axes.legend(loc="upper right")
    return figure


def pooling_chart(pools: pd.DataFrame) -> Figure:
    """The normalized load against the number of states pooled, a line for each number of years."""
    figure, axes = chart("States pooled", "Corrected load, normalized (% of premium)")
    for years, rows in pools[pools["normalized"]].groupby("years"):
        axes.plot(rows["states"], rows["corrected_load"], "o-", label=str(years))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.locator_params(axis="y", nbins=4)
    axes.set_ylim(bottom=0)
    axes.legend(title="Years pooled", ncols=2, loc="upper right")
    return figure


def lines_chart(loads: pd.DataFrame) -> Figure:
    """The normalized first-estimate load of each line, for a company and for all companies combined."""
    by_scope = loads[loads["normalized"]].pivot(index="line", columns="scope", values="load").astype(float)
    positions = np.arange(len(by_scope))
    figure, axes = chart("Load for the error of a first estimate, normalized (% of premium)", "")
    axes.barh(positions + 0.2, by_scope["companies"], 0.4, label="A company")
    axes.barh(positions - 0.2, by_scope["combined"], 0.4, label="All companies combined")
    axes.set_yticks(positions, by_scope.index)
    axes.xaxis.set(major_formatter=PercentFormatter(1), major_locator=MaxNLocator(4))
    axes.yaxis.grid(False)
    axes.legend()
    return figure
