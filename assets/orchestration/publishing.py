"""The asset that publishes the DuckDB file."""

import dagster as dg

from assets.catalog import all_steps
from assets.orchestration.resource import YEARS, asset_key, working
from schemas.table import WorkTable
from warehouse.lock import progress
from warehouse.reading import TABLES

PUBLISHED = [
    *TABLES,
    *(model for step in all_steps() for model in step.writes if not issubclass(model, WorkTable)),
]


@dg.asset(
    group_name="publishing",
    deps=[asset_key(model) for model in PUBLISHED],
    partitions_def=YEARS,
    kinds={"duckdb"},
    required_resource_keys={"refresh"},
)
def warehouse(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
    """tailmark.duckdb, with this year's rows replaced in every table at once and the other years as they were."""
    with working(context) as refresh:
        progress.info("Publishing")
        for notice in refresh.publish(PUBLISHED):
            context.log.warning(notice)
            progress.warning(notice)
        return dg.MaterializeResult(metadata={"refresh_id": refresh.record.refresh_id})
