"""How a company's files were read. It is a record for whoever checks the run, so it names rows and settings."""

from reports.cautions import each_note_once
from reports.company.review import Review
from reports.model import COUNT, THOUSANDS, YEAR, Block, Column, Section, table
from reports.provenance import input_rows, provenance
from reports.statement import Statement
from reports.words import line_name

_NAMES_NO_OTHER = "unlisted IS NULL AND coalesce(company_code, $company) = $company"
# An earlier release did not record whom a finding names, so it goes by the row or the file that it points to.
_POINTS_TO_NO_OTHER = """
    (source_file, coalesce(source_sheet, ''), source_row) IN (
        SELECT (source_file, coalesce(source_sheet, ''), source_row) FROM input_rows WHERE company_code = $company
    ) OR source_file NOT IN (SELECT source_file FROM input_rows WHERE company_code != $company)
"""


def sources(review: Review) -> Section:
    statement = review.statement
    blocks = [*review.basis.exhibit(), *_restated(statement), *input_notes(statement), *provenance(statement)]
    return Section("Appendix: sources", blocks)


def input_notes(statement: Statement) -> list[Block]:
    """The reader's notes on the company's files, without those about other companies."""
    rows = statement.rows(f"""
        WITH input_rows AS ({input_rows(statement)})
        SELECT source_file || coalesce(', sheet ' || source_sheet, '') || coalesce(', row ' || source_row, '') AS place,
            message, company_code
        FROM audit.findings
        WHERE refresh_year = $year AND source_file IN (SELECT source_file FROM input_rows WHERE company_code = $company)
            AND ({_NAMES_NO_OTHER if statement.has_cautions else _POINTS_TO_NO_OTHER})
        ORDER BY rowid
    """)
    remark = "Only the first cases of each oddity in a file are noted. The overview counts the rest."
    columns = [Column("Where", "place"), Column("Note", "message")]
    return table("Notes on the input files", each_note_once(rows), columns, remark)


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
    )
