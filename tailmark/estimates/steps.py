"""The actuary's estimates, their range, what changed since last year, and their back-test."""

from collections.abc import Iterator

import pandas as pd

from schemas.inputs.carried_reserves import CarriedReserves, CarriedReservesGross
from schemas.inputs.other_reserves import OtherReserves
from schemas.inputs.schedule_p import LastYearCells, ScheduleP, SchedulePGross
from schemas.inputs.selections import FactorSelections, Selections
from schemas.inputs.triangle_bases import TriangleBases
from schemas.results.backtest import BacktestOutcomes
from schemas.results.estimates import (
    EstimateChanges,
    EstimateDiagnostics,
    EstimateOutcomes,
    EstimateRanges,
    LineEstimates,
    ReserveEstimates,
    SelectedEstimates,
)
from schemas.results.materiality import LineCorrelations
from schemas.table import Table
from schemas.validation import conform, empty
from tailmark.estimates import adjustments, changes, outcomes, tables, words
from tailmark.estimates import range_tables as ranges
from tailmark.estimates.reviewing import KEYS, Materials
from tailmark.running.step import Run, Tables, step

_MATERIALS = [ScheduleP, SchedulePGross, TriangleBases, Selections, FactorSelections]
_SETTINGS = ["estimates", "judgments", "mack", "tail"]


@step(
    reads=_MATERIALS,
    writes=[ReserveEstimates, SelectedEstimates, LineEstimates, EstimateDiagnostics],
    settings=_SETTINGS,
)
def reserve_estimates(run: Run) -> Tables:
    estimates, years, lines, diagnostics = [], [], [], []
    for materials in _materials(run):
        if len(materials.cells):
            account = words.account(materials)
            estimates.append(tables.reserve_estimates(materials, account))
            years.append(tables.selected_estimates(materials, account))
            lines.append(tables.line_estimates(materials, account))
            diagnostics.append(tables.estimate_diagnostics(materials, years[-1]))
        amounts = tables.amounts_without_triangles(materials)
        estimates.append(amounts)
        totals = amounts.groupby(KEYS, as_index=False).agg(point_estimate=("unpaid", "sum"))
        lines.append(totals.assign(selected_by="actuary", has_triangle=False))
    _report(run, _joined(SelectedEstimates, years), _joined(LineEstimates, lines))

    table = _joined(ReserveEstimates, estimates)
    yield ReserveEstimates, table
    table = _joined(SelectedEstimates, years)
    yield SelectedEstimates, table
    yield LineEstimates, _joined(LineEstimates, lines)
    table = _joined(EstimateDiagnostics, diagnostics)
    yield EstimateDiagnostics, table


@step(
    reads=[
        LineEstimates,
        SelectedEstimates,
        Selections,
        CarriedReserves,
        CarriedReservesGross,
        OtherReserves,
        LineCorrelations,
    ],
    writes=[EstimateRanges],
    settings=["materiality"],
)
def estimate_ranges(run: Run) -> Tables:
    booked = pd.concat(
        [
            run.read(CarriedReserves).assign(reinsurance="net"),
            run.read(CarriedReservesGross).assign(reinsurance="gross"),
        ]
    )
    carried = ranges.carried_reserves(run.read(SelectedEstimates), booked, run.read(OtherReserves), run.year)
    lines, table = run.read(LineEstimates), empty(EstimateRanges)
    if len(lines) or len(carried):
        pairs = run.read(LineCorrelations, ["company_code", "line", "other_line", "correlation"])
        table = ranges.estimate_ranges(lines, carried, run.read(Selections), pairs, run.settings.materiality, run.year)
    yield EstimateRanges, table


@step(
    reads=[*_MATERIALS, LastYearCells, SelectedEstimates],
    writes=[EstimateChanges],
    settings=_SETTINGS,
    needs=[LastYearCells],
)
def estimate_changes(run: Run) -> Tables:
    last, years, frames = run.read(LastYearCells), run.read(SelectedEstimates), []
    for materials in _materials(run):
        cells = last[last["reinsurance"] == materials.reinsurance]
        if len(cells) and len(materials.cells):
            frames.append(changes.estimate_changes(materials, cells, years))
    table = _joined(EstimateChanges, frames)
    yield EstimateChanges, table


@step(reads=[ReserveEstimates, EstimateRanges, BacktestOutcomes], writes=[EstimateOutcomes], needs=[BacktestOutcomes])
def estimate_outcomes(run: Run) -> Tables:
    actual, table = run.read(BacktestOutcomes, outcomes.OUTCOME_COLUMNS), empty(EstimateOutcomes)
    if len(actual):
        estimates = run.read(ReserveEstimates, [*KEYS, "accident_year", "method", "unpaid"])
        table = outcomes.estimate_outcomes(estimates, run.read(EstimateRanges, [*KEYS, "indication"]), actual)
    yield EstimateOutcomes, table


def _materials(run: Run) -> Iterator[Materials]:
    shared = run.read(TriangleBases), run.read(Selections), run.read(FactorSelections), run.settings
    for reinsurance, model in (("net", ScheduleP), ("gross", SchedulePGross)):
        yield Materials(run.year, reinsurance, run.read(model), *shared)


def _joined(model: type[Table], frames: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([conform(model, frame) for frame in frames if len(frame)] or [empty(model)], ignore_index=True)


def _report(run: Run, years: pd.DataFrame, lines: pd.DataFrame) -> None:
    faulty = years[(years["premium"] > 0) & ~years["premium_used"]]
    if len(faulty):
        company, line, _, year = faulty.iloc[0, :4]
        run.warn(
            f"Premium that looks faulty is left out of the estimates in {len(faulty):,} of {len(years):,} accident "
            f"years, such as {year} of company {company}, {line}.",
            SelectedEstimates,
        )
    settings, selections = run.settings.estimates, run.read(Selections)
    adjusted = {(entry.company_code, entry.line) for entry in adjustments.in_force(settings, run.year)}
    chosen = selections[selections["statement_year"] == run.year]
    chosen = adjusted | set(zip(chosen["company_code"], chosen["line"], strict=True))
    for row in lines.dropna(subset="warning").itertuples():
        if (row.company_code, row.line) in chosen:
            run.warn(f"Company {row.company_code}, {row.line}, {row.reinsurance}: {row.warning}", SelectedEstimates)
    for company, line in sorted(adjusted - set(zip(years["company_code"], years["line"], strict=True))):
        run.warn(
            f"estimates.adjustments names company {company}, line {line}, which has no triangle.", ReserveEstimates
        )
    if isinstance(settings.expected_loss_ratio, dict):
        for line in sorted(set(settings.expected_loss_ratio) - set(years["line"])):
            run.warn(f"estimates.expected_loss_ratio names the line {line}, which no triangle has.", ReserveEstimates)
