"""What the UI shows of the contingency loads. Its charts are of the largest dataset."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter
from scipy.special import ndtri

from assets.showing import Shown, as_percent, one_by_one, shows
from reports.charts import chart
from reports.model import FINE_PERCENT
from reports.words import joined
from schemas.results.contingency import (
    ContingencyCombined,
    ContingencyIndications,
    ContingencyLoads,
    ContingencyPooling,
    ContingencyRatios,
    FirstEstimateLoads,
)
from tailmark.rows import Row
from warehouse.store import TableStore

MOST_BARS = 60


@shows(ContingencyRatios)
def ratios(table: pd.DataFrame, store: TableStore) -> Shown:
    name, own = _of_largest_dataset(table, store)
    charts = {f"Lognormal fit: {name}": _fit_chart(own)} if len(own) else {}
    return {"usable_ratios": table["projected_over_actual"].count(), **charts}


@shows(ContingencyLoads)
def loads(table: pd.DataFrame, store: TableStore) -> Shown:
    name, own = _of_largest_dataset(table, store)
    charts = {f"Load by state: {name}": _states_chart(own)} if len(own) else {}
    return {**indications(store.read(ContingencyIndications), store), **charts}


@shows(ContingencyIndications)
def indications(table: pd.DataFrame, _: TableStore) -> Shown:
    median = {"datasets": len(table), "median load to file": as_percent(table["load_to_file"].median())}
    return one_by_one(table, lambda row: f"Dataset {row['dataset']}", _load_in_words) or median


@shows(ContingencyCombined)
def combined(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"datasets": table["dataset"].nunique()}


def _load_in_words(row: Row) -> str:
    selected, indicated = (
        None if load is None else f"The {name} load is {FINE_PERCENT.text(load)} of premium."
        for name, load in (("selected", row["selected_load"]), ("indicated", row["indicated_load"]))
    )
    reconstructed = "Its projections are reconstructed." if row["reconstructed"] else None
    return joined(selected, indicated, reconstructed, row["reason"], row["warning"])


@shows(ContingencyPooling)
def pools(table: pd.DataFrame, store: TableStore) -> Shown:
    name, own = _of_largest_dataset(table, store)
    charts = {f"Load by size of pool: {name}": _pooling_chart(own)} if len(own) else {}
    return {"pools": len(table), **charts}


@shows(FirstEstimateLoads)
def first_estimates(table: pd.DataFrame, _: TableStore) -> Shown:
    companies = table.loc[table["normalized"] & (table["scope"] == "companies"), "load"].dropna()
    charts = {"Load by line": _lines_chart(table)} if len(companies) else {}
    return {"lines": len(companies), "median load": as_percent(companies.median()), **charts}


def _of_largest_dataset(table: pd.DataFrame, store: TableStore) -> tuple[str | None, pd.DataFrame]:
    counts = store.read(ContingencyRatios).groupby("dataset")["normalized_ratio"].count()
    name = counts.idxmax() if counts.any() else None
    return name, table[table["dataset"] == name]


def _fit_chart(ratios: pd.DataFrame) -> Figure:
    """Sorted logs of normalized ratios against normal quantiles: a lognormal lies on the line."""
    logs = np.sort(np.log(ratios["normalized_ratio"].dropna().to_numpy()))
    scores = ndtri((np.arange(len(logs)) + 0.5) / len(logs))
    figure, axes = chart("Normal quantile", "ln(projected / actual), normalized")
    axes.plot(scores, logs, ".", label="State and year")
    axes.plot(scores[[0, -1]], logs.mean() + logs.std() * scores[[0, -1]], label="Lognormal")
    axes.locator_params(nbins=4)
    axes.legend(loc="upper left")
    return figure


def _states_chart(loads: pd.DataFrame) -> Figure:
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


def _pooling_chart(pools: pd.DataFrame) -> Figure:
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


def _lines_chart(loads: pd.DataFrame) -> Figure:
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
