"""Charts of the reserving tables."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from reports.charts import chart


def volatility_by_size(volatility: pd.DataFrame) -> Figure:
    """Each company-line's total CV against its reserve, by method."""
    figure, axes = chart("Indicated reserve (thousands of dollars)", "Total error / indicated reserve")
    shown = volatility[volatility["total_cv"] > 0]
    if len(shown):
        for method, rows in shown.groupby("method"):
            axes.loglog(rows["indicated_reserve"], rows["total_cv"], ".", alpha=0.5, label=method)
        axes.legend()
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
            low, high = axis.get_view_interval()
            axis.set_minor_formatter(axis.get_major_formatter() if high < 10 * low else NullFormatter())
    return figure


def residuals_by_calendar_year(ratios: pd.DataFrame) -> Figure:
    """The middle and the spread of the residuals on each diagonal, which show a calendar-year effect."""
    figure, axes = chart("Calendar year", "Standardized residual")
    by_year = ratios.dropna(subset="residual").groupby("calendar_year")["residual"]
    if len(by_year):
        low, middle, high = (by_year.quantile(share) for share in (0.25, 0.5, 0.75))
        axes.fill_between(middle.index, low, high, alpha=0.2, label="middle half")
        axes.plot(middle.index, middle, "o-", label="median")
        axes.axhline(0, color="#555555", linewidth=0.8)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        figure.legend(loc="outside upper right", ncols=2)
    return figure


def tails_by_line(tails: pd.DataFrame, most_lines: int = 12) -> Figure:
    """The median and the middle half of the tail factors in the largest lines."""
    figure, axes = chart("Tail factor (median and middle half of the companies)", "")
    lines = tails["line"].value_counts().index[:most_lines]
    if len(lines):
        by_line = tails.groupby("line")["tail_factor"]
        low, middle, high = (by_line.quantile(share)[lines] for share in (0.25, 0.5, 0.75))
        axes.errorbar(middle, np.arange(len(lines)), xerr=[middle - low, high - middle], fmt="o")
        axes.set_yticks(np.arange(len(lines)), [line[:30] for line in lines])
    return figure
