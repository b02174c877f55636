"""One refresh of one year, from taking the project's lock to publishing."""

import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import pandas as pd

from schemas.audit.refreshes import Findings
from schemas.settings import Settings
from schemas.table import Table
from schemas.validation import conform
from warehouse.errors import TailmarkError, explain
from warehouse.findings import Finding
from warehouse.fingerprint import file_hashes, fingerprint, libraries
from warehouse.journal import Journal, Record, now
from warehouse.lock import listed_refreshes, locked, progress
from warehouse.project import Project
from warehouse.publishing.keeping import publish_tables
from warehouse.publishing.publish import publish
from warehouse.publishing.vanished import require_readable
from warehouse.signatures import refuse_if_signed
from warehouse.store import TableStore

_UNATTENDED = ("schedule", "sensor")


@dataclass(frozen=True)
class Refresh:
    """A refresh under way. Its ``store`` has the year's tables as earlier runs left them."""

    journal: Journal
    record: Record
    settings: Settings
    store: TableStore

    @property
    def project(self) -> Project:
        return self.journal.project

    def publish(self, models: Sequence[type[Table]], findings: Mapping[str, Sequence[Finding]] = {}) -> list[str]:
        """Publish the year's tables, and the ``findings`` of each step. Returns what the user should be told."""
        self.store.write(Findings, findings_table(findings))
        return publish_tables(self.journal, self.record, [*map(self.store.path, models), self.store.path(Findings)])

    def fail(self, error: BaseException) -> None:
        """Note the first thing that went wrong."""
        self.record.error = self.record.error or explain(error)


@contextmanager
def refreshing(project: Project, record: Record) -> Iterator[Refresh]:
    """Hold the project for a refresh, and journal how it ends."""
    with locked(project) as journal:
        record.started_at = now()
        try:
            yield _begin(journal, record)
        except BaseException as error:
            record.error = record.error or explain(error)
            raise
        finally:
            _end(journal, record)


def publish_audit(journal: Journal) -> None:
    """List in the audit the refreshes that ended without publishing, if it lacks any. The caller holds the lock."""
    if {record.refresh_id for record in journal.records()} - listed_refreshes(journal.project).keys():
        publish(journal, None)


def _begin(journal: Journal, record: Record) -> Refresh:
    project, year = journal.project, record.statement_year
    refuse_if_signed(project, year)
    settings = project.load_settings()
    describe(record, project, settings)
    journal.save(record)
    return Refresh(journal, record, settings, TableStore.of(project, year))


def describe(record: Record, project: Project, settings: Settings) -> None:
    """Note the settings, libraries and files that the record's results come from."""
    record.settings = settings.model_dump(mode="json")
    record.seed = settings.bootstrap.seed
    record.libraries = libraries()
    require_readable(project)
    record.files = file_hashes(project, record.statement_year)
    record.fingerprint = fingerprint(record.statement_year, record.files, settings, record.version)


def findings_table(by_step: Mapping[str, Sequence[Finding]]) -> pd.DataFrame:
    rows = [
        {
            "step": step,
            "table_name": finding.table,
            "source_file": finding.file,
            "source_sheet": finding.sheet,
            "source_row": finding.row,
            "column_name": finding.column,
            "message": finding.message,
            "company_code": finding.company_code,
            "unlisted": finding.unlisted,
            "code": finding.code,
            "source_cell": finding.cell,
            "open_question": finding.open_question,
        }
        for step, findings in by_step.items()
        for finding in findings
    ]
    return conform(Findings, pd.DataFrame(rows))


def _same_run(record: Record, other: Record) -> bool:
    return other.refresh_id != record.refresh_id and record.run_id is not None and other.run_id == record.run_id


def _end(journal: Journal, record: Record) -> None:
    if record.status == "published":
        return
    # A run of only some assets is no refresh. One whose steps have a process each is listed once.
    if record.error is None or any(_same_run(record, other) for other in journal.records()):
        shutil.rmtree(journal.folder(record.refresh_id), ignore_errors=True)
        return
    record.status, record.finished_at = "failed", now()
    shutil.rmtree(journal.tables(record.refresh_id), ignore_errors=True)
    try:
        journal.save(record)
        # Someone who watched it fail finds the file untouched. Otherwise the audit is where they would look.
        if record.started_by in _UNATTENDED:
            publish(journal, None)
    except (TailmarkError, OSError) as error:
        progress.warning("The failure could not be recorded in the audit: %s", error)
