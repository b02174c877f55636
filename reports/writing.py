"""Writing the reports, a page and a workbook each, and keeping them true to the warehouse."""

import hashlib
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from reports import page, workbook
from reports.company import company_report
from reports.model import Report
from reports.overview import overview_report
from reports.rating import account_report, rating_report
from reports.register import Register, Subject
from reports.statement import Statement
from reports.subjects import find_subject, has_subject, usual_subjects
from warehouse.errors import TailmarkError
from warehouse.files import replacing
from warehouse.lock import progress
from warehouse.project import Project
from warehouse.query import connect
from warehouse.signatures import Signature


def write_report(
    project: Project,
    year: int | None = None,
    company: str | None = None,
    *,
    dataset: str | None = None,
    plan: str | None = None,
) -> tuple[Path, Path]:
    """Write the report of a company (by code or name), dataset or plan, or else the overview.

    Returns the page and the workbook.
    """
    register = Register(project)
    with _telling(register), connect(project) as connection:
        register.withdraw_outdated()
        return _write(register, *find_subject(connection, year, company, dataset, plan))


def write_previews(project: Project, statement: Statement, subjects: Sequence[Subject]) -> list[Path]:
    """Write reports of figures that are not published, under names of their own. The next refresh removes them."""
    register = Register(project)
    with _telling(register):
        register.withdraw_outdated()
        return [path for subject in subjects for path in _write(register, statement, subject, preview=True)]


def withdraw_outdated_reports(project: Project) -> None:
    """Remove the reports whose figures the warehouse no longer holds. ``update_reports`` writes them again."""
    register = Register(project)
    with _telling(register):
        register.withdraw_outdated()


def update_reports(project: Project, year: int | None = None, *, signing: Signature | None = None) -> list[Path]:
    """Make every report agree with the warehouse, and add those of ``year``. Returns that year's files.

    A year gets its usual reports, and one that was asked for once is kept up.
    ``signing`` is a signature that is about to be recorded, and that the reports are to show already.
    """
    register, failures = Register(project, signing), []
    with _telling(register), connect(project) as connection:
        register.withdraw_outdated()
        wanted = register.withdrawn()
        if year is not None:
            wanted |= {(year, subject) for subject in usual_subjects(Statement(connection, year))}
        for each, subject in sorted(wanted):
            if each not in register.published or all(map(register.is_current, _paths(project, each, subject))):
                continue
            statement = Statement(connection, each)
            if not has_subject(statement, subject):
                register.forget(each, subject)
                continue
            try:
                _write(register, statement, subject)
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


def _write(register: Register, statement: Statement, subject: Subject, *, preview: bool = False) -> tuple[Path, Path]:
    report, status = _report_on(statement, subject), "Draft"
    if preview:
        status = "Draft, from figures that are not published"
    elif signature := register.signed.get(statement.year):
        status = f"Signed by {signature.by} on {signature.at[:10]}"
    report = replace(report, subtitle=f"{report.subtitle} · {status}")
    html, excel = _paths(register.project, statement.year, subject, "preview_" if preview else "")
    report = replace(report, related={} if preview else _related(register.project, statement, subject))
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
        register.add(path, statement.year, subject, preview=preview)
    return html, excel


def _related(project: Project, statement: Statement, subject: Subject) -> dict[str, str]:
    """The overview links to the year's other usual reports, and each of those back to it.

    They do not name each other, as one company's or account's report may be handed to an outsider.
    """
    others = [Subject()] if subject.name else usual_subjects(statement)[1:]
    names = {company.code: company.name for company in statement.companies()}
    return {
        _paths(project, statement.year, other)[0].name: (other.kind == "company" and names[other.name]) or other.title
        for other in others
    }


def _report_on(statement: Statement, subject: Subject) -> Report:
    statement = replace(statement, company=None)
    match subject.kind:
        case "company":
            company = next(found for found in statement.companies() if found.code == subject.name)
            return company_report(replace(statement, company=company), company)
        case "rating":
            return rating_report(statement, subject.name)
        case "account":
            return account_report(statement, subject.name)
    return overview_report(statement)


def _paths(project: Project, year: int, subject: Subject, prefix: str = "") -> tuple[Path, Path]:
    name = f"{subject.kind}_{file_name(subject.name)}" if subject.name else subject.kind
    return project.reports / f"{prefix}{name}_{year}.html", project.reports / f"{prefix}{name}_{year}.xlsx"


def file_name(code: str) -> str:
    """A code as part of a file's name. No two codes share one, even where file names ignore case."""
    plain = re.sub(r"[^a-z0-9_]+", "_", code.lower())[:40]
    if plain == code:
        return code
    return f"{plain.strip('_')}-{hashlib.sha256(code.encode()).hexdigest()[:10]}"
