"""The lock that lets one refresh at a time work on a project."""

import logging
import shutil
from collections.abc import Iterator
from contextlib import contextmanager

import duckdb
from filelock import FileLock, Timeout

from warehouse import query
from warehouse.journal import Journal
from warehouse.project import Project

progress = logging.getLogger("tailmark.progress")


@contextmanager
def locked(project: Project, *, wait: bool = True) -> Iterator[Journal]:
    """The project's journal, for this process alone. The system frees the lock of a process that is killed.

    Without ``wait``, a project that is in use raises ``TimeoutError``.
    """
    journal = Journal(project)
    refuse_newer_format(project)
    lock = FileLock(project.state / "lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        if not wait:
            raise
        progress.info("Waiting for another refresh of this project to end")
        lock.acquire()
    try:
        _close_interrupted(journal)
        yield journal
    finally:
        lock.release()


def refuse_newer_format(project: Project) -> None:
    """Raise, before anything is written, if the warehouse or the journal is not one this release can use."""
    Journal(project).records()
    listed_refreshes(project)


def listed_refreshes(project: Project) -> dict[str, str | None]:
    """Each refresh in the audit, with the time at which it was published if it was."""
    if not project.database.exists():
        return {}
    with query.connect(project, as_stored=True) as connection:
        try:
            rows = connection.execute(
                "SELECT refresh_id, if(status NOT IN ('failed', 'interrupted'), finished_at, NULL) FROM audit.refreshes"
            ).fetchall()
        except duckdb.CatalogException:
            return {}
    return {refresh_id: time and time.isoformat(timespec="microseconds") for refresh_id, time in rows}


def _close_interrupted(journal: Journal) -> None:
    """Settle the refreshes that were killed. One that had already swapped its file in was published."""
    for record in journal.records():
        if record.status == "running":
            record.finished_at = listed_refreshes(journal.project).get(record.refresh_id)
            record.status = "published" if record.finished_at else "interrupted"
            if not record.finished_at:
                shutil.rmtree(journal.tables(record.refresh_id), ignore_errors=True)
            journal.save(record)
