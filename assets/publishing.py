"""The assets that publish the DuckDB file and write its reports, and the check that it is up to date."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import dagster as dg

from assets.arranging import MAIN_TAG, REPORTS, with_report_link
from assets.keys import RESOURCE, YEARS, asset_key
from assets.resource import working
from assets.runs import plain_failure
from assets.stages import ensure, show_as_published
from reports.writing import update_reports, withdraw_outdated_reports
from schemas.settings import Settings
from schemas.table import spec
from tailmark import __version__
from tailmark.checks import with_failed_checks
from tailmark.running.graph import PUBLISHED, READING, STAGES
from warehouse.errors import TailmarkError, explain
from warehouse.fingerprint import file_hashes
from warehouse.lock import progress
from warehouse.project import Project
from warehouse.published import outdated_years
from warehouse.store import TableStore

UP_TO_DATE = "up_to_date"
_CONTENTS = dg.TableSchema(
    [
        dg.TableColumn("table", "VARCHAR", "A table of the file."),
        dg.TableColumn("rows", "BIGINT", "Its rows for the year."),
    ]
)


@dg.asset(
    group_name=REPORTS,
    deps=[*map(asset_key, PUBLISHED)],
    partitions_def=YEARS,
    kinds={"duckdb"},
    metadata={"dagster/column_schema": _CONTENTS},
    required_resource_keys={RESOURCE},
)
def warehouse(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
    """tailmark.duckdb, with this year's rows replaced in every table at once and the other years as they were."""
    with working(context) as work:
        refresh, runner = work.refresh, work.runner
        for stage in STAGES:
            ensure(context, runner, stage, asked_for=False)
        work.require_data()
        progress.info("Publishing")
        refresh.record.summary = list(runner.ensure(READING).summary)
        findings = with_failed_checks(runner.read_findings(), runner.store, PUBLISHED)
        for notice in refresh.publish(PUBLISHED, findings):
            context.log.warning("%s", notice)
            progress.warning("%s", notice)
        withdraw_outdated_reports(refresh.project)
        show_as_published(context.instance, runner)
        refresh_id = refresh.record.refresh_id
        return dg.MaterializeResult(
            metadata=warehouse_metadata(refresh_id, runner.store), data_version=dg.DataVersion(refresh_id)
        )


@dg.asset(
    group_name=REPORTS,
    description=with_report_link(
        "The year's reports in reports/, as HTML and Excel: the overview, and one for each company, dataset and plan "
        "if the project has few."
    ),
    tags=MAIN_TAG,
    deps=[warehouse],
    partitions_def=YEARS,
    kinds={"html", "excel"},
    required_resource_keys={RESOURCE},
)
def overview(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
    # A failure here is no failure of the refresh, so it stays out of the audit.
    with working(context, audited=False) as work:
        project, record = work.refresh.project, work.refresh.record
        year = record.statement_year
        outdated = outdated_years(project, work.refresh.settings, record.files, __version__)
        if year not in outdated:
            raise TailmarkError(f"{year} is not published, so it has no reports. Materialize warehouse too.")
        if outdated[year]:
            raise TailmarkError(
                f"No report was written, because the warehouse's results of {year} are out of date: {outdated[year]} "
                f"Materialize warehouse too. `tailmark report --year {year}` reports the results as they are published."
            )
        progress.info("Writing the reports")
        try:
            return dg.MaterializeResult(metadata=overview_metadata(update_reports(project, year)))
        except Exception as error:
            raise TailmarkError(
                f"A report was not written: {explain(error)}\nThe warehouse holds the results of {year} all the same. "
                "Refresh again to write the reports."
            ) from error


def up_to_date_check(find: Callable[[], Project]) -> dg.AssetChecksDefinition:
    """The check on ``warehouse``. Each refresh runs it, and the sensor keeps it current in between."""

    @dg.asset_check(asset=warehouse, name=UP_TO_DATE)
    def up_to_date() -> dg.AssetCheckResult:
        """Every published year was computed from the files, settings and release that the project has now."""
        with plain_failure():
            project = find()
            return dg.AssetCheckResult(**up_to_date_verdict(project, project.load_settings(), file_hashes(project)))

    return up_to_date


def up_to_date_verdict(project: Project, settings: Settings, files: Mapping[str, str]) -> dict[str, Any]:
    """The outcome of the check ``up_to_date``: which published years are out of date, and why."""
    years = outdated_years(project, settings, files, __version__)
    reasons = {str(year): reason for year, reason in years.items() if reason}
    return {
        "passed": not reasons,
        "severity": dg.AssetCheckSeverity.WARN,
        "description": f"Out of date: {', '.join(reasons)}." if reasons else "Every published year is up to date.",
        "metadata": reasons,
    }


def warehouse_metadata(refresh_id: str, store: TableStore) -> dict[str, Any]:
    counts = {spec(model).qualified_name: store.row_count(model) for model in PUBLISHED if store.has(model)}
    records = [dg.TableRecord({"table": name, "rows": count}) for name, count in counts.items() if count]
    return {
        "refresh_id": refresh_id,
        "dagster/row_count": sum(counts.values()),
        "preview": dg.TableMetadataValue(records, _CONTENTS),
    }


def overview_metadata(files: Sequence[Path]) -> dict[str, Any]:
    """``files`` are a year's reports, of which the overview's page and workbook come first."""
    names = ["page", "workbook", *(path.name for path in files[2:])]
    return {name: dg.MetadataValue.path(path) for name, path in zip(names, files, strict=False)}
