"""The one job behind the command line, the UI, backfills, the schedule and the sensors."""

import os
from contextlib import suppress
from pathlib import Path

import dagster as dg

from assets.keys import PROJECT_TAG, RESOURCE
from assets.publishing import overview, up_to_date_check, warehouse
from assets.resource import refresh_resource
from assets.sources import source_assets
from assets.stages import stage_assets
from pipeline.automation import JOB_NAME, annual_schedule, inputs_sensor, watching_sensor
from pipeline.instance import OWN_UI_VARIABLE
from schemas.settings.operation import Schedule
from tailmark.running.graph import STAGES
from warehouse.errors import TailmarkError
from warehouse.project import Project

_DEMO = Path(__file__).parents[1] / "demo"


def build_definitions(project: Project | None = None) -> dg.Definitions:
    """The code location of ``project``, else of the one in TAILMARK_PROJECT, the current folder or demo/."""

    def find() -> Project:
        return project or Project.find(otherwise=_DEMO)

    tags, when, alone = {}, Schedule(), False
    # With bad settings the schedule keeps its default date, so that its run fails where it can be seen.
    with suppress(TailmarkError):
        tags[PROJECT_TAG] = str(find().root)
        home = Path(os.environ.get("DAGSTER_HOME", "")).resolve()
        alone = OWN_UI_VARIABLE in os.environ or home == find().dagster.resolve()
        when = find().load_settings().schedule
    assets = [*map(stage_assets, STAGES), warehouse, overview]
    job = dg.define_asset_job(
        JOB_NAME,
        assets,
        description="Reads, validates, computes and publishes one year.",
        run_tags=tags,
        # A process for each step costs far more than the steps do. The simulations have their own workers.
        executor_def=dg.in_process_executor,
    )
    return dg.Definitions(
        assets=[source_assets(find), *assets],
        asset_checks=[up_to_date_check(find)],
        jobs=[job],
        schedules=[annual_schedule(when, find)],
        sensors=[watching_sensor(find), inputs_sensor(find)],
        resources={RESOURCE: refresh_resource(find)},
        # The Materialize button does not use the job. In any instance but the project's own, the executor is theirs.
        executor=dg.in_process_executor if alone else None,
    )
