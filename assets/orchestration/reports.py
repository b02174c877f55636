"""The asset that writes the year's overview."""

import dagster as dg

from assets.orchestration.graph import SOURCES
from assets.orchestration.keys import RESOURCE, YEARS
from assets.orchestration.publishing import warehouse
from assets.orchestration.sources import source_keys
from reports.writing import update_reports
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
    """The year's overview in reports/, as HTML and Excel, and the companies' own reports if the project has few."""
    refresh: Refresh = getattr(context.resources, RESOURCE).refresh
    year = refresh.record.statement_year
    progress.info("Writing the reports")
    try:
        page, workbook, *companies = update_reports(refresh.project, year)
    except Exception as error:
        # This is no failure of the refresh, so it stays out of the audit.
        message = f"A report of {year} was not written: {explain(error)}"
        if any(each.run_id == context.run.run_id and each.status == "published" for each in refresh.journal.records()):
            message += (
                f"\nThe warehouse was published all the same. The reports of {year} may be out of date: "
                f"`tailmark report --year {year}` writes one again."
            )
        raise dg.Failure(message, allow_retries=False) from error
    paths = {"page": page, "workbook": workbook} | {path.name: path for path in companies}
    return dg.MaterializeResult(metadata={name: dg.MetadataValue.path(path) for name, path in paths.items()})
