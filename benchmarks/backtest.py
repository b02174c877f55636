"""The back-test of the public data, or of any file of triangles, as the tables of docs/backtest.md.

It runs the refresh's own reader and steps, with the default settings, in a temporary project.
"""

import csv
import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import get_args

import click
import duckdb
import numpy as np
import pandas as pd

from schemas.inputs.schedule_p import ScheduleP
from schemas.results.backtest import BacktestOpinions, BacktestOutcomes
from schemas.results.materiality import ALL_LINES, METHODS, MaterialityStandards
from schemas.settings.sources import Units
from schemas.table import Table
from tailmark.arrays import Floats, Texts
from tailmark.backtest import in_panel
from tailmark.backtest.tables import summarize, summarize_warnings
from tailmark.calibration import Losses, calibrate
from tailmark.calibration.cautions import LONG_TAIL_SHARE
from tailmark.calibration.history_tables import public_history
from tailmark.materiality import Empirical
from tailmark.materiality.statement_tables import KEYS
from tailmark.reserving import mack
from tailmark.reserving.book import Book
from tailmark.reserving.estimation import estimate
from tailmark.running.graph import READING, WRITERS
from tailmark.running.runner import Runner
from warehouse import public
from warehouse.errors import TailmarkError
from warehouse.project import Project
from warehouse.publishing import layout
from warehouse.reading import held_years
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
    "above_stressed_ratio": ("Above stressed", "{:.1%}"),
    "median_stressed_ratio": ("Median stressed", "{:.0%}"),
    "hindcast_cv": ("Hindcast CV", "{:.1%}"),
    "predicted_cv": ("Predicted CV", "{:.1%}"),
    "width": ("Median width", "{:.0%}"),
    "median_error_ratio": ("Median error", "{:.0%}"),
    "relative_error": ("Error over unwarned", "{:.2f}"),
    "relative_loss": ("Loss over unwarned", "{:.2f}"),
    "warned": ("Warned", "{:.1%}"),
    "opinions": ("Opinions", "{:,}"),
    "unanswered": ("No answer", "{:,}"),
    "yes_ratio": ("Yes", "{:.1%}"),
    "adverse": ("Adverse", "{:,}"),
    "foretold_ratio": ("Foretold", "{:.1%}"),
    "adverse_after_yes_ratio": ("Adverse after yes", "{:.1%}"),
    "adverse_after_no_ratio": ("Adverse after no", "{:.1%}"),
    "stated_ratio": ("Stated", "{:.1%}"),
    "deviated_ratio": ("Happened", "{:.1%}"),
}
MISSES = ["outcomes", "below_ratio", "above_ratio"]
STRESS = ["above_stressed_ratio", "median_stressed_ratio"]
SCORES = [*MISSES, "ks_distance", "ks_critical", "quantile_loss", "loss_reduction_ratio", "excess_ratio"]
RISK = [
    *("opinions", "unanswered", "yes_ratio", "adverse", "foretold_ratio"),
    *("adverse_after_yes_ratio", "adverse_after_no_ratio"),
]


def backtest(project: Project, year: int, last: type[Table] = BacktestOutcomes) -> TableStore:
    """One year's tables, up to the `last`."""
    runner = Runner(project, project.load_settings(), TableStore(project.root / str(year), year), processes=1)
    runner.ensure(WRITERS[last])
    return runner.store


def pooled(stores: Iterable[TableStore], model: type[Table]) -> pd.DataFrame:
    return pd.concat(store.read(model).assign(statement_year=store.year) for store in stores)


def reserve_with_tail(paid: Floats, lines: Texts, year: int) -> Floats:
    """The chain ladder's reserve with the default tail, from paid losses alone."""
    accident_years = np.broadcast_to(np.arange(1 - paid.shape[1], 1) + year, paid.shape[:2])
    unknown = np.full(paid.shape, np.nan)
    book = Book(np.full(len(paid), ""), lines, accident_years, paid, incurred=unknown, premium=unknown[..., 0])
    return estimate(book, year).fit.reserve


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
        tail_share = 1 - mack(paid).reserve / reserve_with_tail(paid, lines[panel].to_numpy(str), year)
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
        cells = ("" if pd.isna(row[name]) else form.format(row[name]) for name, (_, form) in heads.items())
        print(f"| {' | '.join(cells)} |")


def pick(scores: pd.DataFrame, **choices: str | list[str] | None) -> pd.DataFrame:
    """The calibrated method's totals on the panel, unless chosen otherwise. None takes every value."""
    usual = {"method": "calibrated", "population": "panel", "line": "every_line", "size_band": "all"}
    for name, values in (usual | choices).items():
        if values:
            scores = scores[scores[name].isin([values] if isinstance(values, str) else values)]
    return scores


def show_warnings(outcomes: pd.DataFrame, standards: pd.DataFrame) -> None:
    """How many standards are warned, and the errors that each caution marks on lines of $1 million or more."""
    large = standards[(standards["line"] != ALL_LINES) & (standards["carried_reserve"] > 1000)]
    groups = large.assign(warned=large["warning"].notna()).groupby(["method", "statement_year"])["warned"].mean()
    shares = groups.groupby("method").agg(["mean", "max"]).stack().rename("warned").rename_axis(["method", "years"])
    show("Standards on lines over $1 million", shares.reset_index(), ["method", "years"], ["warned"])
    unwarned = (standards["upper_ratio"] > 1) & standards["warning"].isna()
    print(f"\nStandards above their reserve with no warning: {unwarned.sum()}")
    for name, rows in (
        ("every line", outcomes),
        ("lines of $1 million or more", outcomes.query("carried_reserve >= 1000")),
    ):
        scores = summarize_warnings(rows).query("population == 'all' and method != 'bootstrap'")
        columns = [*MISSES, "median_error_ratio", "relative_error", "relative_loss"]
        show(f"Cautions on {name}", scores, ["method", "level", "code"], columns)


def show_opinions(standard: str, stores: Iterable[TableStore]) -> None:
    """How the test for a risk of material adverse deviation, and its chance, held on this `standard`."""
    with duckdb.connect() as connection:
        layout.create(connection)
        connection.register("opinions", pooled(stores, BacktestOpinions).query("complete"))
        connection.execute("INSERT INTO results.backtest_opinions BY NAME FROM opinions")
        risk, chances = (connection.view(f"results.backtest_{name}").df() for name in ("risk", "chances"))
    risk = risk.query("years == 'all' or (population == 'all' and size_band == '5m_or_more')")
    show(f"The test for a risk, {standard}", risk, ["years", "population", "size_band"], RISK)
    columns = ["opinions", "stated_ratio", "deviated_ratio"]
    show(f"The chance of a deviation, {standard}", chances, ["population", "size_band", "fifth"], columns)


def public_data(project: Project) -> None:
    settings = "[sources]\npublic_data = true\n"
    project.settings_file.write_text(settings, encoding="utf-8")
    stores = [backtest(project, year, BacktestOpinions) for year in YEARS]
    outcomes = pooled(stores, BacktestOutcomes).query("complete")
    scores = pd.concat(
        summarize(outcomes[outcomes["statement_year"].isin(years)]).assign(years=name)
        for name, years in PERIODS.items()
    )
    for method in METHODS:
        show(f"Panel, {method}", pick(scores, method=method), ["years"], SCORES + STRESS * (method == "calibrated"))
    halves = pick(scores, population=["held_out", "chosen_on"], years=["2003-2007", "1997-2007"])
    show("Panel, calibrated, by odd and even codes", halves, ["population", "years"], SCORES + STRESS)
    companies = pick(scores, method=None, line=ALL_LINES, years=["2000", "2007", "1997-2007"])
    show("Whole companies", companies, ["years", "method"], SCORES + STRESS)
    show("Panel by line", pick(scores, line=None, years="1997-2007"), ["line"], MISSES + STRESS)
    sizes = pick(scores, population="all", size_band=None, years="1997-2007")
    show("Every company-line by size", sizes, ["size_band"], MISSES)
    large = pick(scores, method="mack", line=None, size_band="over_100m", years="1997-2007")
    show("Mack over $100 million", large, ["line"], ["outcomes", "hindcast_cv", "predicted_cv"])
    show("With fewer columns, 2003-2007", with_fewer_columns(), ["information", "tail"], [*MISSES, "width"])
    show_warnings(outcomes, pooled(stores, MaterialityStandards))
    show_opinions("default standard", stores)
    project.settings_file.write_text(settings + '[[opinions]]\nstandard = { method = "mack" }\n', encoding="utf-8")
    show_opinions("Mack's outcome standard", [backtest(project, year, BacktestOpinions) for year in YEARS])


def own_statements(project: Project, accident_years: int, run_off: int) -> pd.DataFrame:
    """The lines' outcomes for every statement with so many accident years and years of run-off, and a source_row."""
    settings = project.load_settings()
    held = held_years(project, settings) or [YEARS[-1]]
    too_few = TailmarkError(f"No statement has {accident_years} accident years and {run_off} years of run-off.")
    years = range(held[0], held[-1] + 1)[accident_years - 1 : -run_off]
    if not years:
        # A file that cannot be read holds no year, and reading it for any year says why.
        Runner(project, settings, TableStore.in_memory(held[-1])).ensure(READING)
        raise too_few
    stores = [backtest(project, year) for year in years]
    keys = [*KEYS, "statement_year"]
    cells = pooled(stores, ScheduleP).groupby(keys, as_index=False)
    statements = cells.agg(years=("accident_year", "nunique"), source_row=("source_row", "first"))
    outcomes = pooled(stores, BacktestOutcomes).merge(statements[statements["years"] >= accident_years], on=keys)
    # Partial run-off is all that a short file has, so here it is pooled with any that is complete.
    outcomes = outcomes[outcomes["years_of_runoff"] >= run_off].assign(complete=False)
    if outcomes.empty:
        raise too_few
    return outcomes


def settings_for(header: list[str], units: str | None) -> str:
    """Settings for a file that comes with none. A `segment` column stands in for a missing `line`."""
    rules = ["[[files]]", 'match = "*"', "check_scale = false", *([f'units = "{units}"'] if units else [])]
    return "\n".join(rules + ['columns = { line = "segment" }'] * ("segment" in header and "line" not in header))


@click.command()
@click.argument("file", required=False, type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--settings", type=click.Path(exists=True, dir_okay=False, path_type=Path), help="A tailmark.toml.")
@click.option("--units", type=click.Choice(get_args(Units)), help="The file's units, without --settings.")
@click.option("--accident-years", type=click.IntRange(1), default=5, help="Fewest accident years in a statement: 5.")
@click.option("--run-off", type=click.IntRange(1, 9), default=3, help="Fewest years of run-off after it: 3.")
@click.option("--by", help="A column of a CSV file to group the scores by, in place of the line.")
@click.option("--pool", multiple=True, help="NAME=GROUP,GROUP: score these groups together as well.")
def main(
    file: Path | None,
    settings: Path | None,
    units: str | None,
    accident_years: int,
    run_off: int,
    by: str | None,
    pool: tuple[str, ...],
) -> None:
    """Back-test every statement in FILE, which is any input of triangles; without one, the public data."""
    with tempfile.TemporaryDirectory() as folder:
        project = Project(Path(folder))
        if file is None:
            return public_data(project)
        header = (
            next(csv.reader(file.read_text("utf-8-sig", "replace").splitlines()), []) if file.suffix == ".csv" else []
        )
        if by and by not in header:
            raise click.BadParameter(f"{file.name} has no CSV column {by!r}", param_hint="--by")
        toml = settings.read_bytes() if settings else settings_for(header, units).encode()
        project.settings_file.write_bytes(toml)
        (project.inputs / "schedule_p").mkdir(parents=True)
        shutil.copy(file, project.inputs / "schedule_p")
        try:
            outcomes = own_statements(project, accident_years, run_off)
        except TailmarkError as error:
            raise click.ClickException(str(error)) from None
    # The file's second row is the frame's first.
    groups = (
        pd.read_csv(file, skip_blank_lines=False)[by].to_numpy()[outcomes["source_row"] - 2] if by else outcomes["line"]
    )
    pools = {name: np.isin(groups, names.split(",")) for name, _, names in (entry.partition("=") for entry in pool)}
    parts = {"all": outcomes} | {name: outcomes[chosen] for name, chosen in pools.items() if chosen.any()}
    parts |= dict(list(outcomes.groupby(groups))) | dict(list(outcomes.groupby("statement_year")))
    scores = pd.concat(summarize(rows).assign(group=name) for name, rows in parts.items())
    for method in METHODS:
        columns = [*MISSES, "quantile_loss", "loss_reduction_ratio", *STRESS * (method == "calibrated")]
        show(f"{file.name}, {method}", pick(scores, method=method, population="all"), ["group"], columns)


if __name__ == "__main__":
    main()
