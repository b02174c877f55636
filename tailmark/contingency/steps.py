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
from schemas.validation import conform
from tailmark.contingency import first_estimate_tables as first_estimates
from tailmark.contingency.loads import contingency_loads, contingency_pooling
from tailmark.contingency.ratio_tables import contingency_ratios
from tailmark.running.step import Run, Tables, step


@step(
    reads=[LossRatios, RateChanges, ScheduleP],
    writes=[ContingencyRatios, ContingencyLoads, ContingencyPooling, FirstEstimateLoads],
    settings=["contingency"],
)
def contingency(run: Run) -> Tables:
    settings = run.settings.contingency
    ratios = contingency_ratios(run.read(LossRatios), run.read(RateChanges), settings)
    loads = conform(ContingencyLoads, contingency_loads(ratios, settings))
    pools = conform(ContingencyPooling, contingency_pooling(ratios))
    cells = run.read(ScheduleP, first_estimates.COLUMNS)
    lines = conform(FirstEstimateLoads, first_estimates.first_estimate_loads(cells, settings))
    _warn(run, ratios, set(lines["line"]))

    yield ContingencyRatios, ratios
    yield ContingencyLoads, loads
    yield ContingencyPooling, pools
    yield FirstEstimateLoads, lines


def _warn(run: Run, ratios: pd.DataFrame, lines: set[str]) -> None:
    for kind in ("reason", "warning"):
        for (dataset, text), count in ratios.groupby(["dataset", kind]).size().items():
            run.warn(f"{dataset}, {count:,} of its state-years: {text}", ContingencyRatios)
    unknown = set(run.settings.contingency.permissible_by_state) - set(ratios["state"]) - lines
    if unknown:
        names = ", ".join(sorted(unknown))
        run.warn(f"contingency.permissible_by_state names no state or line: {names}.", ContingencyLoads)
