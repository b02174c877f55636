"""Charts of the materiality tables, by title. A table with nothing to show has none."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from reports.charts import chart
from schemas.results.materiality import METHODS

_MOST_BARS = 12


def standards(table: pd.DataFrame) -> dict[str, Figure]:
    outcomes = table[(table["basis"] == "outcome") & (table["measure"] == "percentile")]
    medians = outcomes.groupby(["line", "method"])["upper_ratio"].median().unstack().filter(METHODS)
    return _bars("Upper outcome standard by line and method", medians, "Median share of the carried reserve")


def by_size(table: pd.DataFrame) -> dict[str, Figure]:
    shown = table.query("method == 'mack' and basis == 'estimation' and measure == 'percentile' and not impaired")
    medians = shown.pivot(index="line", columns="size_band", values="median_upper_ratio")
    bands = [band for band in ("small", "medium", "large", "unknown") if band in medians]
    return _bars("Mack's upper estimation standard by size", medians[bands], "Median share of the carried reserve")


def before_and_after(table: pd.DataFrame) -> dict[str, Figure]:
    outcomes = table[(table["basis"] == "outcome") & (table["measure"] == "percentile")]
    medians = outcomes.groupby("line").agg(
        before=("upper_ratio_before", "median"), after=("upper_ratio_after", "median")
    )
    title = "Upper outcome standard before and after the stationarity adjustment"
    return _bars(title, medians, "Median share of the carried reserve")


def bright_lines(table: pd.DataFrame) -> dict[str, Figure]:
    methods = {
        "breach_probability": "mack",
        "bootstrap_breach_probability": "bootstrap",
        "calibrated_breach_probability": "calibrated",
    }
    risks = table.set_index("company_code").filter(methods).rename(columns=methods).dropna(how="all")
    risks = risks.sort_values("mack", ascending=False)
    return _bars("Companies most likely to cross their next RBC level", risks, "Probability")


def _bars(title: str, shares: pd.DataFrame, label: str) -> dict[str, Figure]:
    """A group of bars for each of the first rows, with a bar for each column."""
    if shares.empty:
        return {}
    if len(shares) > _MOST_BARS:
        title, shares = f"{title} ({_MOST_BARS} of {len(shares):,})", shares.head(_MOST_BARS)
    figure, axes = chart(label, "", height=1.4 + 0.35 * len(shares))
    height = 0.8 / shares.shape[1]
    for i, name in enumerate(shares):
        offset = (i + 0.5) * height - 0.4
        axes.barh([row + offset for row in range(len(shares))], shares[name], height, label=name)
    axes.set_yticks(range(len(shares)), [name[:30] for name in shares.index])
    axes.invert_yaxis()
    axes.yaxis.grid(visible=False)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(loc="outside upper right", ncols=shares.shape[1])
    return {title: figure}
