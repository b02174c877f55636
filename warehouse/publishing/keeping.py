"""Keeping each published refresh's tables in the journal, and bringing them back."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from warehouse.errors import TailmarkError
from warehouse.files import link_or_copy
from warehouse.journal import Journal, Record
from warehouse.lock import locked
from warehouse.project import Project
from warehouse.publishing.publish import publish


def publish_tables(journal: Journal, record: Record, tables: list[Path]) -> list[str]:
    """Keep the tables with the record, and publish them. Returns what the user should be told."""
    folder = journal.tables(record.refresh_id)
    folder.mkdir()
    for path in tables:
        link_or_copy(path, folder / path.name)
    notices = publish(journal, record)
    with suppress(OSError):  # it is published whether or not this is saved: the next refresh settles it
        journal.save(record)
    return notices


def restore(project: Project, refresh_id: str, version: str) -> tuple[int, list[str]]:
    """Publish an earlier refresh's tables again. Returns their year, and what the user should be told."""
    with locked(project) as journal:
        earlier = {record.refresh_id: record for record in journal.records() if record.status == "published"}
        if refresh_id not in earlier or not journal.tables(refresh_id).exists():
            raise TailmarkError(
                f"No results are kept for a refresh {refresh_id}. Choose one from audit.refreshes "
                "that is published or replaced, and whose folder is in .tailmark/refreshes."
            )
        new = Record.begin(earlier[refresh_id].statement_year, "restore", version)
        record = replace(
            earlier[refresh_id],
            refresh_id=new.refresh_id,
            started_by=new.started_by,
            started_at=new.started_at,
            status=new.status,
            run_id=None,
            restored_from=refresh_id,
        )
        journal.save(record)
        tables = list(journal.tables(refresh_id).glob("*.parquet"))
        return record.statement_year, publish_tables(journal, record, tables)
