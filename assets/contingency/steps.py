"""Gillam's contingency loads."""

from collections.abc import Iterator

import pandas as pd

from assets.contingency import first_estimates
from assets.contingency.loads import contingency_loads, contingency_pooling
from assets.contingency.ratios import contingency_ratios
from assets.orchestration.step import Output, Run, charts_of, step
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


@step(
    reads=[LossRatios, RateChanges, ScheduleP],
    writes=[ContingencyRatios, ContingencyLoads, ContingencyPooling, FirstEstimateLoads],
    settings=["contingency"],
)
def contingency(run: Run) -> Iterator[Output]:
    settings = run.settings.contingency
    ratios = contingency_ratios(run.read(LossRatios), run.read(RateChanges), settings)
    loads = conform(ContingencyLoads, contingency_loads(ratios, settings))
    pools = conform(ContingencyPooling, contingency_pooling(ratios))
    cells = run.read(ScheduleP, first_estimates.COLUMNS)
    lines = conform(FirstEstimateLoads, first_estimates.first_estimate_loads(cells, settings))
    _warn(run, ratios, set(lines["line"]))

    counts = ratios.groupby("dataset")["normalized_ratio"].count()
    shown = counts.idxmax() if counts.any() else None
    overall = loads[loads["normalized"] & (loads["level"] == "all") & (loads["dataset"] == shown)]
    fitted, by_state, pooled = (rows[rows["dataset"] == shown] for rows in (ratios, loads, pools))
    yield Output(
        ContingencyRatios,
        ratios,
        headlines={"usable_ratios": ratios["projected_over_actual"].count()},
        charts=lambda: {f"Lognormal fit: {shown}": charts_of("contingency").fit_chart(fitted)} if len(fitted) else {},
    )
    yield Output(
        ContingencyLoads,
        loads,
        headlines={"loads": loads["load"].count(), "load_of_largest_dataset": overall["load"].max()},
        charts=lambda: (
            {f"Load by state: {shown}": charts_of("contingency").states_chart(by_state)} if len(by_state) else {}
        ),
    )
    yield Output(
        ContingencyPooling,
        pools,
        headlines={"pools": len(pools)},
        charts=lambda: (
            {f"Load by size of pool: {shown}": charts_of("contingency").pooling_chart(pooled)} if len(pooled) else {}
        ),
    )
    companies = lines.loc[lines["normalized"] & (lines["scope"] == "companies"), "load"]
    yield Output(
        FirstEstimateLoads,
        lines,
        headlines={"lines": companies.count(), "median_load": companies.dropna().median()},
        charts=lambda: {"Load by line": charts_of("contingency").lines_chart(lines)} if companies.count() else {},
    )


def _warn(run: Run, ratios: pd.DataFrame, lines: set[str]) -> None:
    for kind in ("reason", "warning"):
        for (dataset, text), count in ratios.groupby(["dataset", kind]).size().items():
            run.warn(f"{dataset}, {count:,} of its state-years: {text}", ContingencyRatios)
    unknown = set(run.settings.contingency.permissible_by_state) - set(ratios["state"]) - lines
    if unknown:
        names = ", ".join(sorted(unknown))
        run.warn(f"contingency.permissible_by_state names no state or line: {names}.", ContingencyLoads)
