"""The schedule and the sensor that start a refresh with nobody there."""

import hashlib
import time
from datetime import datetime

import dagster as dg

from assets.orchestration.resource import YEARS
from schemas.settings.operation import Schedule
from warehouse.errors import TailmarkError
from warehouse.fingerprint import input_files
from warehouse.project import Project
from warehouse.reading import default_year

JOB_NAME = "annual_refresh"
_QUIET_SECONDS = 30


def annual_schedule(when: Schedule) -> dg.ScheduleDefinition:
    """The schedule that refreshes the year just ended."""

    @dg.schedule(
        name="annual_schedule",
        job_name=JOB_NAME,
        cron_schedule=f"0 {when.hour} {when.day} {when.month} *",
        execution_timezone=when.timezone,
        default_status=dg.DefaultScheduleStatus.RUNNING,
        description="Refreshes the year just ended. [schedule] in tailmark.toml sets the date.",
    )
    def schedule(context: dg.ScheduleEvaluationContext) -> dg.RunRequest:
        return dg.RunRequest(partition_key=str(context.scheduled_execution_time.year - 1))

    return schedule


def inputs_sensor(project: Project | None) -> dg.SensorDefinition:
    """The sensor that refreshes the default year when the inputs or settings change."""

    @dg.sensor(
        name="inputs_changed",
        job_name=JOB_NAME,
        minimum_interval_seconds=60,
        default_status=dg.DefaultSensorStatus.STOPPED,
        description="Refreshes the latest year when a file in inputs/, or tailmark.toml, changes.",
    )
    def sensor(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        watched = project or Project.find()
        paths = [watched.settings_file, *input_files(watched)]
        marks = [(watched.name_of(path), path.stat().st_size, path.stat().st_mtime) for path in paths]
        state = hashlib.sha256(repr(marks).encode()).hexdigest()
        if state == context.cursor:
            return dg.SkipReason("Nothing has changed.")
        if any(0 <= time.time() - modified < _QUIET_SECONDS for _, _, modified in marks):
            return dg.SkipReason("A file has only just changed, and may still be being saved.")
        context.update_cursor(state)
        return dg.RunRequest(partition_key=_latest_year(watched))

    return sensor


def _latest_year(project: Project) -> str:
    """The default year. Where bad inputs hide it, last year: that run fails, and shows the cause."""
    try:
        year = str(default_year(project, project.load_settings()))
    except TailmarkError:
        year = ""
    return year if year in YEARS.get_partition_keys() else str(datetime.now().year - 1)
