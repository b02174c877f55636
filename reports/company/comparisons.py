"""A company against its peers and its own run-off."""

from collections.abc import Sequence
from statistics import median

from reports.company.charts import peers_chart
from reports.company.review import Review
from reports.model import (
    COUNT,
    PERCENT,
    THOUSANDS,
    YEAR,
    Block,
    Column,
    Row,
    Section,
    table,
)
from reports.statement import Statement
from reports.words import METHODS, line_name

_SIMILAR_SIZE = 3
_FEWEST_PEERS_DRAWN = 3
_PEERS = """
    SELECT line, carried_reserve, total_cv, materiality_ratio FROM results.line_summary
    WHERE statement_year = $year AND company_code != $company AND materiality_ratio IS NOT NULL AND total_cv > 1e-6
        AND currency = $currency
"""


def peers(review: Review) -> Section:
    currency = review.basis.currency
    others = review.statement.rows(_PEERS, currency=currency.code)
    own = [row for row in review.ranges.lines if row["materiality_ratio"] is not None]
    groups = [(row, [other for other in others if other["line"] == row["line"]]) for row in own]
    if not any(group for _, group in groups):
        return Section("Among its peers", [])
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
        peers_chart(row, group, currency)
        for row, group in groups
        if len(group) >= _FEWEST_PEERS_DRAWN and row["total_cv"] > 1e-6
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
