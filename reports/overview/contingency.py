"""The overview's contingency loads."""

from collections.abc import Sequence

from reports import drawing
from reports.model import COUNT, FINE_PERCENT, PERCENT, Answer, Block, Cell, Chart, Column, Section, not_available
from reports.overview.excerpts import dataset_name, excerpt, own_first
from reports.statement import Statement
from reports.words import joined, line_name
from schemas.words import counted
from tailmark.rows import Row

_DATASETS_DRAWN = 8


def contingency(statement: Statement) -> tuple[Answer, Section]:
    question, title = "Contingency load", "Contingency loads"
    if not statement.rows(
        "FROM inputs.loss_ratios WHERE refresh_year = $year AND source_file NOT LIKE 'exhibits/%' LIMIT 1"
    ):
        return not_available(question, "The project has no loss ratios of its own."), Section(title, [])
    rows = own_first(
        statement.read("contingency_loads", "observations DESC, dataset, normalized DESC", "level = 'all'")
    )
    loads = excerpt(
        "Gillam's load, as a share of premium",
        [_noted(row) for row in rows],
        [
            Column("Dataset", "dataset"),
            Column("Bias removed", "normalized"),
            Column("Ratios", "observations", COUNT),
            Column("Permissible loss ratio", "permissible_loss_ratio", PERCENT),
            Column("Load", "load", FINE_PERCENT),
            Column("Corrected load", "corrected_load", FINE_PERCENT),
            Column("Corrected, low", "load_lower", FINE_PERCENT),
            Column("Corrected, high", "load_upper", FINE_PERCENT),
            Column("Empirical load", "empirical_load", FINE_PERCENT),
        ],
        "results.contingency_loads",
        "Removing each state's bias also removes some chance variation. The corrected load puts that back, "
        "and low and high are its confidence interval. The empirical load assumes no distribution.",
    )
    known = [row for row in rows if row["load"] is not None]
    section = Section(title, [*loads, *_loads_chart(known), *_first_estimates(statement)])
    if not known:
        return not_available(question, rows[0]["reason"]), section
    first, *others = known
    raw = [row for row in others if row["dataset"] == first["dataset"]]
    meaning = joined(
        f"What rates need for the error in their own loss projections, from {counted(first['observations'], 'ratio')} "
        f"in {dataset_name(first, rows)}.",
        *(f"With each state's bias left in, it is {FINE_PERCENT.text(row['load'])}." for row in raw),
    )
    return Answer(question, f"{FINE_PERCENT.text(first['load'])} of premium", meaning, first["warning"] or ""), section


def _noted(row: Row) -> dict[str, object]:
    """The row with its warning as a note on its load."""
    return {**row, "load": Cell(row["load"], FINE_PERCENT, row["warning"] or row["reason"] or "")}


def _loads_chart(rows: Sequence[Row]) -> list[Chart]:
    datasets = list(dict.fromkeys(row["dataset"] for row in rows))[:_DATASETS_DRAWN]
    if not datasets:
        return []
    figure, axes = drawing.small_chart("Load, as a share of premium")
    for normalized, name, offset in ((True, "Bias removed", -0.18), (False, "Bias left in", 0.18)):
        own = [row for row in rows if row["normalized"] == normalized and row["dataset"] in datasets]
        places = [datasets.index(row["dataset"]) + offset for row in own]
        axes.barh(places, [row["load"] for row in own], 0.32, label=name)
    drawing.categories(axes, datasets)
    drawing.ticks(axes.xaxis, 100, "%")
    drawing.legend(figure)
    return [Chart("Contingency load by dataset", figure, "For all states and years of each dataset together.")]


def _first_estimates(statement: Statement) -> list[Block]:
    rows = statement.read("first_estimate_loads", "line", "normalized AND scope = 'companies' AND load IS NOT NULL")
    return excerpt(
        "The same load on first booked estimates",
        [_noted(row) | {"line": line_name(row["line"])} for row in rows],
        [
            Column("Line", "line"),
            Column("Companies", "companies", COUNT),
            Column("Ratios", "observations", COUNT),
            Column("Load", "load", FINE_PERCENT),
            Column("Corrected load", "corrected_load", FINE_PERCENT),
            Column("Empirical load", "empirical_load", FINE_PERCENT),
        ],
        "results.first_estimate_loads",
        "From Schedule P, with each company's bias removed. This is the error of a first estimate of an accident "
        "year, not of a rate filing.",
    )
