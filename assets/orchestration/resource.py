"""What the assets of a run share: the project, locked, with its settings read once."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import dagster as dg

from schemas.table import Table, spec
from tailmark import __version__
from warehouse.errors import TailmarkError
from warehouse.journal import Record
from warehouse.project import Project
from warehouse.refresh import Refresh, refreshing

FIRST_YEAR = 1970
YEARS = dg.TimeWindowPartitionsDefinition(start=str(FIRST_YEAR), cron_schedule="0 0 1 1 *", fmt="%Y")
COMMAND_TAG = "tailmark/command"
_STARTERS = {
    COMMAND_TAG: "command",
    "dagster/schedule_name": "schedule",
    "dagster/sensor_name": "sensor",
    "dagster/backfill": "backfill",
}


def refresh_resource(project: Project | None) -> dg.ResourceDefinition:
    """A ``Refresh`` of the run's year, for ``project`` or else the one that the environment names."""

    @dg.resource(description="The project folder, held for one refresh at a time.")
    def refresh(context: dg.InitResourceContext) -> Iterator[Refresh]:
        assert context.run is not None
        tags = context.run.tags
        record = Record.begin(_year(tags), _started_by(tags), __version__, context.run.run_id)
        with refreshing(project or Project.find(), record) as under_way:
            _close_killed_runs(context, under_way)
            yield under_way

    return refresh


def asset_key(model: type[Table]) -> dg.AssetKey:
    return dg.AssetKey([spec(model).schema, spec(model).name])


@contextmanager
def working(context: dg.AssetExecutionContext) -> Iterator[Refresh]:
    """The run's refresh. A failure in the block goes into the audit, and to the UI as its message."""
    refresh: Refresh = context.resources.refresh
    try:
        yield refresh
    except TailmarkError as error:
        refresh.fail(error)
        raise dg.Failure(str(error), allow_retries=False) from None
    except BaseException as error:
        refresh.fail(error)
        raise


def _close_killed_runs(context: dg.InitResourceContext, refresh: Refresh) -> None:
    """Dagster shows a killed run as running for ever. Only one refresh runs at a time, so the journal knows better."""
    assert context.instance is not None
    interrupted = {record.run_id for record in refresh.journal.records() if record.status == "interrupted"}
    for run in context.instance.get_runs(dg.RunsFilter(statuses=[dg.DagsterRunStatus.STARTED])):
        if run.run_id in interrupted:
            context.instance.report_run_failed(run, "Its process was killed before it published.")


def _year(tags: Mapping[str, str]) -> int:
    if "dagster/partition" not in tags:
        raise TailmarkError("A run refreshes one statement year. Choose a partition, or backfill several.")
    return int(tags["dagster/partition"])


def _started_by(tags: Mapping[str, str]) -> str:
    return next((starter for tag, starter in _STARTERS.items() if tag in tags), "ui")
