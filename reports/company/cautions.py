"""Everything that a reader should know before relying on a company's figures."""

from collections import defaultdict
from collections.abc import Sequence

from reports.cautions import Caution, company_cautions
from reports.model import COUNT, THOUSANDS, YEAR, Block, Column, Section, table
from reports.provenance import input_rows, judgments
from reports.statement import Statement
from reports.words import ALL_LINES, line_name, listed, with_line_names


def cautions(statement: Statement, warnings: Sequence[Caution]) -> Section:
    warned = {caution.text for caution in warnings}
    notes = [caution for caution in company_cautions(statement, "note") if caution.text not in warned]
    remark = "Each says why a figure should not be relied on as it stands. A line's bear on the company's figures too."
    blocks = [
        *(_listed("Warning", warnings, remark) or ["No figure has a warning."]),
        *_listed("Note", notes, "What else to know of how the figures were made."),
        *judgments(statement),
        *_findings(statement),
        *_restated(statement),
    ]
    return Section("Warnings, notes and judgments", blocks)


def _listed(level: str, found: Sequence[Caution], remark: str) -> list[Block]:
    """Each text once, with all the lines that have it."""
    texts: dict[str, list[Caution]] = defaultdict(list)
    for caution in sorted(found, key=lambda caution: (caution.line != ALL_LINES, caution.line)):
        texts[caution.text].append(caution)
    rows = [
        {
            "text": with_line_names(text),
            "lines": listed(line_name(one.line) for one in own),
            "figures": ", ".join(dict.fromkeys(name for one in own for name in one.bears_on)),
        }
        for text, own in texts.items()
    ]
    return table(
        f"{level}s", rows, [Column(level, "text"), Column("Lines", "lines"), Column("Bears on", "figures")], remark
    )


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
