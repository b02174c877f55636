"""What the UI shows of the development patterns and the reserves' volatility."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from assets.showing import Shown, as_percent, shows
from assets.subjects.companies import by_company
from reports.charts import chart
from reports.words import Currency, joined, percent
from schemas.results.reserving import (
    BootstrapByAccidentYear,
    ReserveByAccidentYear,
    ReserveCautions,
    ReservePercentiles,
    ReserveVolatility,
    TailSensitivity,
    TriangleStatus,
)
from schemas.results.reserving_development import DevelopmentFactors, LinkRatios, MackTests, ReserveJudgments, TailFits
from schemas.results.reserving_patterns import DevelopmentByAccidentYear, DevelopmentPatterns, ExcludedRatios
from tailmark.rows import Row
from warehouse.store import TableStore


@shows(DevelopmentPatterns)
def patterns(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"patterns": (table["source"] == "tail").sum()}


@shows(DevelopmentByAccidentYear)
def factors_by_year(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"with_reported": table["reported_to_ultimate_factor"].count()}


@shows(ExcludedRatios)
def excluded_ratios(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"left_out": len(table)}


@shows(TriangleStatus)
def status(table: pd.DataFrame, _: TableStore) -> Shown:
    estimated, positive = table["status"] == "estimated", table["carried_reserve"].clip(lower=0)
    covered = positive[estimated].sum() / positive.sum() if positive.sum() else None
    return {"estimated": estimated.sum(), "share_of_carried_estimated": as_percent(covered)}


@shows(ReserveVolatility)
def volatility(table: pd.DataFrame, store: TableStore) -> Shown:
    mack = table[table["method"] == "mack"]
    median = {"Mack's median standard error, as a share of the reserve": as_percent(mack["total_cv"].median())}
    return {
        **(by_company(mack, store, _volatility_in_words) or median),
        "rows_with_warning": table["warning"].count(),
        "Volatility by size": volatility_by_size(table),
    }


def _volatility_in_words(row: Row, currency: Currency) -> str:
    reserve, error, cv = row["indicated_reserve"], row["total_se"], row["total_cv"]
    return joined(
        None if reserve is None else f"The chain ladder's reserve is {currency.money(reserve)}.",
        None
        if error is None
        else f"Mack's standard error is {currency.money(error)}{f', or {percent(cv)}' if cv else ''}.",
        row["warning"],
    )


@shows(ReserveCautions)
def cautions(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"warnings": (table["level"] == "warning").sum()}


@shows(TailSensitivity)
def tail_sensitivity(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"median_cv_at_twice": as_percent(table.query("tail_volatility_multiple == 2")["total_cv"].median())}


@shows(ReserveByAccidentYear)
def reserves_by_year(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"ultimate losses, in thousands": table["ultimate"].sum()}


@shows(BootstrapByAccidentYear, ReservePercentiles)
def simulated(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"company_lines": len(table.drop_duplicates(["company_code", "line"]))}


@shows(DevelopmentFactors)
def factors(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"median_first_factor": table.loc[table["development_age"] == 1, "factor"].median()}


@shows(LinkRatios)
def link_ratios(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"left_out": table["reason"].count(), "Residuals by calendar year": residuals_by_calendar_year(table)}


@shows(TailFits)
def tails(table: pd.DataFrame, _: TableStore) -> Shown:
    return {
        "median_tail_factor": table["tail_factor"].median(),
        "own_curves": table["source"].isin(["blended", "inverse_power"]).sum(),
        "Tail factors by line": tails_by_line(table),
    }


@shows(MackTests)
def mack_tests(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"rejected": table["rejected"].sum()}


@shows(ReserveJudgments)
def judgments(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"applied": table["applied"].sum()}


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
