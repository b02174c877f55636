"""The assets that compute the results."""

from collections.abc import Iterator

import dagster as dg

from assets.orchestration.resource import working
from assets.orchestration.tables import check_result, stored, table_assets
from assets.step import Checked, Step
from assets.workers import Workers
from schemas.table import spec
from warehouse.errors import TailmarkError
from warehouse.lock import progress


def step_assets(step: Step) -> dg.AssetsDefinition:
    """A multi-asset with an asset and a check for each table of the step."""

    @dg.multi_asset(
        description=step.function.__doc__, **table_assets(step.name, step.group, step.writes, step.reads)
    )
    def tables(context: dg.AssetExecutionContext) -> Iterator[dg.MaterializeResult | dg.AssetCheckResult]:
        with working(context) as refresh:
            progress.info("Computing %s", step.name.replace("_", " "))
            compute = refresh.settings.compute
            checked = step.execute(
                refresh.settings, refresh.store, Workers(compute.workers, compute.scheduler)
            )
            invalid = [table for table in checked if len(table.failures)]
            if invalid:
                error = TailmarkError("\n".join(map(_described, invalid)))
                refresh.fail(error)
                for table in invalid:
                    rows = table.failures.join(table.output.frame.add_prefix("row "), on="index")
                    yield from check_result(context, table.output.model, rows.drop(columns="index"))
                raise error
            for table in checked:
                yield from stored(context, table.output)

    return tables


def _described(table: Checked) -> str:
    first = table.failures.iloc[0]
    return (
        f"{spec(table.output.model).qualified_name} was not stored, because it breaks its own model: "
        f"{first['column']} = {first['failure_case']} fails {first['check']}. This is a fault in Tailmark."
    )
