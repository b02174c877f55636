"""Gillam's contingency loads."""

import pandas as pd

from schemas.inputs.loss_ratios import LossRatios
from schemas.inputs.rate_changes import RateChanges
from schemas.inputs.schedule_p import ScheduleP
from schemas.results.contingency import (
    ContingencyLoads,
    ContingencyPooling,
    ContingencyRatios,
    FirstEstimateLoads,
)
from tailmark.cautions.tables import has_warning
from tailmark.contingency.load_tables import (
    SCHEDULE_P_COLUMNS,
    contingency_loads,
    contingency_pooling,
    first_estimate_loads,
)
from tailmark.contingency.ratio_tables import FORMS_DISAGREE, TENFOLD, contingency_ratios
from tailmark.running.step import Run, Tables, step


@step(
    reads=[LossRatios, RateChanges, ScheduleP],
    writes=[ContingencyRatios, ContingencyLoads, ContingencyPooling, FirstEstimateLoads],
    settings=["contingency"],
)
def contingency(run: Run) -> Tables:
    """Estimates Gillam's contingency loads from projected and actual losses, and from Schedule P's first estimates."""
    settings = run.settings.contingency
    ratios = contingency_ratios(run.read(LossRatios), run.read(RateChanges), settings)
    cells = run.read(ScheduleP, SCHEDULE_P_COLUMNS)
    _warn(run, ratios, set(cells["line"].unique()))
    yield ContingencyRatios, ratios
    yield ContingencyLoads, contingency_loads(ratios, settings)
    yield ContingencyPooling, contingency_pooling(ratios)
    yield FirstEstimateLoads, first_estimate_loads(cells, settings)


def _warn(run: Run, ratios: pd.DataFrame, lines: set[str]) -> None:
    for (dataset, reason), count in ratios.groupby(["dataset", "reason"]).size().items():
        run.warn(f"{dataset}, {count:,} of its state-years: {reason}", ContingencyRatios)
    for dataset, rows in ratios.groupby("dataset"):
        for caution in (TENFOLD, FORMS_DISAGREE):
            if count := has_warning(rows, caution.code).sum():
                run.warn(f"{dataset}, {count:,} of its state-years: {caution.text}", ContingencyRatios)
    unknown = set(run.settings.contingency.permissible_by_state) - set(ratios["state"]) - lines
    if unknown:
        names = ", ".join(sorted(unknown))
        run.warn(f"contingency.permissible_by_state names no state or line: {names}.", ContingencyLoads)
