"""Running the job from the command line, with progress and a summary in place of Dagster's log."""

import logging
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import click
import dagster as dg

from assets.keys import COMMAND_TAG, FIRST_YEAR, YEARS, asset_key
from assets.publishing import overview, warehouse
from assets.stages import STATE_TAG
from pipeline import unchanged
from pipeline.automation import JOB_NAME
from pipeline.instance import LOCATION, open_instance
from pipeline.job import build_definitions
from reports.movements import what_moved
from reports.statement import Statement
from reports.words import with_line_names
from schemas.inputs.schedule_p import ScheduleP
from schemas.settings import Settings
from schemas.words import counted
from tailmark.running.graph import READING, WRITERS, source_versions, state
from tailmark.running.runner import Runner
from tailmark.running.years import latest_year
from warehouse import query
from warehouse.errors import TailmarkError
from warehouse.findings import CHECKING, Finding, open_questions
from warehouse.fingerprint import file_hashes
from warehouse.journal import Journal, Record
from warehouse.lock import locked, progress, refuse_newer_format
from warehouse.project import Project
from warehouse.published import published_refreshes
from warehouse.signatures import refuse_if_signed, signed_years
from warehouse.store import TableStore

# The second tag ties the run to the UI's code location.
_TAGS = {COMMAND_TAG: "refresh", ".dagster/repository": f"__repository__@{LOCATION}"}
_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
_WARNINGS_PER_STEP = 3
_FINDINGS = "SELECT step, message, company_code FROM audit.findings WHERE refresh_year = ? ORDER BY rowid"
_QUESTIONS_LISTED = 20
_QUESTIONS = """
    SELECT message, table_name, source_file, source_sheet, source_row, column_name FROM audit.findings
    WHERE refresh_year = ? AND open_question ORDER BY rowid
"""


class _Progress(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        click.echo(f"  {record.getMessage()}", err=True)


def refresh_years(project: Project, settings: Settings, asked: Sequence[int]) -> None:
    """Refresh each year in turn, or the default year if there are none. The first failure ends it."""
    refuse_newer_format(project)
    years = asked or [latest_year(project, settings, remember=True)]
    signed = signed_years(project)
    if not signed.keys() >= set(years):
        for year in sorted(signed.keys() & set(years)):
            click.echo(f"{year} is passed over, as it was {signed[year]}.", err=True)
        years = [year for year in years if year not in signed]
    for year in years:
        refuse_if_signed(project, year)
        if str(year) not in YEARS.get_partition_keys():
            raise TailmarkError(
                f"{year} cannot be refreshed: a statement year must have begun, and be {FIRST_YEAR} or later. "
                "Choose one with --year."
            )
    progress.handlers, progress.propagate = [_Progress()], False
    progress.setLevel(logging.INFO)
    job = build_definitions(project).resolve_job_def(JOB_NAME)
    records, reminders = [], []
    with open_instance(project) as instance:
        for year in years:
            click.echo(f"Refreshing {year}", err=True)
            began = time.monotonic()
            assets = _out_of_date(instance, project, settings, year)
            result = job.execute_in_process(
                _QUIET, instance, str(year), raise_on_error=False, asset_selection=assets, tags=_TAGS
            )
            record = next((found for found in Journal(project).records() if found.run_id == result.run_id), None)
            if record and record.status == "published":
                records.append(record)
                reminders += _summarize(project, record, time.monotonic() - began, _overview_files(result))
            if not (result.success and record):
                raise TailmarkError(record.error if record and record.error else _first_error(result))
    with locked(project):
        if set(published_refreshes(project).values()) >= {record.refresh_id for record in records}:
            unchanged.remember(project, asked, records, reminders)


def _out_of_date(instance: dg.DagsterInstance, project: Project, settings: Settings, year: int) -> list[dg.AssetKey]:
    """The assets that a refresh would tell Dagster something new of. It reads the inputs, which the run then reuses.

    A table for which the project has no data is left out, unless Dagster shows it from an earlier run. Publishing
    checks every stage again under the lock, so a wrong choice here cannot change a result.
    """
    try:
        with locked(project):
            files = file_hashes(project, year)
            sources = source_versions(project, settings, files)
            absent = Runner(project, settings, TableStore.of(project, year), files).absent
    except (TailmarkError, OSError):  # the run meets it too, and records it
        return [*map(asset_key, WRITERS), warehouse.key, overview.key]
    events = instance.get_latest_materialization_events([asset_key(model) for model in WRITERS])
    reported = {
        key: (event.asset_materialization.tags or {}).get(STATE_TAG)
        for key, event in events.items()
        if event and event.asset_materialization
    }
    chosen = []
    for model in WRITERS:
        key = asset_key(model)
        if reported.get(key) == state(year, sources, model):
            continue
        # The checks of the triangles are what tells that a year has none.
        if model not in absent or model is ScheduleP or (key in reported and _is_shown(instance, key, year)):
            chosen.append(key)
    return [*chosen, warehouse.key, overview.key]


def _is_shown(instance: dg.DagsterInstance, key: dg.AssetKey, year: int) -> bool:
    return str(year) in instance.get_materialized_partitions(key)


def _overview_files(result: dg.ExecuteInProcessResult) -> list[str]:
    written = result.asset_materializations_for_node(overview.op.name)
    return [str(path.value) for event in written for path in event.metadata.values()]


def _first_error(result: dg.ExecuteInProcessResult) -> str:
    for event in result.get_step_failure_events():
        if (failure := event.step_failure_data.user_failure_data) and failure.description:
            return failure.description
    errors = (getattr(event.event_specific_data, "error", None) for event in result.all_events)
    error = next(filter(None, errors), None)
    return (error.cause or error).message.strip() if error else "The refresh failed. Its run in the UI has the log."


def _summarize(project: Project, record: Record, seconds: float, reports: Sequence[str]) -> list[str]:
    """Print what the refresh read, moved, found and wrote. Returns what to say if the next one finds nothing new."""
    year = record.statement_year
    with query.connect(project) as connection:
        findings = [
            (step, with_line_names(message) if company else message)
            for step, message, company in connection.execute(_FINDINGS, [year]).fetchall()
        ]
        asked = [
            replace(Finding(*row), open_question=True) for row in connection.execute(_QUESTIONS, [year]).fetchall()
        ]
        moved = what_moved(Statement(connection, year))
    alarms = [click.style(f"WARNING: {message}", fg="red", bold=True) for step, message in findings if step == CHECKING]
    # The inputs' oddities are many and mostly harmless, and `tailmark check` lists them.
    warnings = list(_first_of_each_step([found for found in findings if found[0] not in (READING.name, CHECKING)]))
    results = [str(project.database), *reports]
    if findings:
        results.append(f"audit.findings has {counted(len(findings), 'note')} on the inputs and results")
    lines = [*alarms, f"Published {year} in {seconds:.0f} s.", *_section("Inputs", record.summary), *moved]
    questions = _section(
        "Open questions, which `tailmark map` lets you answer", open_questions(asked, _QUESTIONS_LISTED)
    )
    closing = [*questions, *_section("Warnings", warnings), *_section("Results", results)]
    click.echo("\n".join([*lines, *closing]))
    return [*alarms, f"{year} is up to date: nothing has changed since refresh {record.refresh_id}.", *closing]


def _section(title: str, lines: Sequence[str]) -> list[str]:
    return [title, *(f"  {line}" for line in lines)] if lines else []


def _first_of_each_step(findings: Sequence[tuple[str, str]]) -> Iterator[str]:
    for _, found in groupby(findings, key=lambda finding: finding[0]):
        messages = [message for _, message in found]
        yield from messages[:_WARNINGS_PER_STEP]
        if len(messages) > _WARNINGS_PER_STEP:
            yield f"and {len(messages) - _WARNINGS_PER_STEP:,} more in audit.findings"
