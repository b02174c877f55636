"""Keeping Dagster's runs and the project's journal in agreement, when a run ends with no chance to tell both."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import dagster as dg
import psutil

from assets.keys import PROJECT_TAG, YEAR_TAG, started_by
from tailmark import __version__
from warehouse.errors import TailmarkError
from warehouse.journal import Journal, Record, time_text

_Status = dg.DagsterRunStatus
_UNDER_WAY = [_Status.STARTING, _Status.STARTED, _Status.CANCELING]
_SECONDS_TO_START = 180


@contextmanager
def plain_failure() -> Iterator[None]:
    """Show an error that the user can act on as the step's one message."""
    try:
        yield
    except TailmarkError as error:
        raise dg.Failure(str(error), allow_retries=False) from None


def reconcile(instance: dg.DagsterInstance, journal: Journal, own_run: str | None = None) -> None:
    """Fail the runs whose process died, and journal those that Dagster alone saw end. The caller holds the lock."""
    for run in _dead(instance, journal):
        if run.run_id != own_run:
            instance.report_run_failed(run, "Its process ended before the run did.")
    listed = {record.run_id for record in journal.records()}
    ended = dg.RunsFilter(statuses=[_Status.FAILURE, _Status.CANCELED], tags=_tags(instance, journal))
    for found in instance.get_run_records(ended):
        run = found.dagster_run
        if run.run_id not in listed and YEAR_TAG in run.tags:
            began = found.start_time or found.create_timestamp.timestamp()
            record = Record.begin(int(run.tags[YEAR_TAG]), started_by(run), __version__, run.run_id, time_text(began))
            record.finished_at = time_text(found.end_time or began)
            record.status = "interrupted" if run.status == _Status.CANCELED else "failed"
            record.error = "The run was terminated." if run.status == _Status.CANCELED else _cause(instance, run)
            journal.save(record)


def _is_own(instance: dg.DagsterInstance, journal: Journal) -> bool:
    """Whether it is the project's own instance, all of whose runs are the project's and on this machine."""
    return not instance.is_ephemeral and Path(instance.root_directory).resolve() == journal.project.dagster.resolve()


def _tags(instance: dg.DagsterInstance, journal: Journal) -> dict[str, str]:
    return {} if _is_own(instance, journal) else {PROJECT_TAG: str(journal.project.root)}


def _dead(instance: dg.DagsterInstance, journal: Journal) -> Iterator[dg.DagsterRun]:
    """Dagster shows a killed run as running for ever, and in a backfill it holds up the rest."""
    interrupted = {record.run_id for record in journal.records() if record.status == "interrupted"}
    for found in instance.get_run_records(dg.RunsFilter(statuses=_UNDER_WAY)):
        run = found.dagster_run
        if run.run_id in interrupted or (_is_own(instance, journal) and not _is_alive(instance, found)):
            yield run


def _is_alive(instance: dg.DagsterInstance, found: dg.RunRecord) -> bool:
    starts = instance.get_records_for_run(found.dagster_run.run_id, of_type=dg.DagsterEventType.RUN_START).records
    event = starts[-1].event_log_entry.dagster_event if starts else None
    if not (event and event.pid):
        return time.time() - found.update_timestamp.timestamp() < _SECONDS_TO_START
    try:
        process = psutil.Process(event.pid)
        # After a restart another process may have the number. The minute allows for a clock that was set since.
        return process.status() != psutil.STATUS_ZOMBIE and process.create_time() < starts[-1].timestamp + 60
    except psutil.Error as error:
        return isinstance(error, psutil.AccessDenied)


def _cause(instance: dg.DagsterInstance, run: dg.DagsterRun) -> str:
    failures = instance.get_records_for_run(run.run_id, of_type=dg.DagsterEventType.RUN_FAILURE).records
    event = failures[-1].event_log_entry.dagster_event if failures else None
    return (event and event.message) or "The run failed. Its log is in the Dagster UI."
