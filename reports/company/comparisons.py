"""A company against last year, its peers and its own run-off."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from reports.company.charts import peers_chart
from reports.company.ranges import Ranges
from reports.model import (
    COUNT,
    PERCENT,
    THOUSANDS,
    YEAR,
    Block,
    Cell,
    Column,
    Row,
    Section,
    table,
)
from reports.statement import Statement
from reports.words import ALL_LINES, METHODS, line_name

_SIMILAR_SIZE = 3
_FEWEST_PEERS_DRAWN = 3
_FOLLOWED = {
    "carried_reserve": "Carried reserve",
    "indicated_reserve": "Indicated reserve",
    "materiality_standard": "Standard of materiality",
}


def change_since_last_year(statement: Statement, ranges: Ranges) -> Section:
    title, year = "Change since last year", statement.year
    last_year = replace(statement, year=year - 1)
    if not last_year.rows("FROM audit.refreshes WHERE statement_year = $year AND status = 'published'"):
        return Section(title, [f"{year - 1} is not published. Refresh that year, then write this report again."])
    before, now = _followed(Ranges.read(last_year)), _followed(ranges)
    if not before:
        return Section(title, [f"The company has no reserves in the results of {year - 1}."])
    rows = [
        {"line": line_name(line), "figure": name, **_change(before.get(line), now.get(line), key)}
        for line in now | before
        for key, name in _FOLLOWED.items()
        if line != ALL_LINES or key != "indicated_reserve"
    ]
    columns = [
        Column("Line", "line"),
        Column("Figure", "figure"),
        Column(str(year - 1), "before", THOUSANDS),
        Column(str(year), "now", THOUSANDS),
        Column("Change", "change", THOUSANDS, "One of the two years has no figure."),
        Column(
            "In percent",
            "ratio",
            PERCENT,
            "A change in percent needs both years, and a positive figure for the first.",
        ),
    ]
    remark = "By Mack's method. A year's payments and its new accident year are both part of the change."
    return Section(title, table(f"From {year - 1} to {year}", rows, columns, remark))


def _followed(ranges: Ranges) -> dict[str, Row]:
    lines = {row["line"]: row for row in ranges.lines}
    if len(lines) < 2:
        return lines
    whole, carried = ranges.whole("mack", "outcome"), [row["carried_reserve"] for row in ranges.lines]
    total = {
        "carried_reserve": None if None in carried else sum(carried),
        "materiality_standard": whole["upper_amount"],
        "reason": whole["reason"] or "A line's carried reserve is not known.",
        "left_out": whole["lines_left_out"],
    }
    return {ALL_LINES: total, **lines}


def _change(before: Row | None, now: Row | None, key: str) -> Row:
    def cell(row: Row | None) -> Cell:
        if row is None:
            return Cell(None, note="That year's results do not have it.")
        if row[key] is not None and key == "materiality_standard" and row.get("left_out"):
            return Cell(row[key], THOUSANDS, f"Leaves out {row['left_out']}.")
        return Column("", key, THOUSANDS).cell(row)

    old, new = (row[key] if row else None for row in (before, now))
    change = None if old is None or new is None else new - old
    ratio = change / old if change is not None and old and old > 0 else None
    return {"before": cell(before), "now": cell(now), "change": change, "ratio": ratio}


def peers(statement: Statement, ranges: Ranges) -> Section:
    others = statement.rows("""
        SELECT line, carried_reserve, total_cv, materiality_ratio FROM results.line_summary
        WHERE statement_year = $year AND company_code != $company AND materiality_ratio IS NOT NULL AND total_cv > 1e-6
    """)
    own = [row for row in ranges.lines if row["materiality_ratio"] is not None]
    groups = [(row, [other for other in others if other["line"] == row["line"]]) for row in own]
    if not any(group for _, group in groups):
        return Section(
            "Among its peers",
            [
                "No other company in the project has a standard in the same lines. The public companies, which "
                "public_data = true adds, run to 2007."
                if own
                else "None of the company's lines has a standard to compare."
            ],
        )
    none_alike = "No peer is of a similar size."
    exhibit = table(
        "Volatility against the same line of other companies",
        [_among(row, group) for row, group in groups],
        [
            Column("Line", "line"),
            Column("CV", "total_cv", PERCENT),
            Column("Peers", "peers", COUNT),
            Column("Peers with a lower CV", "steadier", PERCENT, "No other company has this line."),
            Column("Peers of similar size", "similar", COUNT),
            Column("Their median CV", "similar_cv", PERCENT, none_alike),
            Column("Standard over carried", "materiality_ratio", PERCENT),
            Column("Their median", "similar_ratio", PERCENT, none_alike),
        ],
        f"By Mack's method. Similar size is a carried reserve within a factor of {_SIMILAR_SIZE} of this company's.",
    )
    charts = [
        peers_chart(row, group) for row, group in groups if len(group) >= _FEWEST_PEERS_DRAWN and row["total_cv"] > 1e-6
    ]
    blocks: list[Block] = [*exhibit, *charts]
    return Section("Among its peers", blocks)


def _among(own: Row, group: Sequence[Row]) -> Row:
    size = own["carried_reserve"]
    similar = [row for row in group if size / _SIMILAR_SIZE <= row["carried_reserve"] <= size * _SIMILAR_SIZE]
    return {
        "line": line_name(own["line"]),
        "total_cv": own["total_cv"],
        "materiality_ratio": own["materiality_ratio"],
        "peers": len(group),
        "steadier": sum(row["total_cv"] < own["total_cv"] for row in group) / len(group) if group else None,
        "similar": len(similar),
        "similar_cv": median(row["total_cv"] for row in similar) if similar else None,
        "similar_ratio": median(row["materiality_ratio"] for row in similar) if similar else None,
    }


def own_outcomes(statement: Statement) -> list[Block]:
    """The back-test of the company's statements up to the year, for its lines together."""
    rows = statement.rows("""
        SELECT *, CASE WHEN below_lower THEN 'below' WHEN above_upper THEN 'above' ELSE 'within' END AS fell
        FROM results.backtest_outcomes
        WHERE company_code = $company AND statement_year <= $year AND method != 'bootstrap'
        QUALIFY line = 'all_lines' OR NOT bool_or(line = 'all_lines') OVER (PARTITION BY statement_year, method)
        ORDER BY statement_year, line, method DESC
    """)
    return table(
        "This company's own run-off",
        [row | {"line": line_name(row["line"]), "method": METHODS[row["method"]]} for row in rows],
        [
            Column("Statement", "statement_year", YEAR),
            Column("Line", "line"),
            Column("Method", "method"),
            Column("Carried", "carried_reserve", THOUSANDS),
            Column("Low", "lower_bound", THOUSANDS),
            Column("High", "upper_bound", THOUSANDS),
            Column("Outcome", "actual_reserve", THOUSANDS),
            Column("Years of run-off", "years_of_runoff", COUNT),
            Column("Fell", "fell"),
        ],
        "With hindsight, for the lines that have run-off. Mack's range here leaves out the tail's error, as the "
        "outcome stops at age 10.",
    )
