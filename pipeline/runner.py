"""Running the job from the command line, with progress and a summary in place of Dagster's log."""

import logging
import re
import time
from collections.abc import Iterator, Sequence
from itertools import groupby

import click
import dagster as dg

from assets.orchestration.graph import READING, WRITERS, source_versions, state
from assets.orchestration.keys import COMMAND_TAG, FIRST_YEAR, YEARS, asset_key
from assets.orchestration.publishing import CHECKING, warehouse
from assets.orchestration.reports import overview
from assets.orchestration.tables import STATE_TAG
from assets.orchestration.years import latest_year
from pipeline.automation import JOB_NAME
from pipeline.instance import LOCATION, open_instance
from pipeline.job import build_definitions
from reports.movements import what_moved
from reports.statement import Statement
from schemas.settings import Settings
from warehouse import query
from warehouse.errors import TailmarkError
from warehouse.fingerprint import file_hashes
from warehouse.journal import Journal, Record
from warehouse.lock import progress, refuse_newer_format
from warehouse.project import Project
from warehouse.store import TableStore

# The second tag ties the run to the UI's code location.
_TAGS = {COMMAND_TAG: "refresh", ".dagster/repository": f"__repository__@{LOCATION}"}
_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
_WARNINGS_PER_STEP = 3
_ALARM = "WARNING: "
_SKIPPED = re.compile(r"(\w+): skipped, as inputs/\w+/ has no data")


def refresh_years(project: Project, settings: Settings, years: Sequence[int]) -> None:
    """Refresh each year in turn, or the default year if there are none. The first failure ends it."""
    refuse_newer_format(project)
    years = years or [latest_year(project, settings, remember=True)]
    for year in years:
        if str(year) not in YEARS.get_partition_keys():
            raise TailmarkError(
                f"{year} cannot be refreshed: a statement year must have begun, and be {FIRST_YEAR} or later. "
                "Choose one with --year."
            )
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("  %(message)s"))
    progress.handlers, progress.propagate = [handler], False
    progress.setLevel(logging.INFO)
    job = build_definitions(project).resolve_job_def(JOB_NAME)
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
                _summarize(project, record, time.monotonic() - began, _overview_files(result))
            if not (result.success and record):
                raise TailmarkError(record.error if record and record.error else _first_error(result))


def _out_of_date(
    instance: dg.DagsterInstance, project: Project, settings: Settings, year: int
) -> list[dg.AssetKey] | None:
    """The assets that a refresh would tell Dagster something new of, or None for all.

    Publishing checks every stage again under the lock, so a wrong choice here cannot change a result.
    """
    if not TableStore.of(project, year).folder.exists():
        return None
    try:
        sources = source_versions(project, settings, file_hashes(project))
    except OSError:  # the run meets it too, and reports it
        return None
    events = instance.get_latest_materialization_events([asset_key(model) for model in WRITERS])
    reported = {
        key: (event.asset_materialization.tags or {}).get(STATE_TAG)
        for key, event in events.items()
        if event and event.asset_materialization
    }
    stale = [asset_key(model) for model in WRITERS if reported.get(asset_key(model)) != state(year, sources, model)]
    return [*stale, warehouse.key, overview.key]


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


def _summarize(project: Project, record: Record, seconds: float, reports: Sequence[str]) -> None:
    with query.connect(project) as connection:
        findings = connection.execute(
            "SELECT step, message FROM audit.findings WHERE refresh_year = ?", [record.statement_year]
        ).fetchall()
        moved = what_moved(Statement(connection, record.statement_year))
    # The inputs' oddities are many and mostly harmless, and `tailmark check` lists them.
    warnings = list(_first_of_each_step([found for found in findings if found[0] not in (READING.name, CHECKING)]))
    alarms = [line for line in record.summary if line.startswith(_ALARM)]
    alarms += [_ALARM + message for step, message in findings if step == CHECKING]
    lines = [click.style(line, fg="red", bold=True) for line in alarms]
    lines += [f"Published {record.statement_year} in {seconds:.0f} s.", "Inputs"]
    skipped = [found[1] for line in record.summary if (found := _SKIPPED.fullmatch(line))]
    lines += [f"  {line}" for line in record.summary if line not in alarms and not _SKIPPED.fullmatch(line)]
    lines += [f"  skipped, as inputs/ has none: {', '.join(skipped)}"] * bool(skipped)
    lines += moved
    if warnings:
        lines += ["Warnings", *(f"  {message}" for message in warnings)]
    lines += ["Results", *(f"  {path}" for path in (project.database, *reports))]
    if findings:
        lines.append(f"  audit.findings has {len(findings):,} notes on the inputs and results")
    click.echo("\n".join(lines))


def _first_of_each_step(findings: Sequence[tuple[str, str]]) -> Iterator[str]:
    for step, found in groupby(findings, key=lambda finding: finding[0]):
        messages = [message for _, message in found]
        yield from messages[:_WARNINGS_PER_STEP]
        if len(messages) > _WARNINGS_PER_STEP:
            yield f"and {len(messages) - _WARNINGS_PER_STEP:,} more from {step}, in audit.findings"
