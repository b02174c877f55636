"""The back-test of the public data by statement year, as the tables of docs/backtest.md.

It runs the refresh's own reader and steps, with the default settings, in a temporary project.
"""

import tempfile
import time
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from assets.catalog import all_steps
from assets.tables.backtest.summary import summarise
from assets.workers import Workers
from schemas.results.backtest import BacktestOutcomes
from schemas.results.materiality import METHODS
from schemas.table import Table
from warehouse.project import Project
from warehouse.reading import read_inputs
from warehouse.store import TableStore

YEARS = range(1997, 2008)
POOLED = (2003, 2007)
COLUMNS = {
    "outcomes": ("Outcomes", "{:,}"),
    "below_ratio": ("Below (8%)", "{:.1%}"),
    "above_ratio": ("Above (6%)", "{:.1%}"),
    "ks_distance": ("KS", "{:.3f}"),
    "ks_critical": ("Critical", "{:.3f}"),
    "quantile_loss": ("Loss", "{:.4f}"),
    "loss_reduction_ratio": ("Under Mack's", "{:.1%}"),
    "excess_ratio": ("Excess (1.5%)", "{:.1%}"),
}


def backtest(folder: Path, year: int) -> tuple[pd.DataFrame, dict[str, float]]:
    """One year's outcomes, and the CPU seconds of each step behind them."""
    project = Project(folder)
    project.settings_file.write_text("[sources]\npublic_data = true\n", encoding="utf-8")
    settings, store = project.load_settings(), TableStore(folder / str(year), year)
    for model, frame in read_inputs(project, settings, year).tables.items():
        store.write(model, frame)
    needed: set[type[Table]] = {BacktestOutcomes}
    for step in reversed(all_steps()):
        if needed & set(step.writes):
            needed |= set(step.reads)
    seconds = {}
    for step in all_steps():
        if needed & set(step.writes):
            start = time.process_time()
            step.execute(settings, store, Workers(1))
            seconds[step.name] = time.process_time() - start
    return store.read(BacktestOutcomes).assign(statement_year=year), seconds


def show(title: str, scores: pd.DataFrame, labels: Iterable[str], columns: Iterable[str] = COLUMNS) -> None:
    """Print scores as a Markdown table."""
    formats = COLUMNS | {"hindcast_cv": ("Hindcast CV", "{:.1%}"), "predicted_cv": ("Predicted CV", "{:.1%}")}
    heads = {name: (name.replace("_", " ").capitalize(), "{}") for name in labels}
    heads |= {name: formats[name] for name in columns}
    print(f"\n{title}\n\n| {' | '.join(head for head, _ in heads.values())} |\n|{' --- |' * len(heads)}")
    for row in scores.to_dict("records"):
        print(f"| {' | '.join(form.format(row[name]) for name, (_, form) in heads.items())} |")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        runs = [backtest(Path(folder), year) for year in YEARS]
    outcomes = pd.concat([frame for frame, _ in runs])
    periods = {str(year): (year, year) for year in YEARS}
    periods |= {f"{first}-{last}": (first, last) for first, last in (POOLED, (YEARS[0], YEARS[-1]))}
    scores = pd.concat(
        summarise(outcomes[outcomes["statement_year"].between(*span)]).assign(years=name)
        for name, span in periods.items()
    ).query("complete")
    pooled, everything = list(periods)[-2:]
    totals = scores.query("size_band == 'all'")
    lines = totals.query("line == 'every_line'")
    for method in METHODS:
        show(f"Panel, {method}", lines.query(f"population == 'panel' and method == '{method}'"), ["years"])
    calibrated = scores.query("method == 'calibrated'")
    halves = lines.query("method == 'calibrated' and population in ('held_out', 'chosen_on')")
    show(
        "Panel, calibrated, by code", halves.sort_values("population", kind="stable"), ["population", "years"]
    )
    companies = totals.query("line == 'all_lines' and population in ('panel', 'held_out')")
    companies = companies[companies["years"].isin(["2007", pooled, everything])]
    show("Whole companies", companies, ["years", "method", "population"])
    for years in (pooled, everything):
        period = calibrated[calibrated["years"] == years]
        show(f"By size, {years}", period.query("population == 'all' and line == 'every_line'"), ["size_band"])
        show(f"By line, {years}", period.query("population == 'panel' and size_band == 'all'"), ["line"])
    large = scores.query(f"years == '{everything}' and method == 'mack' and population == 'panel'")
    large = large.query("size_band == 'over_100m'")
    show(
        f"Mack, over $100 million, {everything}", large, ["line"], ["outcomes", "hindcast_cv", "predicted_cv"]
    )
    print(f"\nCPU seconds at {YEARS[-1]}:", ", ".join(f"{name} {s:.1f}" for name, s in runs[-1][1].items()))


if __name__ == "__main__":
    main()
