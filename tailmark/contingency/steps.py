"""Gillam's contingency loads."""

import pandas as pd

from schemas.inputs.loss_ratios import LossRatios
from schemas.inputs.rate_changes import RateChanges
from schemas.inputs.schedule_p import ScheduleP
from schemas.inputs.triangle_bases import TriangleBases
from schemas.results.contingency import (
    ContingencyCombined,
    ContingencyIndications,
    ContingencyLoads,
    ContingencyPooling,
    ContingencyRatios,
    FirstEstimateLoads,
)
from schemas.results.estimates import SelectedEstimates
from schemas.words import first_few, listed
from tailmark.cautions.tables import has_warning
from tailmark.contingency.indication_tables import contingency_indications
from tailmark.contingency.load_tables import (
    SCHEDULE_P_COLUMNS,
    contingency_loads,
    contingency_pooling,
    first_estimate_loads,
)
from tailmark.contingency.ratio_tables import (
    FORMS_DISAGREE,
    STATE,
    TENFOLD,
    contingency_combined,
    contingency_ratios,
    filings_of,
)
from tailmark.contingency.triangle_tables import COUNT_COLUMNS, ESTIMATE_COLUMNS, triangle_histories
from tailmark.running.step import Run, Tables, step
from warehouse.errors import TailmarkError


@step(
    reads=[LossRatios, RateChanges, ScheduleP, SelectedEstimates, TriangleBases],
    writes=[ContingencyRatios, ContingencyCombined, ContingencyLoads, ContingencyIndications, ContingencyPooling],
    settings=["contingency"],
    needs=[LossRatios, RateChanges],
)
def contingency(run: Run) -> Tables:
    """Estimates Gillam's contingency loads from projected and actual losses."""
    settings, history, changes = run.settings.contingency, run.read(LossRatios), run.read(RateChanges)
    of_triangles: set[str] = set()
    if settings.from_triangles:
        selected = _from_triangles(run, set(history["dataset"]))
        history, of_triangles = pd.concat([history, selected], ignore_index=True), set(selected["dataset"])
    _check_filings(run, history, changes)
    ratios = contingency_ratios(history, changes, settings)
    combined = contingency_combined(ratios)
    loads = contingency_loads(ratios, combined, settings)
    _warn(run, ratios, set(run.read(ScheduleP, ["line"])["line"].unique()))
    yield ContingencyRatios, ratios
    yield ContingencyCombined, combined
    yield ContingencyLoads, loads
    yield ContingencyIndications, contingency_indications(ratios, loads, settings, of_triangles)
    yield ContingencyPooling, contingency_pooling(ratios)


@step(reads=[ScheduleP], writes=[FirstEstimateLoads], settings=["contingency"])
def first_estimate_errors(run: Run) -> Tables:
    """Estimates Gillam's load for the error in Schedule P's first estimates of each accident year."""
    yield FirstEstimateLoads, first_estimate_loads(run.read(ScheduleP, SCHEDULE_P_COLUMNS), run.settings.contingency)


def _from_triangles(run: Run, taken: set[str]) -> pd.DataFrame:
    estimates, counts = run.read(SelectedEstimates, ESTIMATE_COLUMNS), run.read(ScheduleP, COUNT_COLUMNS)
    rows = triangle_histories(estimates, run.read(TriangleBases), counts)
    if rows.empty:
        run.warn("contingency.from_triangles is set, but none of your triangles has premium.", ContingencyLoads)
    for name in sorted(taken & set(rows["dataset"])):
        run.warn(f"{name} is a dataset of loss_ratios, which is used in place of that triangle.", ContingencyLoads)
    return rows[~rows["dataset"].isin(taken)]


def _check_filings(run: Run, history: pd.DataFrame, changes: pd.DataFrame) -> None:
    """Refuse a rate change that would count twice, and tell of those that reach no state."""
    datasets, unused = set(history["dataset"]), changes.index
    for dataset, state in history[STATE].drop_duplicates().itertuples(index=False):
        filings = filings_of(changes, dataset, state, datasets)
        unused = unused.difference(filings.index)
        if len(twice := filings[filings.duplicated("effective_date", keep=False)].head(2)):
            places = listed(f"{row.source_file}, row {row.source_row}" for row in twice.itertuples())
            raise TailmarkError(
                f"{places} both change the rates of {dataset}, {state} on {twice['effective_date'].iloc[0]}. "
                "Delete one, or name each file after the dataset that it serves."
            )
    if len(unused) and datasets:
        names = first_few(changes.loc[unused, "state"].unique(), 5)
        run.warn(f"Rate changes of {names} are not used, as they reach no state's loss ratios.", ContingencyRatios)


def _warn(run: Run, ratios: pd.DataFrame, lines: set[str]) -> None:
    settings = run.settings.contingency
    for (dataset, reason), count in ratios[ratios["in_period"]].groupby(["dataset", "reason"]).size().items():
        run.warn(f"{dataset}, {count:,} of its state-years: {reason}", ContingencyRatios)
    for dataset, rows in ratios.groupby("dataset"):
        for caution in (TENFOLD, FORMS_DISAGREE):
            if count := has_warning(rows, caution.code).sum():
                run.warn(f"{dataset}, {count:,} of its state-years: {caution.text}", ContingencyRatios)
    if unknown := set(settings.permissible_by_state) - set(ratios["state"]) - lines:
        names = ", ".join(sorted(unknown))
        run.warn(f"contingency.permissible_by_state names no state or line: {names}.", ContingencyLoads)
    if unknown := {entry.name for entry in settings.datasets} - set(ratios["dataset"]):
        names, known = listed(sorted(unknown)), first_few(ratios["dataset"].unique(), 10) or "none"
        run.warn(f"contingency.datasets names {names}, which is not used. The datasets are: {known}.", ContingencyLoads)
