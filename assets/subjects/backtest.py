"""What the UI shows of the back-test."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from assets.showing import Shown, as_percent, shows
from reports.charts import COLOURS, chart
from schemas.results.backtest import BacktestOpinions, BacktestOutcomes, BacktestSummary, BacktestWarnings
from schemas.results.materiality import ALL_LINES, METHODS
from warehouse.store import TableStore


@shows(BacktestOutcomes)
def outcomes(table: pd.DataFrame, _: TableStore) -> Shown:
    scored, name = _scored(table)
    return {"outcomes": len(table), f"P-P plot, {name}": _pp_plot(scored)}


@shows(BacktestSummary)
def summary(table: pd.DataFrame, store: TableStore) -> Shown:
    scored, _ = _scored(store.read(BacktestOutcomes))
    rates = scored.groupby("method")[["below_lower", "above_upper"]].mean().stack()
    return {"groups": len(table)} | {
        f"{method} {side.replace('_', ' ')}": as_percent(rate) for (method, side), rate in rates.items()
    }


@shows(BacktestWarnings)
def warnings(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"cautions": table.loc[table["level"] != "group", "code"].nunique()}


@shows(BacktestOpinions)
def opinions(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"companies": len(table), "told of a risk": int(table["tested_risk"].sum())}


def _scored(outcomes: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """The panel's lines if there are any, else every line, and a name for them."""
    lines = outcomes[outcomes["line"] != ALL_LINES]
    return (lines[lines["in_panel"]], "panel") if lines["in_panel"].any() else (lines, "company-lines")


def _pp_plot(outcomes: pd.DataFrame) -> Figure:
    """Each method's sorted percentiles against uniform ones. A method that holds follows the diagonal."""
    figure, axes = chart(
        "Predicted percentile of the outcome", "Share of outcomes at or below it", width=4.8, height=4.4
    )
    axes.plot([0, 1], [0, 1], color=COLOURS[-1], linestyle="--", linewidth=1)
    for method, colour in zip(METHODS, COLOURS, strict=False):
        percentiles = np.sort(outcomes["percentile"][outcomes["method"] == method])
        if count := len(percentiles):
            shares = np.r_[np.arange(count + 1) / count, 1]
            axes.step(np.r_[0, percentiles, 1], shares, where="post", color=colour, label=f"{method} ({count:,})")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    axes.legend(loc="lower right")
    return figure
