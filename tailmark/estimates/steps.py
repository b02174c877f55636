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
from schemas.results.materiality import ALL_LINES, LineCorrelations
from schemas.table import Table
from schemas.validation import conform, empty
from schemas.words import first_few
from tailmark.cautions import as_text
from tailmark.cautions.tables import cautions_of
from tailmark.estimates import hindsight_tables, range_tables, tables
from tailmark.estimates.adjustment_tables import in_force
from tailmark.estimates.doubts import DOUBT_CODES, FAR_FROM_DATA
from tailmark.estimates.input_tables import KEYS, ReviewInputs
from tailmark.estimates.slip_tables import TypedFigures
from tailmark.running.step import Run, Tables, step
from warehouse.errors import TailmarkError

_REVIEW_INPUTS = [ScheduleP, SchedulePGross, TriangleBases, Selections, FactorSelections]
_SETTINGS = ["estimates", "judgments", "mack", "tail"]
_REFUSALS_SHOWN = 10


@step(
    reads=_REVIEW_INPUTS,
    writes=[ReserveEstimates, SelectedEstimates, LineEstimates, EstimateDiagnostics],
    settings=_SETTINGS,
)
def reserve_estimates(run: Run) -> Tables:
    """Estimates ultimate losses by each method, and applies the actuary's selections."""
    estimates, years, lines, diagnostics = [], [], [], []
    both = list(_net_and_gross(run))
    if refusals := [refusal for inputs in both if len(inputs.cells) for refusal in TypedFigures(inputs).refusals()]:
        raise TailmarkError(first_few(refusals, _REFUSALS_SHOWN, "\n"))
    for inputs in both:
        if len(inputs.cells):
            described = tables.describe_selections(inputs)
            estimates.append(tables.reserve_estimates(inputs, described))
            years.append(tables.selected_estimates(inputs, described))
            lines.append(tables.line_estimates(inputs, described))
            diagnostics.append(tables.estimate_diagnostics(inputs, years[-1]))
        amounts = tables.amounts_without_triangles(inputs)
        estimates.append(amounts)
        totals = amounts.groupby(KEYS, as_index=False).agg(point_estimate=("unpaid", "sum"))
        lines.append(totals.assign(selected_by="actuary", has_triangle=False, rests_on_defaults=False))
    selected, line_totals = _joined(SelectedEstimates, years), _joined(LineEstimates, lines)
    _report_faulty_premium(run, selected)
    _report_choices(run, selected, line_totals)
    yield ReserveEstimates, _joined(ReserveEstimates, estimates)
    yield SelectedEstimates, selected
    yield LineEstimates, line_totals
    yield EstimateDiagnostics, _joined(EstimateDiagnostics, diagnostics)


@step(
    reads=[
        LineEstimates,
        SelectedEstimates,
        Selections,
        CarriedReserves,
        CarriedReservesGross,
        OtherReserves,
        LineCorrelations,
        TriangleBases,
        FactorSelections,
    ],
    writes=[EstimateRanges],
    settings=["estimates", "materiality"],
)
def estimate_ranges(run: Run) -> Tables:
    """Sets each carried reserve against its range of reasonable estimates."""
    booked = pd.concat(
        [
            run.read(CarriedReserves).assign(reinsurance="net"),
            run.read(CarriedReservesGross).assign(reinsurance="gross"),
        ]
    )
    carried = range_tables.carried_reserves(run.read(SelectedEstimates), booked, run.read(OtherReserves), run.year)
    lines, table = run.read(LineEstimates), empty(EstimateRanges)
    if len(lines) or len(carried):
        pairs = run.read(LineCorrelations, ["company_code", "line", "other_line", "correlation"])
        table = range_tables.estimate_ranges(
            lines,
            carried,
            run.read(Selections),
            pairs,
            run.settings.materiality,
            run.year,
            withhold=run.settings.estimates.withhold_conclusion,
        )
        _report_doubts(run, table)
    yield EstimateRanges, table


@step(
    reads=[*_REVIEW_INPUTS, LastYearCells, SelectedEstimates],
    writes=[EstimateChanges],
    settings=_SETTINGS,
    needs=[LastYearCells],
)
def estimate_changes(run: Run) -> Tables:
    """Splits the change in each ultimate since last year into experience and changed choices."""
    last, years, frames = run.read(LastYearCells), run.read(SelectedEstimates), []
    for inputs in _net_and_gross(run):
        cells = last[last["reinsurance"] == inputs.reinsurance]
        if len(cells) and len(inputs.cells):
            frames.append(hindsight_tables.estimate_changes(inputs, cells, years))
    yield EstimateChanges, _joined(EstimateChanges, frames)


@step(reads=[ReserveEstimates, EstimateRanges, BacktestOutcomes], writes=[EstimateOutcomes], needs=[BacktestOutcomes])
def estimate_outcomes(run: Run) -> Tables:
    """Compares each method's unpaid losses with the run-off that followed."""
    actual, table = run.read(BacktestOutcomes, hindsight_tables.OUTCOME_COLUMNS), empty(EstimateOutcomes)
    if len(actual):
        estimates = run.read(ReserveEstimates, [*KEYS, "accident_year", "method", "unpaid"])
        table = hindsight_tables.estimate_outcomes(estimates, run.read(EstimateRanges, [*KEYS, "indication"]), actual)
    yield EstimateOutcomes, table


def _net_and_gross(run: Run) -> Iterator[ReviewInputs]:
    shared = run.read(TriangleBases), run.read(Selections), run.read(FactorSelections), run.settings
    for reinsurance, model in (("net", ScheduleP), ("gross", SchedulePGross)):
        yield ReviewInputs(run.year, reinsurance, run.read(model), *shared)


def _joined(model: type[Table], frames: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([conform(model, frame) for frame in frames if len(frame)] or [empty(model)], ignore_index=True)


def _report_faulty_premium(run: Run, years: pd.DataFrame) -> None:
    faulty = years[(years["premium"] > 0) & ~years["premium_used"]]
    if len(faulty):
        company, line, _, year = faulty.iloc[0, :4]
        run.warn(
            f"Premium that looks faulty is left out of the estimates in {len(faulty):,} of {len(years):,} accident "
            f"years, such as {year} of company {company}, {line}.",
            SelectedEstimates,
        )


def _own_companies(run: Run) -> set[str]:
    """Those with a triangle in the user's own files, or with a selection."""
    bases = run.read(TriangleBases, ["company_code", "source_file"])
    own = bases.loc[bases["source_file"].str.startswith("inputs/"), "company_code"]
    return {*own, *run.read(Selections)["company_code"], *run.read(FactorSelections)["company_code"]}


def _report_doubts(run: Run, ranges: pd.DataFrame) -> None:
    """Report the doubts about the totals of the user's own companies, and first those that leave no conclusion."""
    totals = ranges[(ranges["line"] == ALL_LINES) & ranges["company_code"].isin(_own_companies(run))]
    totals = totals.sort_values("withheld_reason", key=pd.Series.isna, kind="stable")
    for row, cautions in zip(totals.to_dict("records"), cautions_of(totals), strict=True):
        # A selection that is far from the data has been reported already, with its place.
        company, doubts = row["company_code"], [one for one in cautions if one.code in {*DOUBT_CODES} - {FAR_FROM_DATA}]
        if text := row["reason"] if pd.notna(row["withheld_reason"]) else as_text(doubts, "warning"):
            run.warn(f"Company {company}, {row['reinsurance']}: {text}", EstimateRanges, company=company)


def _report_choices(run: Run, years: pd.DataFrame, lines: pd.DataFrame) -> None:
    """Report the warnings of lines for which the actuary made choices, and the settings that name no triangle."""
    settings, selections = run.settings.estimates, run.read(Selections)
    adjusted = {(entry.company_code, entry.line) for entry in in_force(settings, run.year)}
    chosen = selections[selections["statement_year"] == run.year]
    chosen = adjusted | set(zip(chosen["company_code"], chosen["line"], strict=True))
    own = _own_companies(run) | {entry.company_code for entry in run.settings.judgments}
    for (company, line, basis), cautions in zip(lines[KEYS].to_numpy().tolist(), cautions_of(lines), strict=True):
        far = [caution for caution in cautions if caution.code == FAR_FROM_DATA and company in own]
        if text := as_text(cautions if (company, line) in chosen else far, "warning"):
            run.warn(f"Company {company}, {line}, {basis}: {text}", SelectedEstimates, company=company)
    for company, line in sorted(adjusted - set(zip(years["company_code"], years["line"], strict=True))):
        run.warn(
            f"estimates.adjustments names company {company}, line {line}, which has no triangle.",
            ReserveEstimates,
            company=company,
        )
    if isinstance(settings.expected_loss_ratio, dict):
        for line in sorted(set(settings.expected_loss_ratio) - set(years["line"])):
            run.warn(f"estimates.expected_loss_ratio names the line {line}, which no triangle has.", ReserveEstimates)
