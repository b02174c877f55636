"""The results that the inputs give as they are now, seen as a refresh would publish them. No file changes."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from reports.statement import Statement
from schemas.audit.refreshes import Findings
from schemas.table import Table
from tailmark import __version__
from tailmark.checks import with_failed_checks
from tailmark.running.graph import PUBLISHED, WRITERS
from tailmark.running.runner import Runner
from tailmark.running.years import latest_year
from warehouse.journal import Record
from warehouse.project import Project
from warehouse.publishing.previewing import as_if_published
from warehouse.refresh import describe, findings_table
from warehouse.store import TableStore


@contextmanager
def drafted(
    project: Project,
    year: int | None = None,
    company: str | None = None,
    tables: Sequence[type[Table]] = PUBLISHED,
    files: Mapping[str, Path] | None = None,
) -> Iterator[Statement]:
    """The year, and the company if one is named. Only ``tables`` and those behind them are computed.

    ``files`` stand in for the project's input files.
    """
    settings = project.load_settings()
    record = Record.begin(year or latest_year(project, settings), "preview", __version__)
    describe(record, project, settings)
    store = TableStore.in_memory(record.statement_year, project)
    runner = Runner(project, settings, store, record.files) if files is None else Runner(files, settings, store)
    for model in tables:
        runner.ensure(WRITERS[model])
    findings = runner.read_findings()
    computed = [model for model in PUBLISHED if WRITERS[model].name in findings]
    store.write(Findings, findings_table(with_failed_checks(findings, store, computed)))
    with as_if_published(project, record, store, [*computed, Findings]) as connection:
        yield Statement.find(connection, record.statement_year, company)
