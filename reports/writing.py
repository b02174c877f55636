"""Writing the reports, a page and a workbook each, and keeping them true to the warehouse."""

import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from reports import page, workbook
from reports.company import company_report
from reports.overview import overview_report
from reports.register import Register
from reports.statement import Statement
from warehouse.errors import TailmarkError
from warehouse.files import replacing
from warehouse.lock import progress
from warehouse.project import Project
from warehouse.query import connect
from warehouse.signatures import Signature

FEW_COMPANIES = 5
_WITH_OPINIONS = "SELECT company_code FROM results.opinion WHERE statement_year = ? ORDER BY 1"


def write_report(project: Project, year: int | None = None, company: str | None = None) -> tuple[Path, Path]:
    """Write the report of a company, given by code or name, or else the overview. Returns the page and workbook."""
    register = Register(project)
    with _telling(register), connect(project) as connection:
        register.withdraw_outdated()
        return _write(register, Statement.find(connection, year, company))


def withdraw_outdated_reports(project: Project) -> None:
    """Remove the reports whose figures the warehouse no longer holds. ``update_reports`` writes them again."""
    register = Register(project)
    with _telling(register):
        register.withdraw_outdated()


def update_reports(project: Project, year: int | None = None, *, signing: Signature | None = None) -> list[Path]:
    """Make every report agree with the warehouse, and add those of ``year``. Returns that year's files.

    A year gets an overview, and a report for each company if it has few. A report that was asked for once is kept up.
    ``signing`` is a signature that is about to be recorded, and that the reports are to show already.
    """
    register, failures = Register(project, signing), []
    with _telling(register), connect(project) as connection:
        register.withdraw_outdated()
        wanted = register.withdrawn()
        if year is not None:
            codes = [code for (code,) in connection.execute(_WITH_OPINIONS, [year]).fetchall()]
            wanted |= {(year, code) for code in (None, *(codes if len(codes) <= FEW_COMPANIES else ()))}
        for each, code in sorted(wanted, key=lambda report: (report[0], report[1] or "")):
            if each not in register.published or all(map(register.is_current, _paths(project, each, code))):
                continue
            statement = Statement(connection, each)
            company = next((found for found in statement.companies() if found.code == code), None)
            if code is not None and company is None:
                register.forget(each, code)
                continue
            try:
                _write(register, replace(statement, company=company))
            except TailmarkError as error:  # one file that is open in Excel does not hold up the others
                failures.append(str(error))
    if failures:
        raise TailmarkError("\n".join(failures))
    return register.current(year) if year else []


@contextmanager
def _telling(register: Register) -> Iterator[None]:
    try:
        yield
    finally:
        for notice in dict.fromkeys(register.notices):
            progress.warning("%s", notice)


def _write(register: Register, statement: Statement) -> tuple[Path, Path]:
    company = statement.company
    code = company.code if company else None
    report = company_report(statement, company) if company else overview_report(statement)
    signature = register.signed.get(statement.year)
    status = f"Signed by {signature.by} on {signature.at[:10]}" if signature else "Draft"
    report = replace(report, subtitle=f"{report.subtitle} · {status}", source=f"{status}. {report.source}")
    html, excel = _paths(register.project, statement.year, code)
    writers: dict[Path, Callable[[Path], object]] = {
        html: lambda path: path.write_text(page.html(report), encoding="utf-8"),
        excel: lambda path: workbook.save(report, path),
    }
    for path, write in writers.items():
        try:
            with replacing(path) as partial:
                write(partial)
                register.make_way(path)
        except PermissionError:
            raise TailmarkError(f"{path} cannot be written. If it is open in Excel, close it.") from None
        register.add(path, statement.year, code)
    return html, excel


def _paths(project: Project, year: int, code: str | None) -> tuple[Path, Path]:
    name = "overview" if code is None else f"company_{file_name(code)}"
    return project.reports / f"{name}_{year}.html", project.reports / f"{name}_{year}.xlsx"


def file_name(code: str) -> str:
    """A code as part of a file's name. No two codes share one, even where file names ignore case."""
    plain = re.sub(r"[^a-z0-9_]+", "_", code.lower())[:40]
    if plain == code:
        return code
    return f"{plain.strip('_')}-{hashlib.sha256(code.encode()).hexdigest()[:10]}"
