"""The back-test of the public data by statement year, as the tables of docs/backtest.md.

It runs the refresh's own reader and steps, with the default settings, in a temporary project.
"""

import tempfile
import time
from pathlib import Path

import pandas as pd

from assets.backtest.summary import summarise
from assets.calibration.cells import KEYS, public_history
from assets.catalog import all_steps
from assets.orchestration.workers import Workers
from assets.reserving.estimation import fit_with_tail
from schemas.results.backtest import BacktestOutcomes
from schemas.results.materiality import METHODS
from schemas.settings import Settings
from schemas.table import Table
from tailmark.backtest import in_panel
from tailmark.calibration import Losses, calibrate
from tailmark.calibration.cautions import LONG_TAIL_SHARE
from tailmark.materiality import Empirical
from tailmark.reserving import mack
from warehouse import public
from warehouse.project import Project
from warehouse.reading import read_inputs
from warehouse.store import TableStore

YEARS = range(1997, 2008)
PERIODS = {str(year): [year] for year in YEARS} | {"2003-2007": range(2003, 2008), "1997-2007": YEARS}
COLUMNS = {
    "outcomes": ("Outcomes", "{:,}"),
    "below_ratio": ("Below (8%)", "{:.1%}"),
    "above_ratio": ("Above (6%)", "{:.1%}"),
    "ks_distance": ("KS", "{:.3f}"),
    "ks_critical": ("Critical KS", "{:.3f}"),
    "quantile_loss": ("Loss", "{:.4f}"),
    "loss_reduction_ratio": ("Loss under Mack's", "{:.1%}"),
    "excess_ratio": ("Excess (1.5%)", "{:.1%}"),
    "hindcast_cv": ("Hindcast CV", "{:.1%}"),
    "predicted_cv": ("Predicted CV", "{:.1%}"),
    "width": ("Median width", "{:.0%}"),
}
MISSES = ["outcomes", "below_ratio", "above_ratio"]
SCORES = [*MISSES, "ks_distance", "ks_critical", "quantile_loss", "loss_reduction_ratio", "excess_ratio"]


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


def with_fewer_columns() -> pd.DataFrame:
    """The calibrated range on the panel of 2003-2007, with columns withheld from the triangles."""
    history = public_history().losses
    lines = public.schedule_p()[KEYS].drop_duplicates().sort_values(KEYS)["line"]
    rows = []
    for year in PERIODS["2003-2007"]:
        losses = history.accident_years(year - 9, year)
        panel = in_panel(losses.known_at(year), losses.known_at(year).booked_reserve)
        statement, actual = losses.take(panel).known_at(year), losses.run_off(year).actual_reserve[panel]
        paid, carried = statement.paid, statement.booked_reserve
        tail_share = 1 - mack(paid).reserve / fit_with_tail(paid, lines[panel].tolist(), Settings()).reserve
        columns = paid, statement.incurred, statement.bulk
        for count, given in ((3, carried), (2, carried), (1, carried), (1, float("nan"))):
            forecast = calibrate(Losses.of(statement.first_year, *columns[:count]), history, year, given)
            lower, upper = (Empirical(forecast.points).quantile(p) for p in (0.08, 0.94))
            scores = {"below": actual < lower, "above": actual > upper, "width": (upper - lower) / carried}
            scored = pd.DataFrame(scores).assign(information=[x and x.information for x in forecast.lesson])
            rows += [scored.assign(tail="any"), scored[tail_share > LONG_TAIL_SHARE].assign(tail="long")]
    groups = pd.concat(rows).groupby(["information", "tail"], sort=False, as_index=False)
    return groups.agg(
        outcomes=("below", "size"),
        below_ratio=("below", "mean"),
        above_ratio=("above", "mean"),
        width=("width", "median"),
    )


def show(title: str, scores: pd.DataFrame, labels: list[str], columns: list[str] = SCORES) -> None:
    """Print scores as a Markdown table."""
    heads = {name: (name.replace("_", " ").capitalize(), "{}") for name in labels}
    heads |= {name: COLUMNS[name] for name in columns}
    print(f"\n{title}\n\n| {' | '.join(head for head, _ in heads.values())} |\n|{' --- |' * len(heads)}")
    for row in scores.to_dict("records"):
        print(f"| {' | '.join(form.format(row[name]) for name, (_, form) in heads.items())} |")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        runs = [backtest(Path(folder), year) for year in YEARS]
    outcomes = pd.concat([frame for frame, _ in runs]).query("complete")
    scores = pd.concat(
        summarise(outcomes[outcomes["statement_year"].isin(years)]).assign(years=name)
        for name, years in PERIODS.items()
    )

    def pick(rows: pd.DataFrame = scores, **choices: str | list[str] | None) -> pd.DataFrame:
        """The calibrated method's totals on the panel, unless chosen otherwise. None takes every value."""
        usual = {"method": "calibrated", "population": "panel", "line": "every_line", "size_band": "all"}
        for name, values in (usual | choices).items():
            if values:
                rows = rows[rows[name].isin([values] if isinstance(values, str) else values)]
        return rows

    for method in METHODS:
        show(f"Panel, {method}", pick(method=method), ["years"])
    for population in ("held_out", "chosen_on"):
        show(f"Panel, calibrated, {population}", pick(population=population), ["years"])
    companies = pick(method=None, line="all_lines", years=["2007", "2003-2007", "1997-2007"])
    show("Whole companies", companies, ["years", "method"])
    show(
        "Whole companies, held out",
        pick(line="all_lines", population="held_out", years="2003-2007"),
        ["years"],
    )
    show("Panel by line, 2003-2007", pick(line=None, years="2003-2007"), ["line"], MISSES)
    sizes = pick(population="all", size_band=None, years="2003-2007")
    show("Every company-line by size, 2003-2007", sizes, ["size_band"], MISSES)
    tiny = summarise(outcomes.query("carried_reserve < 100 and statement_year >= 2003"))
    show("Under $100,000, 2003-2007", pick(tiny, population="all"), [], MISSES)
    large = pick(method="mack", line=None, size_band="over_100m", years="1997-2007")
    show("Mack over $100 million, 1997-2007", large, ["line"], ["outcomes", "hindcast_cv", "predicted_cv"])
    show("With fewer columns, 2003-2007", with_fewer_columns(), ["information", "tail"], [*MISSES, "width"])
    print("\nCPU seconds at 2007:", ", ".join(f"{name} {s:.1f}" for name, s in runs[-1][1].items()))


if __name__ == "__main__":
    main()
