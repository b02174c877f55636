"""Finding a project's selections workbooks, and saying which of them are not read."""

from collections.abc import Iterator
from pathlib import Path

from warehouse.findings import Finding
from warehouse.project import Project
from warehouse.reading.discovery import find_files
from warehouse.reading.formats.grid import UnreadableError
from warehouse.reading.notes import Notes
from warehouse.reading.selections.checks import KIND
from warehouse.reading.selections.workbook import Workbook, opened

_FORMATS = {".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"}


def in_inputs(project: Project, year: int) -> dict[Path, Workbook]:
    """The year's workbooks in inputs/selections/ that can be opened and that no setting skips."""
    files = find_files(project, {KIND: ()}, project.load_settings().files, Notes())
    paths = [file.path for file in files if not file.is_guest and file.path.suffix.lower() in _FORMATS]
    return {path: book for path, book in _each_opened(paths, year) if isinstance(book, Workbook)}


def in_reports(project: Project, year: int) -> dict[Path, Workbook | UnreadableError]:
    """The year's workbooks in reports/, and why any other there cannot be opened."""
    paths = sorted(project.reports.glob("selections*"))
    return dict(_each_opened([path for path in paths if path.suffix.lower() in _FORMATS], year))


def _each_opened(paths: list[Path], year: int) -> Iterator[tuple[Path, Workbook | UnreadableError]]:
    for path in paths:
        try:
            if (book := opened(path)) and book.manifest.statement_year == year:
                yield path, book
        except UnreadableError as error:
            yield path, error


def unread_workbooks(project: Project, year: int) -> list[Finding]:
    """A finding for each workbook in reports/ that has been filled in, unless the one that is read came after it."""
    found, waiting = [], in_reports(project, year)
    read = in_inputs(project, year) if waiting else {}
    for path, book in waiting.items():
        if isinstance(book, UnreadableError):
            found.append(Finding(f"not read: {book}", KIND, project.name_of(path), code="workbook_unread"))
            continue
        company = book.manifest.company_code
        others = {other: its for other, its in read.items() if its.manifest.company_code == company}
        if not book.typed() or any(
            its.typed() == book.typed() or other.stat().st_mtime >= path.stat().st_mtime
            for other, its in others.items()
        ):
            continue
        message = f"this workbook has entries, but is not read here; move it into inputs/{KIND}/"
        if others:
            message += f" in place of {next(iter(others)).name}, which is older and is the one that is read"
        found.append(Finding(message, KIND, project.name_of(path), company_code=company, code="workbook_unread"))
    return found
