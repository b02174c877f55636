"""The schedule and the sensors, which work with nobody there."""

import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime

import dagster as dg

from assets.keys import AWAITED_TAG, YEARS
from assets.published import show_published
from assets.publishing import UP_TO_DATE, up_to_date_verdict, warehouse
from assets.runs import reconcile
from assets.sources import observations
from reports.writing import withdraw_outdated_reports
from schemas.settings.operation import Schedule
from tailmark import __version__
from tailmark.running.graph import source_versions
from warehouse.earlier import earlier_hashes
from warehouse.errors import TailmarkError
from warehouse.fingerprint import digest, file_hashes, fingerprint, input_files
from warehouse.journal import Journal, Record
from warehouse.lock import locked
from warehouse.project import Project
from warehouse.published import published_refreshes
from warehouse.reading import default_year
from warehouse.refresh import publish_audit
from warehouse.signatures import signed_years

JOB_NAME = "annual_refresh"
_QUIET_SECONDS = 30


def annual_schedule(when: Schedule, find: Callable[[], Project]) -> dg.ScheduleDefinition:
    """The schedule that refreshes the year just ended."""

    @dg.schedule(
        name="annual_schedule",
        job_name=JOB_NAME,
        cron_schedule=f"0 {when.hour} {when.day} {when.month} *",
        execution_timezone=when.timezone,
        default_status=dg.DefaultScheduleStatus.RUNNING,
        description="Refreshes the year just ended. [schedule] in tailmark.toml sets the date.",
    )
    def schedule(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        return _unless_signed(find, context.scheduled_execution_time.year - 1)

    return schedule


def watching_sensor(find: Callable[[], Project]) -> dg.SensorDefinition:
    """The sensor that keeps Dagster in step with the project, and runs a scheduled refresh that had to wait."""

    @dg.sensor(
        name="watch_project",
        job_name=JOB_NAME,
        minimum_interval_seconds=15,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="Says which published years are out of date, keeps the UI true to the warehouse, closes runs "
        "whose process died, and repeats a failed scheduled refresh when the inputs change.",
    )
    def sensor(context: dg.SensorEvaluationContext) -> dg.SensorResult | dg.SkipReason:
        try:
            project = find()
            # A project in use, or a warehouse that cannot be replaced now, is left for a later tick.
            with suppress(TimeoutError, TailmarkError), locked(project, wait=False) as journal:
                reconcile(context.instance, journal)
                withdraw_outdated_reports(project)
                show_published(context.instance, journal)
                publish_audit(journal)
            state, settled = project_state(project)
            awaited = _awaited(Journal(project))
            cursor = digest(
                state, awaited and settled and awaited.refresh_id, published_refreshes(project), __version__
            )
        except (TailmarkError, OSError) as error:
            return dg.SkipReason(str(error))
        if cursor == context.cursor:
            return dg.SkipReason("Nothing has changed.")
        try:
            settings, files = project.load_settings(), file_hashes(project)
            seen: list[dg.AssetObservation | dg.AssetCheckEvaluation] = [
                *observations(context.instance, source_versions(project, settings, files)),
                dg.AssetCheckEvaluation(warehouse.key, UP_TO_DATE, **up_to_date_verdict(project, settings, files)),
            ]
        except TailmarkError as error:
            unknown = dg.AssetCheckEvaluation(
                warehouse.key, UP_TO_DATE, passed=False, severity=dg.AssetCheckSeverity.WARN, description=str(error)
            )
            return dg.SensorResult(asset_events=[unknown], cursor=cursor)
        except OSError as error:
            return dg.SkipReason(str(error))
        requests = []
        if awaited and settled:
            year = awaited.statement_year
            if (
                fingerprint(year, files | earlier_hashes(project, year), settings, awaited.version)
                != awaited.fingerprint
            ):
                tags = {AWAITED_TAG: awaited.refresh_id}
                requests.append(dg.RunRequest(awaited.refresh_id, partition_key=str(year), tags=tags))
        return dg.SensorResult(requests, asset_events=[*seen], cursor=cursor)

    return sensor


def inputs_sensor(find: Callable[[], Project]) -> dg.SensorDefinition:
    """The sensor that refreshes the default year when the inputs or settings change."""

    @dg.sensor(
        name="inputs_changed",
        job_name=JOB_NAME,
        minimum_interval_seconds=60,
        default_status=dg.DefaultSensorStatus.STOPPED,
        description="Refreshes the latest year when a file in inputs/, or tailmark.toml, changes.",
    )
    def sensor(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        watched = find()
        state, settled = project_state(watched)
        if state == context.cursor:
            return dg.SkipReason("Nothing has changed.")
        if not settled:
            return dg.SkipReason("A file has only just changed, and may still be being saved.")
        context.update_cursor(state)
        return _unless_signed(find, int(_latest_year(watched)))

    return sensor


def _unless_signed(find: Callable[[], Project], year: int) -> dg.RunRequest | dg.SkipReason:
    with suppress(TailmarkError):  # the run meets it too, and shows it
        if signature := signed_years(find()).get(year):
            return dg.SkipReason(f"{year} was {signature}.")
    return dg.RunRequest(partition_key=str(year))


def project_state(project: Project) -> tuple[str, bool]:
    """A hash of the files' names, sizes and times, and whether all have been still for a while."""
    paths = [project.settings_file, *input_files(project).values()]
    marks = [(project.name_of(path), path.stat().st_size, path.stat().st_mtime) for path in paths]
    return digest(marks), not any(0 <= time.time() - modified < _QUIET_SECONDS for _, _, modified in marks)


def _awaited(journal: Journal) -> Record | None:
    """The last scheduled refresh, if it failed and its year has been neither published since nor signed."""
    awaited = None
    for record in journal.records():
        if record.started_by == "schedule":
            awaited = record if record.status == "failed" else None
        elif awaited and record.statement_year == awaited.statement_year and record.status == "published":
            awaited = None
    return None if awaited and awaited.statement_year in signed_years(journal.project) else awaited


def _latest_year(project: Project) -> str:
    """The default year. Where bad inputs hide it, last year: that run fails, and shows the cause."""
    try:
        year = str(default_year(project, project.load_settings()))
    except TailmarkError:
        year = ""
    return year if year in YEARS.get_partition_keys() else str(datetime.now().year - 1)
