"""The overview's bright lines."""

from assets.reports.model import (
    NUMBER,
    PERCENT,
    THOUSANDS,
    Answer,
    Column,
    Section,
    not_available,
)
from assets.reports.overview.excerpts import excerpt
from assets.reports.statement import Statement
from assets.reports.words import (
    breach_chances,
    company_name,
    count,
    joined,
    level_name,
    money,
)


def capital(statement: Statement) -> tuple[Answer, Section]:
    question = "Bright line"
    rows = statement.read(
        "company_summary",
        "breach_probability DESC NULLS LAST, company_code",
        "company_code IN (SELECT company_code FROM results.bright_line WHERE statement_year = $year)",
    )
    exhibit = excerpt(
        "Distance to the next level of risk-based capital",
        [
            row
            | {
                "company_name": company_name(row),
                "reason": row["bright_line_reason"],
                "action_level": row["action_level"] and level_name(row["action_level"]),
            }
            for row in rows
        ],
        [
            Column("Company", "company_name"),
            Column("Code", "company_code"),
            Column("RBC ratio", "rbc_ratio", NUMBER),
            Column("Action level", "action_level"),
            Column("Distance", "distance_to_next_level", THOUSANDS),
            Column("Chance of crossing", "breach_probability", PERCENT),
            Column(
                "Calibrated chance",
                "calibrated_breach_probability",
                PERCENT,
                "No line has a calibrated range.",
            ),
            Column("NAIC indicator", "naic_indicator", missing="Net reserves are not known."),
        ],
        "results.bright_line",
        "The RBC ratio is total adjusted capital over the Authorized Control Level.",
    )
    section = Section("Capital", exhibit)
    if not rows or rows[0]["breach_probability"] is None:
        reason = rows[0]["bright_line_reason"] if rows else "The inputs have no financials for this year."
        return not_available(question, reason), section
    first, raised = rows[0], sum(bool(row["naic_indicator"]) for row in rows)
    in_action = sum(row["action_level"] not in (None, "none") for row in rows)
    meaning = joined(
        f"An adverse deviation of this size takes {company_name(first)} to its next lower level of risk-based capital.",
        breach_chances(first),
        f"No other of the {len(rows):,} companies with financials has a higher one."
        if len(rows) > 1
        else None,
    )
    caution = joined(
        f"The NAIC's indicator is raised for {count(raised, 'company', 'companies')}." if raised else None,
        f"Capital is already below an action level at {count(in_action, 'company', 'companies')}."
        if in_action
        else None,
    )
    return Answer(question, money(first["distance_to_next_level"]), meaning, caution), section
