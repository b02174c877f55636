"""The asset that writes the year's overview."""

import dagster as dg

from assets.orchestration.graph import SOURCES
from assets.orchestration.keys import RESOURCE, YEARS
from assets.orchestration.publishing import warehouse
from assets.orchestration.sources import source_keys
from reports.writing import write_report
from warehouse.errors import explain
from warehouse.lock import progress
from warehouse.refresh import Refresh


@dg.asset(
    group_name="publishing",
    deps=[warehouse, *source_keys(SOURCES)],
    partitions_def=YEARS,
    kinds={"html", "excel"},
    required_resource_keys={RESOURCE},
)
def overview(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
    """The year's overview in reports/, as an HTML page and an Excel workbook, from the published warehouse."""
    refresh: Refresh = getattr(context.resources, RESOURCE).refresh
    year = refresh.record.statement_year
    progress.info("Writing the overview")
    try:
        page, workbook = write_report(refresh.project, year)
    except Exception as error:
        # This is no failure of the refresh, so it stays out of the audit.
        message = f"The overview of {year} was not written: {explain(error)}"
        if any(each.run_id == context.run.run_id and each.status == "published" for each in refresh.journal.records()):
            message += (
                f"\nThe warehouse was published all the same. Any overview of {year} in reports/ is out of date: "
                f"`tailmark report --year {year}` writes it again."
            )
        raise dg.Failure(message, allow_retries=False) from error
    return dg.MaterializeResult(
        metadata={"page": dg.MetadataValue.path(page), "workbook": dg.MetadataValue.path(workbook)}
    )
