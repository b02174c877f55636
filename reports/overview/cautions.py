"""The overview's warnings, overrides and notes on the inputs."""

from collections import defaultdict
from collections.abc import Iterable

from reports.cautions import company_cautions, each_note_once, figure_names, other_warnings
from reports.judgments import judgments
from reports.model import COUNT, Block, Column, Section, table
from reports.overview.excerpts import excerpt
from reports.statement import Statement
from reports.words import line_name, with_line_names
from schemas.results.materiality import ALL_LINES
from tailmark.rows import Row

_FINDINGS_LISTED = 200
# The findings on the ranges repeat the warnings about reserves.
_FINDINGS = """
    SELECT message, company_code, concat_ws(
        ', ', coalesce(source_file, replace(coalesce(table_name, step), '_', ' ')),
        'sheet ' || source_sheet, 'row ' || source_row
    ) AS place
    FROM audit.findings WHERE refresh_year = $year AND table_name IS DISTINCT FROM 'estimate_ranges' ORDER BY rowid
"""


def cautions(statement: Statement, hidden: tuple[str, ...]) -> Section:
    """The warnings of tables whose names begin with one of ``hidden`` are left out."""
    of_companies = _by_code(
        "Warnings about reserves",
        (
            {
                "code": row["code"],
                "text": with_line_names(row["text"]),
                "subject": f"{row['company_code']}, {line_name(row['line'])}",
                "source": ", ".join(figure_names(row["figures"])),
            }
            for row in sorted(company_cautions(statement), key=lambda row: row["line"] == ALL_LINES)
            if row["level"] == "warning"
        ),
        "Each company's report has its own in full. An indicated reserve is the chain ladder's, and not the estimate.",
    )
    # The curve that is priced from passes on the warnings of any fit that it uses.
    hidden += ("severity_fits",)
    others = _by_code(
        "Other warnings" if of_companies else "Warnings",
        (
            {**row, "source": row["table_name"].replace("_", " ")}
            for row in other_warnings(statement)
            if not row["table_name"].startswith(hidden)
        ),
        "results.warnings has each one in full.",
    )
    findings = excerpt(
        "Notes on the inputs and results",
        each_note_once(statement.rows(_FINDINGS)),
        [Column("Where", "place"), Column("Note", "message")],
        "audit.findings",
        most=_FINDINGS_LISTED,
    )
    warnings = [*of_companies, *others] or ["No figure has a warning."]
    judged = judgments(statement.read("reserve_judgments"), [Column("Company", "company_code"), Column("Line", "line")])
    title = "Warnings, notes and judgments" if statement.companies() else "Warnings and notes"
    return Section(title, [*warnings, *judged, *findings])


def _by_code(title: str, warnings: Iterable[Row], remark: str) -> list[Block]:
    """A row for each code, the commonest first, with the number of its subjects and the text for the first."""
    codes: dict[str, dict[str, Row]] = defaultdict(dict)
    for warning in warnings:
        codes[warning["code"]].setdefault(warning["subject"], warning)
    rows = []
    for cases in sorted(codes.values(), key=len, reverse=True):
        first = next(iter(cases.values()))
        rows.append({"cases": len(cases), "warning": first["text"], "case": f"{first['subject']} ({first['source']})"})
    columns = [Column("Warning", "warning"), Column("Cases", "cases", COUNT), Column("The case shown", "case")]
    return table(title, rows, columns, f"Those of one kind are counted together. {remark}")
