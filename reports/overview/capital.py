"""The overview's bright lines."""

from collections.abc import Sequence
from dataclasses import replace

from reports.company.capital import breach_chance
from reports.company.chances import chance_cell
from reports.model import NUMBER, PERCENT, THOUSANDS, Answer, Column, Section, not_available
from reports.overview.excerpts import currency_column, excerpt
from reports.statement import Statement
from reports.words import Currency, company_name, joined, level_name
from schemas.words import counted
from tailmark.rows import Row

_QUESTION = "Bright line"
_CALIBRATED = """
    FROM results.reserve_ranges WHERE statement_year = $year AND company_code = $company
        AND line = 'all_lines' AND method = 'calibrated' AND basis = 'outcome'
"""


def capital(statement: Statement) -> tuple[Answer, Section]:
    rows = statement.rows("""
        SELECT bright.*, company_name, currency FROM results.bright_line AS bright
        JOIN results.company_summary USING (statement_year, company_code) WHERE statement_year = $year
        ORDER BY bright.calibrated_breach_probability DESC NULLS LAST, bright.rbc_ratio NULLS LAST, company_code
    """)
    exhibit = excerpt(
        "Distance to the next level of risk-based capital",
        [
            row
            | {
                "company_name": company_name(row),
                "odds": chance_cell(row["calibrated_breach_probability"], row["calibrated_covered_ratio"]),
                "action_level": row["action_level"] and level_name(row["action_level"]),
            }
            for row in rows
        ],
        [
            Column("Company", "company_name"),
            Column("Code", "company_code"),
            *currency_column(rows),
            Column("RBC ratio", "rbc_ratio", NUMBER),
            Column("Action level", "action_level"),
            Column("Distance", "distance_to_next_level", THOUSANDS),
            Column("Chance of crossing, Mack", "breach_probability", PERCENT),
            Column("Calibrated chance", "odds", PERCENT, "No line has a calibrated range."),
            Column("NAIC indicator", "naic_indicator", missing="Net reserves are not known."),
        ],
        "results.bright_line",
        "The RBC ratio is total adjusted capital over the Authorized Control Level. The NAIC indicator says whether "
        "the margin above company action is under a tenth of net reserves.",
    )
    return _answer(statement, rows), Section("Capital", exhibit)


def _answer(statement: Statement, rows: Sequence[Row]) -> Answer:
    """The company likeliest to cross its next level, and how many others are in doubt."""
    if not rows:
        return not_available(_QUESTION, "The inputs have no financials for this year.")
    raised = sum(bool(row["naic_indicator"]) for row in rows)
    in_action = sum(row["action_level"] not in (None, "none") for row in rows)
    caution = joined(
        f"At {counted(raised, 'company', 'companies')}, the margin above company action is under a tenth of reserves."
        if raised
        else None,
        f"Capital is already below an action level at {counted(in_action, 'company', 'companies')}."
        if in_action
        else None,
    )
    first = next((row for row in rows if row["distance_to_next_level"] is not None), None)
    if first is None:
        return replace(not_available(_QUESTION, rows[0]["reason"]), caution=caution)
    [calibrated] = statement.rows(_CALIBRATED, company=first["company_code"]) or [{}]
    chances = sum(row["calibrated_breach_probability"] is not None for row in rows)
    meaning = joined(
        f"An adverse deviation of this size takes {company_name(first)} to its next lower level of risk-based capital.",
        breach_chance(first, calibrated),
        f"It is the likeliest of {chances:,} companies to cross." if chances > 1 else None,
    )
    return Answer(_QUESTION, Currency(first["currency"]).money(first["distance_to_next_level"]), meaning, caution)
