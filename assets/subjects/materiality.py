"""What the UI shows of the standards of materiality."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from assets.showing import Shown, as_percent, shows
from assets.subjects.companies import by_company
from reports.charts import chart
from reports.words import Currency, joined, level_name, percent
from schemas.results.materiality import ALL_LINES, METHODS, LineCorrelations, MaterialityStandards, MaterialityStatus
from schemas.results.materiality_capital import (
    BrightLine,
    FiveYearDevelopment,
    MaterialityBenchmarks,
    ReserveDevelopment,
    RulesOfThumb,
)
from schemas.results.materiality_industry import IndustryStandards, StationarityAdjustments, StationaryStandards
from schemas.words import listed
from tailmark.rows import Row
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
def materiality_standards(table: pd.DataFrame, store: TableStore) -> Shown:
    lines = table[(table["measure"] == "percentile") & (table["line"] != ALL_LINES)]
    medians = lines.groupby(["method", "basis"])["upper_ratio"].median()
    named = {
        f"median upper {basis} standard of a line, {method}": f"{percent(share)} of the carried reserve"
        for (method, basis), share in medians.dropna().items()
    }
    whole = table.query("line == @ALL_LINES and measure == 'percentile' and basis == 'outcome'")
    amounts = whole.pivot(index="company_code", columns="method", values="upper_amount").reset_index()
    companies = by_company(amounts, store, _standards_in_words)
    return {**(companies or {"companies": table["company_code"].nunique(), **named}), **_standards(table)}


def _standards_in_words(row: Row, currency: Currency) -> str:
    words = {"mack": "by Mack", "bootstrap": "by the bootstrap", "calibrated": "calibrated"}
    known = [f"{currency.money(row[method])} {words[method]}" for method in METHODS if row.get(method) is not None]
    if not known:
        return "There is no upper outcome standard. materiality_status gives the reason."
    return f"The paper's upper outcome standard is {listed(known)}. The selected standard is in opinion."


@shows(BrightLine)
def bright_line(table: pd.DataFrame, store: TableStore) -> Shown:
    companies = by_company(table, store, _capital_in_words)
    return {**companies, "NAIC indicator raised": table["naic_indicator"].sum(), **_bright_lines(table)}


def _capital_in_words(row: Row, currency: Currency) -> str:
    ratio, distance = row["rbc_ratio"], row["distance_to_next_level"]
    return joined(
        None if ratio is None else f"The RBC ratio is {ratio:.0%}.",
        None
        if distance is None
        else f"A loss of {currency.money(distance)} reaches the {level_name(row['next_level'])}.",
        row["reason"],
    )


@shows(MaterialityBenchmarks)
def benchmarks(table: pd.DataFrame, _: TableStore) -> Shown:
    levels = {f"{row.condition} significance level": as_percent(row.significance_level) for row in table.itertuples()}
    return {"companies": table["companies"].sum(), **levels}


@shows(ReserveDevelopment)
def iris_ratios(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"unusual ratios": table["unusual"].sum()}


@shows(FiveYearDevelopment)
def five_years(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"adverse years": table["adverse"].sum()}


@shows(RulesOfThumb)
def rules_of_thumb(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"share within the range": as_percent(table["within_estimate_range"].astype(float).mean())}


@shows(IndustryStandards)
def industry(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"lines": len(set(table["line"]) - {ALL_LINES}), **_by_size(table)}


@shows(StationarityAdjustments)
def stationarity(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"mean reduction in CV": as_percent(table["reduction_ratio"].mean())}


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
