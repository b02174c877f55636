"""The one job behind the command line, the UI, backfills, the schedule and the sensor."""

import dagster as dg

from assets.catalog import all_steps
from assets.orchestration.inputs import input_tables
from assets.orchestration.publishing import warehouse
from assets.orchestration.reports import overview
from assets.orchestration.resource import refresh_resource
from assets.orchestration.results import step_assets
from pipeline.automation import JOB_NAME, annual_schedule, inputs_sensor
from schemas.settings.operation import Schedule
from warehouse.errors import TailmarkError
from warehouse.project import Project


def build_definitions(project: Project | None = None) -> dg.Definitions:
    """The code location of ``project``, or else of the one that the environment names."""
    return dg.Definitions(
        assets=[input_tables, *map(step_assets, all_steps()), warehouse, overview],
        jobs=[dg.define_asset_job(JOB_NAME, description="Reads, validates, computes and publishes one year.")],
        schedules=[annual_schedule(_schedule_settings(project))],
        sensors=[inputs_sensor(project)],
        resources={"refresh": refresh_resource(project)},
        # A process for each asset costs far more than the assets do. The simulations have their own workers.
        executor=dg.in_process_executor,
    )


def _schedule_settings(project: Project | None) -> Schedule:
    """With bad settings the schedule keeps its default date, so that its run fails where it can be seen."""
    try:
        return (project or Project.find()).load_settings().schedule
    except TailmarkError:
        return Schedule()
