"""The overview's contingency loads."""

from collections.abc import Sequence

from reports import drawing
from reports.model import COUNT, FINE_PERCENT, PERCENT, Answer, Block, Cell, Chart, Column, Section, not_available
from reports.overview.excerpts import dataset_name, excerpt, own_first
from reports.rating.contingency import load_headline
from reports.rating.wording import for_readers
from reports.statement import Statement
from reports.words import joined, line_name
from tailmark.rows import Row

_DATASETS_DRAWN = 8


def contingency(statement: Statement) -> tuple[Answer, Section]:
    question, title = "Contingency load", "Contingency loads"
    indications = {row["dataset"]: row for row in statement.read("contingency_indications")}
    if not any(row["from_triangle"] for row in indications.values()) and not statement.rows(
        "FROM inputs.loss_ratios WHERE refresh_year = $year AND source_file NOT LIKE 'exhibits/%' LIMIT 1"
    ):
        return not_available(question, "The project has no loss ratios of its own."), Section(title, [])
    rows = own_first(
        statement.read("contingency_loads", "observations DESC, dataset, normalized DESC", "level = 'all'")
    )
    loads = excerpt(
        "Gillam's load, as a share of premium",
        [_noted(row) for row in _with_own_warnings(statement, rows)],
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
        "Each state and year counts equally here. Removing a state's bias also removes some chance variation. The "
        "corrected load puts that back, and low and high are its confidence interval. The empirical load "
        "assumes no distribution.",
    )
    overall = {row["dataset"]: row for row in rows} | {row["dataset"]: row for row in rows if row["normalized"]}
    to_file = [indications.get(name) or _of_earlier_version(row) for name, row in overall.items()]
    known = [row for row in to_file if row["load_to_file"] is not None]
    section = Section(title, [*_loads_to_file(to_file), *loads, *_loads_chart(known), *_first_estimates(statement)])
    if not known:
        return not_available(question, for_readers(to_file[0]["reason"])), section
    first = known[0]
    meaning = joined(
        f"What rates need for the error in their own loss projections, from {dataset_name(first, rows)}.",
        first["level_reason"],
        first["selection_reason"],
    )
    return Answer(question, load_headline(first), meaning, for_readers(first["warning"])), section


def _with_own_warnings(statement: Statement, loads: Sequence[Row]) -> Sequence[Row]:
    """The loads with only the warnings that set one apart. The rest are given once, with the overview's warnings."""
    if not statement.has_cautions:
        return loads
    found = statement.rows("""
        SELECT row_key, string_agg(text, ' ' ORDER BY position) AS text FROM results.cautions
        WHERE statement_year = $year AND table_name = 'contingency_loads'
        AND code IN ('small_states_distort', 'large_variance', 'one_ratio_dominates', 'no_projection_error')
        GROUP BY row_key
    """)
    texts = {row["row_key"]: row["text"] for row in found}
    keys = (f"{row['dataset']} / {str(row['normalized']).lower()} / all / all" for row in loads)
    return [{**row, "warning": texts.get(key)} for row, key in zip(loads, keys, strict=True)]


def _of_earlier_version(load: Row) -> Row:
    """A year that an earlier version computed has only Gillam's load."""
    unknown = ("selected_load", "selection_reason", "level_reason", "reconstructed")
    ends = {"indicated_lower": load["load_lower"], "indicated_upper": load["load_upper"]}
    return {**load, **dict.fromkeys(unknown), **ends, "indicated_load": load["load"], "load_to_file": load["load"]}


def _loads_to_file(rows: Sequence[Row]) -> list[Block]:
    return excerpt(
        "Loads to file, as a share of premium",
        [
            {
                **row,
                "projections": "" if row["reason"] else "reconstructed" if row["reconstructed"] else "given",
                "states": "combined" if row["level"] == "combined" else "each on its own",
            }
            for row in rows
        ],
        [
            Column("Dataset", "dataset"),
            Column("Projections", "projections"),
            Column("States", "states"),
            Column("Indicated", "indicated_load", FINE_PERCENT),
            Column("Low", "indicated_lower", FINE_PERCENT),
            Column("High", "indicated_upper", FINE_PERCENT),
            Column("To file", "load_to_file", FINE_PERCENT),
        ],
        "results.contingency_indications",
        "Low and high are the confidence interval. For a dataset's exhibit, run “tailmark report --dataset NAME”.",
    )


def _noted(row: Row) -> dict[str, object]:
    """The row with its warning as a note on its load."""
    return {**row, "load": Cell(row["load"], FINE_PERCENT, row["warning"] or row["reason"] or "")}


def _loads_chart(rows: Sequence[Row]) -> list[Chart]:
    rows = rows[:_DATASETS_DRAWN]
    if len(rows) < 2:
        return []
    figure, axes = drawing.small_chart("Load, as a share of premium")
    axes.barh(range(len(rows)), [row["load_to_file"] for row in rows], 0.5)
    drawing.categories(axes, [row["dataset"] for row in rows])
    drawing.ticks(axes.xaxis, 100, "%")
    return [Chart("Contingency load by dataset", figure, "The selected load, or else the indicated one.")]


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
