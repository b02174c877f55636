"""The assets that compute the results."""

from collections.abc import Iterator

import dagster as dg

from assets.orchestration.resource import working
from assets.orchestration.showing import Shown, show_checked
from assets.orchestration.step import Step
from assets.orchestration.tables import stored, table_assets, verdict
from assets.orchestration.workers import Workers
from schemas.table import spec
from warehouse.errors import TailmarkError
from warehouse.lock import progress


def step_assets(step: Step) -> dg.AssetsDefinition:
    """A multi-asset with an asset and a check for each table of the step."""

    @dg.multi_asset(
        description=step.function.__doc__,
        **table_assets(step.name, step.group, step.writes, step.reads),
    )
    def tables(context: dg.AssetExecutionContext) -> Iterator[dg.MaterializeResult | dg.AssetCheckResult]:
        with working(context) as refresh:
            progress.info("Computing %s", step.name.replace("_", " "))
            workers = Workers(refresh.settings.compute.workers, refresh.settings.compute.scheduler)
            tables = [show_checked(table) for table in step.execute(refresh.settings, refresh.store, workers)]
            if invalid := [table for table in tables if table.problems]:
                error = TailmarkError("\n".join(map(_described, invalid)))
                refresh.fail(error)
                for table in invalid:
                    yield from verdict(context, table)
                raise error
            for table in tables:
                yield from stored(context, table)

    return tables


def _described(table: Shown) -> str:
    first = table.offending[0]
    return (
        f"{spec(table.model).qualified_name} was not stored, because it breaks its own model: "
        f"{first['column']} = {first['failure_case']} fails {first['check']}. This is a fault in Tailmark."
    )
