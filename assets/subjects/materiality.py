"""What the UI shows of the standards of materiality."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from assets.showing import Shown, shows
from reports.charts import chart
from schemas.results.materiality import ALL_LINES, METHODS, LineCorrelations, MaterialityStandards, MaterialityStatus
from schemas.results.materiality_capital import (
    BrightLine,
    FiveYearDevelopment,
    MaterialityBenchmarks,
    ReserveDevelopment,
    RulesOfThumb,
)
from schemas.results.materiality_industry import IndustryStandards, StationarityAdjustments, StationaryStandards
from warehouse.store import TableStore

_MOST_BARS = 12


@shows(LineCorrelations)
def correlations(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"mean correlation": table["correlation"].mean()}


@shows(MaterialityStatus)
def status(table: pd.DataFrame, _: TableStore) -> Shown:
    mack = table[(table["method"] == "mack") & (table["basis"] == "outcome") & (table["line"] != ALL_LINES)]
    return {"company-lines with standards": (mack["status"] == "estimated").sum()}


@shows(MaterialityStandards)
def materiality_standards(table: pd.DataFrame, _: TableStore) -> Shown:
    lines = table[(table["measure"] == "percentile") & (table["line"] != ALL_LINES)]
    medians = lines.groupby(["method", "basis"])["upper_ratio"].median()
    named = {f"median upper {basis} standard, {method}": value for (method, basis), value in medians.items()}
    return {"companies": table["company_code"].nunique(), **named, **_standards(table)}


@shows(BrightLine)
def bright_line(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"NAIC indicator raised": table["naic_indicator"].sum(), **_bright_lines(table)}


@shows(MaterialityBenchmarks)
def benchmarks(table: pd.DataFrame, _: TableStore) -> Shown:
    levels = {f"{row.condition} significance level": row.significance_level for row in table.itertuples()}
    return {"companies": table["companies"].sum(), **levels}


@shows(ReserveDevelopment)
def iris_ratios(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"unusual ratios": table["unusual"].sum()}


@shows(FiveYearDevelopment)
def five_years(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"adverse years": table["adverse"].sum()}


@shows(RulesOfThumb)
def rules_of_thumb(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"share within the range": table["within_estimate_range"].astype(float).mean()}


@shows(IndustryStandards)
def industry(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"lines": len(set(table["line"]) - {ALL_LINES}), **_by_size(table)}


@shows(StationarityAdjustments)
def stationarity(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"mean reduction in CV": table["reduction_ratio"].mean()}


@shows(StationaryStandards)
def stationary_standards(table: pd.DataFrame, _: TableStore) -> Shown:
    lowered = table["upper_amount_after"] < table["upper_amount_before"]
    return {"standards lowered": lowered.sum(), **_before_and_after(table)}


def _standards(table: pd.DataFrame) -> dict[str, Figure]:
    outcomes = table[(table["basis"] == "outcome") & (table["measure"] == "percentile")]
    medians = outcomes.groupby(["line", "method"])["upper_ratio"].median().unstack().filter(METHODS)
    return _bars("Upper outcome standard by line and method", medians, "Median share of the carried reserve")


def _by_size(table: pd.DataFrame) -> dict[str, Figure]:
    shown = table.query("method == 'mack' and basis == 'estimation' and measure == 'percentile' and not impaired")
    medians = shown.pivot(index="line", columns="size_band", values="median_upper_ratio")
    bands = [band for band in ("small", "medium", "large", "unknown") if band in medians]
    return _bars("Mack's upper estimation standard by size", medians[bands], "Median share of the carried reserve")


def _before_and_after(table: pd.DataFrame) -> dict[str, Figure]:
    outcomes = table[(table["basis"] == "outcome") & (table["measure"] == "percentile")]
    medians = outcomes.groupby("line").agg(
        before=("upper_ratio_before", "median"), after=("upper_ratio_after", "median")
    )
    title = "Upper outcome standard before and after the stationarity adjustment"
    return _bars(title, medians, "Median share of the carried reserve")


def _bright_lines(table: pd.DataFrame) -> dict[str, Figure]:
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
