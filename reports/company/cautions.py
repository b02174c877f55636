"""Everything that a reader should know before relying on a company's figures."""

from collections import defaultdict
from collections.abc import Sequence

from reports.cautions import figure_names
from reports.model import COUNT, THOUSANDS, YEAR, Block, Column, Section, table
from reports.provenance import input_rows, judgments
from reports.statement import Statement
from reports.words import line_name, with_line_names
from schemas.results.materiality import ALL_LINES
from schemas.words import listed
from tailmark.rows import Row

_NAMES_NO_OTHER = "unlisted IS NULL AND coalesce(company_code, $company) = $company"
# An earlier release did not record whom a finding names, so it goes by the row or the file that it points to.
_POINTS_TO_NO_OTHER = """
    (source_file, coalesce(source_sheet, ''), source_row) IN (
        SELECT (source_file, coalesce(source_sheet, ''), source_row) FROM input_rows WHERE company_code = $company
    ) OR source_file NOT IN (SELECT source_file FROM input_rows WHERE company_code != $company)
"""


def cautions(statement: Statement, found: Sequence[Row]) -> Section:
    """``found`` are the company's cautions. What is a warning on one figure is not repeated as a note on another."""
    warnings = [row for row in found if row["level"] == "warning"]
    warned = {(row["code"], row["text"]) for row in warnings}
    notes = [row for row in found if (row["code"], row["text"]) not in warned]
    remark = "Each says why a figure should not be relied on as it stands. A line's bear on the company's figures too."
    blocks = [
        *(_listed("Warning", warnings, remark) or ["No figure has a warning."]),
        *_listed("Note", notes, "What else to know of how the figures were made."),
        *judgments(statement),
        *_findings(statement),
        *_restated(statement),
    ]
    return Section("Warnings, notes and judgments", blocks)


def _listed(level: str, found: Sequence[Row], remark: str) -> list[Block]:
    """Each text once, with all the lines that have it."""
    texts: dict[str, list[Row]] = defaultdict(list)
    for row in sorted(found, key=lambda row: (row["line"] != ALL_LINES, row["line"])):
        texts[row["text"]].append(row)
    rows = [
        {
            "text": with_line_names(text),
            "lines": listed(dict.fromkeys(line_name(row["line"]) for row in own)),
            "figures": ", ".join(dict.fromkeys(name for row in own for name in figure_names(row["figures"]))),
        }
        for text, own in texts.items()
    ]
    return table(
        f"{level}s", rows, [Column(level, "text"), Column("Lines", "lines"), Column("Bears on", "figures")], remark
    )


def _findings(statement: Statement) -> list[Block]:
    """The reader's notes on the company's files, without those about other companies."""
    rows = statement.rows(f"""
        WITH input_rows AS ({input_rows(statement)})
        SELECT source_file || coalesce(', sheet ' || source_sheet, '') || coalesce(', row ' || source_row, '') AS place,
            message
        FROM audit.findings
        WHERE refresh_year = $year AND source_file IN (SELECT source_file FROM input_rows WHERE company_code = $company)
            AND ({_NAMES_NO_OTHER if statement.has_cautions else _POINTS_TO_NO_OTHER})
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
