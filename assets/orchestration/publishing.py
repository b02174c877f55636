"""The asset that publishes the DuckDB file."""

import dagster as dg

from assets.catalog import all_steps
from assets.orchestration.resource import YEARS, asset_key, working
from schemas.table import WorkTable, spec
from warehouse.lock import progress
from warehouse.reading import TABLES

PUBLISHED = [
    *TABLES,
    *(model for step in all_steps() for model in step.writes if not issubclass(model, WorkTable)),
]
_CONTENTS = dg.TableSchema(
    [
        dg.TableColumn("table", "VARCHAR", "A table of the file."),
        dg.TableColumn("rows", "BIGINT", "Its rows for the year."),
    ]
)


@dg.asset(
    group_name="publishing",
    deps=[asset_key(model) for model in PUBLISHED],
    partitions_def=YEARS,
    kinds={"duckdb"},
    metadata={"dagster/column_schema": _CONTENTS},
    required_resource_keys={"refresh"},
)
def warehouse(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
    """tailmark.duckdb, with this year's rows replaced in every table at once and the other years as they were."""
    with working(context) as refresh:
        progress.info("Publishing")
        for notice in refresh.publish(PUBLISHED):
            context.log.warning(notice)
            progress.warning(notice)
        counts = {spec(model).qualified_name: refresh.store.row_count(model) for model in PUBLISHED}
        records = [dg.TableRecord({"table": name, "rows": count}) for name, count in counts.items()]
        return dg.MaterializeResult(
            metadata={
                "refresh_id": refresh.record.refresh_id,
                "dagster/row_count": sum(counts.values()),
                "preview": dg.TableMetadataValue(records, _CONTENTS),
            }
        )
