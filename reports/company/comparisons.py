"""How the ranges have held, in the industry and for the company, and its volatility against its peers'."""

from dataclasses import replace

from reports.company.review import Review
from reports.model import COUNT, PERCENT, THOUSANDS, YEAR, Block, Column, Section, table
from reports.statement import Statement
from reports.track_record import TrackRecord
from reports.words import METHODS, line_name
from tailmark.materiality.peers import SIMILAR_SIZE, among_peers, peers_of

_LINES = """
    SELECT company_code, line, currency, carried_reserve, total_cv, materiality_ratio
    FROM results.line_summary WHERE statement_year = $year
"""


def comparisons(review: Review) -> Section:
    if not review.ranges.lines:
        return Section("", [])
    record = TrackRecord.read(review.statement)
    blocks = [replace(record.answer(), wide=True), *record.blocks(), *_own_outcomes(review.statement), *_peers(review)]
    return Section("Appendix: back-tests and peers", blocks)


def _peers(review: Review) -> list[Block]:
    lines = review.statement.rows(_LINES)
    groups = [(row, peers_of(row, lines)) for row in review.ranges.lines if row["materiality_ratio"] is not None]
    if not any(group for _, group in groups):
        return []
    none_alike = "No peer is of a similar size."
    return table(
        "Volatility against the same line of other companies",
        [{**row, **among_peers(row, group), "line": line_name(row["line"])} for row, group in groups],
        [
            Column("Line", "line"),
            Column("CV", "total_cv", PERCENT),
            Column("Peers", "peers", COUNT),
            Column("Peers with a lower CV", "steadier", PERCENT, "No other company has this line."),
            Column("Peers of similar size", "similar", COUNT),
            Column("Their median CV", "similar_cv", PERCENT, none_alike),
            Column("Outcome standard, share of reserve", "materiality_ratio", PERCENT),
            Column("Their median", "similar_ratio", PERCENT, none_alike),
        ],
        f"By Mack's method. Similar size is a carried reserve within a factor of {SIMILAR_SIZE} of this company's.",
    )


def _own_outcomes(statement: Statement) -> list[Block]:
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
            Column("Reserve measured", "carried_reserve", THOUSANDS),
            Column("Low", "lower_bound", THOUSANDS),
            Column("High", "upper_bound", THOUSANDS),
            Column("Outcome", "actual_reserve", THOUSANDS),
            Column("Years of run-off", "years_of_runoff", COUNT),
            Column("Fell", "fell"),
        ],
        "With hindsight, for the lines that have run-off. Mack's range here leaves out the tail's error, as the "
        "outcome stops at age 10.",
    )
