"""Everything that a reader should know before relying on a company's figures."""

from collections import defaultdict
from collections.abc import Sequence

from reports.cautions import Caution
from reports.model import COUNT, THOUSANDS, YEAR, Block, Column, Section, table
from reports.provenance import input_rows, overrides
from reports.statement import Statement
from reports.words import ALL_LINES, line_name


def cautions(statement: Statement, found: Sequence[Caution]) -> Section:
    warnings: dict[tuple[str, str], list[str]] = defaultdict(list)
    for caution in sorted(found, key=lambda caution: (caution.line != ALL_LINES, caution.line)):
        warnings[caution.line, caution.raised_by].append(caution.sentence)
    listed = table(
        "Warnings",
        [{"line": line_name(line), "by": by, "warning": " ".join(text)} for (line, by), text in warnings.items()],
        [Column("Line", "line"), Column("Raised by", "by"), Column("Warning", "warning")],
        "A line's warnings bear on the whole company's figures too.",
    )
    notes = [*overrides(statement), *_findings(statement), *_restated(statement)]
    return Section("Warnings and overrides", [*(listed or ["No method raised a warning."]), *notes])


def _findings(statement: Statement) -> list[Block]:
    """The reader's notes on the company's files, without those about other companies."""
    rows = statement.rows(f"""
        SELECT source_file || coalesce(', sheet ' || source_sheet, '') || coalesce(', row ' || source_row, '') AS place,
            message
        FROM audit.findings
        WHERE refresh_year = $year AND source_file IN (SELECT source_file FROM ({input_rows(statement)}))
            AND message NOT LIKE 'and % more like the last'
            AND NOT EXISTS (
                FROM results.triangle_status
                WHERE company_code != $company AND starts_with(message, company_code || ', ')
                    AND NOT starts_with(message, $company || ', ')
            )
        ORDER BY rowid
    """)
    remark = "Only the first cases of each oddity in a file are noted. The overview counts the rest."
    return table("Notes on the input files", rows, [Column("Where", "place"), Column("Note", "message")], remark)


def _restated(statement: Statement) -> list[Block]:
    rows = statement.rows("""
        SELECT line, replace(measure, '_', ' ') AS measure, previous_statement_year, count(*) AS cells,
            arg_max(change, abs(change)) AS largest
        FROM audit.restated_cells WHERE refresh_year = $year AND company_code = $company GROUP BY ALL ORDER BY ALL
    """)
    return table(
        "Cells restated since the statement before",
        [row | {"line": line_name(row["line"])} for row in rows],
        [
            Column("Line", "line"),
            Column("Measure", "measure"),
            Column("Statement before", "previous_statement_year", YEAR),
            Column("Cells", "cells", COUNT),
            Column("Largest change", "largest", THOUSANDS),
        ],
        "audit.restated_cells lists each one.",
    )
