"""The names and years under which Dagster knows Tailmark's tables, files, settings and runs."""

import os
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import dagster as dg

from schemas.table import Table, spec
from tailmark.running.graph import Source


def _first_year() -> int:
    """1970, or 1971 on Windows: Dagster steps back a year from the first, and that clock has no 1969."""
    try:
        datetime.fromtimestamp(-timedelta(days=366).total_seconds(), UTC)
    except OSError:
        return 1971
    return 1970


def _end_of_years() -> str | None:
    """The year after the last that the UI's pages offer, so that their "Latest" is one that has data."""
    with suppress(KeyError, OSError, ValueError):
        return str(max(int(Path(os.environ[LAST_YEAR_VARIABLE]).read_text(encoding="utf-8")), FIRST_YEAR) + 1)
    return None


FIRST_YEAR = _first_year()
LAST_YEAR_VARIABLE = "TAILMARK_LAST_YEAR_FILE"
"""Set by `tailmark ui` for its web server alone. Runs and the schedule know every year."""
# The present year is one of them: an early close is refreshed before the year ends.
YEARS = dg.TimeWindowPartitionsDefinition(
    start=str(FIRST_YEAR), end=_end_of_years(), cron_schedule="0 0 1 1 *", fmt="%Y", end_offset=1
)

RESOURCE = "tailmark"
WAREHOUSE = dg.AssetKey("warehouse")
DATA_VERSION = "dagster/data_version"
PROJECT_TAG = "tailmark/project"
COMMAND_TAG = "tailmark/command"
AWAITED_TAG = "tailmark/awaited"
YEAR_TAG = "dagster/partition"
_STARTERS = {
    COMMAND_TAG: "command",
    AWAITED_TAG: "schedule",
    "dagster/schedule_name": "schedule",
    "dagster/sensor_name": "sensor",
    "dagster/backfill": "backfill",
}


def asset_key(model: type[Table]) -> dg.AssetKey:
    return dg.AssetKey([spec(model).schema, spec(model).name])


def source_key(source: Source) -> dg.AssetKey:
    return dg.AssetKey(list(source))


def started_by(run: dg.DagsterRun) -> str:
    """What started the run, as the audit says it."""
    return next((starter for tag, starter in _STARTERS.items() if tag in run.tags), "ui")
