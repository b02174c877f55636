"""The asset that publishes the DuckDB file."""

import dagster as dg

from assets.checks import CHECKS
from assets.orchestration.graph import PUBLISHED, READING, SOURCES, STAGES
from assets.orchestration.keys import RESOURCE, YEARS, asset_key
from assets.orchestration.resource import working
from assets.orchestration.sources import source_keys
from assets.orchestration.tables import ensure
from reports.writing import withdraw_outdated_reports
from schemas.table import spec
from warehouse.findings import Finding
from warehouse.lock import progress

CHECKING = "checks"
_CONTENTS = dg.TableSchema(
    [
        dg.TableColumn("table", "VARCHAR", "A table of the file."),
        dg.TableColumn("rows", "BIGINT", "Its rows for the year."),
    ]
)


@dg.asset(
    group_name="publishing",
    deps=[*map(asset_key, PUBLISHED), *source_keys(SOURCES)],
    partitions_def=YEARS,
    kinds={"duckdb"},
    metadata={"dagster/column_schema": _CONTENTS},
    required_resource_keys={RESOURCE},
)
def warehouse(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
    """tailmark.duckdb, with this year's rows replaced in every table at once and the other years as they were."""
    with working(context) as work:
        refresh, store = work.refresh, work.build.store
        for stage in STAGES:
            if not work.build.kept(stage):
                ensure(context, work.build, stage)
        work.require_data()
        progress.info("Publishing")
        refresh.record.summary = list(work.build.ensure(READING).summary)
        store.keep_findings_of([stage.name for stage in STAGES])
        faults = [(check.ask(store).fault, spec(check.table).name) for check in CHECKS]
        store.write_findings(CHECKING, [Finding(fault, table) for fault, table in faults if fault])
        for notice in refresh.publish(PUBLISHED):
            context.log.warning("%s", notice)
            progress.warning("%s", notice)
        withdraw_outdated_reports(refresh.project)
        counts = {spec(model).qualified_name: store.row_count(model) for model in PUBLISHED}
        records = [dg.TableRecord({"table": name, "rows": count}) for name, count in counts.items()]
        return dg.MaterializeResult(
            metadata={
                "refresh_id": refresh.record.refresh_id,
                "dagster/row_count": sum(counts.values()),
                "preview": dg.TableMetadataValue(records, _CONTENTS),
            },
            data_version=dg.DataVersion(refresh.record.refresh_id),
        )
