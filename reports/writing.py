"""Writing a report's two files into the project's reports folder."""

import hashlib
import re
from pathlib import Path

from reports import page, workbook
from reports.company import company_report
from reports.overview import overview_report
from reports.statement import Statement
from warehouse.errors import TailmarkError
from warehouse.files import replacing, write_text
from warehouse.project import Project
from warehouse.query import connect

FEW_COMPANIES = 5


def write_own_reports(project: Project, year: int) -> list[tuple[Path, Path]]:
    """Write the report of each company that has reserves in the year, if there are few of them."""
    with connect(project) as connection:
        query = "SELECT company_code FROM results.opinion WHERE statement_year = ? ORDER BY 1"
        codes = connection.execute(query, [year]).fetchall()
    return [write_report(project, year, code) for (code,) in codes] if len(codes) <= FEW_COMPANIES else []


def write_report(project: Project, year: int | None = None, company: str | None = None) -> tuple[Path, Path]:
    """Write the report of a company, given by code or name, or else the overview. Returns the page and workbook."""
    with connect(project) as connection:
        statement = Statement.find(connection, year, company)
        found = statement.company
        report = company_report(statement, found) if found else overview_report(statement)
    name = f"company_{file_name(found.code)}" if found else "overview"
    html, excel = (project.reports / f"{name}_{statement.year}.{kind}" for kind in ("html", "xlsx"))
    # Excel may hold the workbook open. It goes first, so that the two files are then still of one refresh.
    text = page.html(report)
    try:
        with replacing(excel) as partial:
            workbook.save(report, partial)
    except PermissionError:
        raise TailmarkError(f"{excel} cannot be written. If it is open in Excel, close it.") from None
    write_text(html, text)
    return html, excel


def file_name(code: str) -> str:
    """A code as part of a file's name. No two codes share one, even where file names ignore case."""
    plain = re.sub(r"[^a-z0-9_]+", "_", code.lower())[:40]
    if plain == code:
        return code
    return f"{plain.strip('_')}-{hashlib.sha256(code.encode()).hexdigest()[:10]}"
