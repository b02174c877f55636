"""The actuary's estimates, their range, what changed since last year, and their back-test."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from schemas.inputs.carried_reserves import CarriedReserves, CarriedReservesGross
from schemas.inputs.earlier import EarlierEstimates, EarlierYears, PreviousCells
from schemas.inputs.other_reserves import OtherReserves
from schemas.inputs.schedule_p import InterimCells, LastYearCells, ScheduleP, SchedulePGross
from schemas.inputs.selections import FactorSelections, Selections
from schemas.inputs.triangle_bases import TriangleBases
from schemas.results.backtest import BacktestOutcomes
from schemas.results.estimates import (
    DepartedYears,
    EstimateChanges,
    EstimateDiagnostics,
    EstimateOutcomes,
    EstimateRanges,
    InterimEmergence,
    LineEstimates,
    ReserveEstimates,
    SelectedEstimates,
    SelectionsInForce,
)
from schemas.results.materiality import ALL_LINES, LineCorrelations
from schemas.settings import Settings
from schemas.table import Table, spec
from schemas.validation import conform, empty
from schemas.words import first_few, listed
from tailmark.cautions import as_text
from tailmark.cautions.tables import cautions_of
from tailmark.estimates import carried_tables, emergence_tables, hindsight_tables, range_tables, tables
from tailmark.estimates.adjustment_tables import in_force
from tailmark.estimates.doubts import DOUBT_CODES, FAR_FROM_DATA
from tailmark.estimates.input_tables import KEYS, LINE_KEYS, YEAR_KEYS, ReviewInputs
from tailmark.estimates.slip_tables import TypedFigures
from tailmark.estimates.totals import carried_in_words
from tailmark.reserving.interim_tables import projected_cells, with_dates
from tailmark.running.step import Run, Tables, step
from warehouse.errors import TailmarkError

_REVIEW_INPUTS = [ScheduleP, SchedulePGross, TriangleBases, Selections, FactorSelections, InterimCells]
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
    yield ReserveEstimates, with_dates(_joined(ReserveEstimates, estimates), run.read(TriangleBases))
    yield SelectedEstimates, with_dates(selected, run.read(TriangleBases))
    yield LineEstimates, line_totals
    yield EstimateDiagnostics, _joined(EstimateDiagnostics, diagnostics)


@step(
    reads=[*_REVIEW_INPUTS, LastYearCells, PreviousCells, EarlierEstimates],
    writes=[SelectionsInForce],
    settings=_SETTINGS,
    needs=[Selections, FactorSelections],
)
def selections_in_force(run: Run) -> Tables:
    """Lists this year's selections, those carried from earlier years, and those due for renewal."""
    companies = {entry.company_code for entry in run.settings.judgments if entry.statement_year}
    companies |= {entry.company_code for entry in run.settings.estimates.adjustments if entry.statement_year}
    companies |= {*run.read(Selections)["company_code"], *run.read(FactorSelections)["company_code"]}
    shapes, frames = _shapes_before(run, companies), []
    for inputs in _net_and_gross(run):
        own = replace(inputs, cells=inputs.cells[inputs.cells["company_code"].isin(companies)])
        frames.append(carried_tables.selections_in_force(own, shapes))
    table = _joined(SelectionsInForce, frames).sort_values(spec(SelectionsInForce).keys, na_position="first")
    _report_carried(run, table)
    yield SelectionsInForce, table


@step(
    reads=[*_REVIEW_INPUTS, PreviousCells, EarlierEstimates, SelectedEstimates, OtherReserves],
    writes=[DepartedYears],
    settings=_SETTINGS,
    needs=[PreviousCells, EarlierEstimates],
)
def departed_years(run: Run) -> Tables:
    """Finds the accident years that have left the triangles, and what was unpaid on them."""
    now, selections, others = run.read(SelectedEstimates, YEAR_KEYS), run.read(Selections), run.read(OtherReserves)
    published = run.read(EarlierEstimates)
    then = pd.concat([published[published["company_code"].isin(_own_companies(run))], *_previous_estimates(run, now)])
    # Of the published year and the statement before, the later counts; of the same year, the published figures.
    then = then[then["statement_year"] == then.groupby(KEYS)["statement_year"].transform("max")]
    selected = selections[(selections["line"] == carried_tables.PRIOR) & selections["unpaid"].notna()]
    booked = others[others["item"] == carried_tables.PRIOR]
    covers = (rows[rows["statement_year"] == run.year] for rows in (selected, booked))
    yield DepartedYears, carried_tables.departed_years(now, then.drop_duplicates(YEAR_KEYS), *covers)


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
        SelectionsInForce,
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
        table = carried_tables.with_carried_cautions(table, run.read(SelectionsInForce))
    yield EstimateRanges, with_dates(table, run.read(TriangleBases))


@step(
    reads=[*_REVIEW_INPUTS, LastYearCells, SelectedEstimates, EarlierYears, EarlierEstimates],
    writes=[EstimateChanges],
    settings=_SETTINGS,
    needs=[LastYearCells],
)
def estimate_changes(run: Run) -> Tables:
    """Splits the change in each ultimate since last year into experience and changed choices."""
    last, years, frames = run.read(LastYearCells), run.read(SelectedEstimates), []
    published = _published_last_year(run, last)
    for inputs in _net_and_gross(run):
        cells = last[last["reinsurance"] == inputs.reinsurance]
        if len(cells) and len(inputs.cells):
            frames.append(hindsight_tables.estimate_changes(inputs, cells, years, published))
    yield EstimateChanges, with_dates(_joined(EstimateChanges, frames), run.read(TriangleBases))


@step(
    reads=[*_REVIEW_INPUTS, LastYearCells, EarlierYears, EarlierEstimates],
    writes=[InterimEmergence],
    settings=_SETTINGS,
    needs=[InterimCells],
)
def interim_emergence(run: Run) -> Tables:
    """Sets the losses of each valuation since the last year-end against those that its review foresaw."""
    interim, last, frames = run.read(InterimCells), run.read(LastYearCells), []
    settings = published.settings if (published := _published_last_year(run, last)) else run.settings
    for inputs in _net_and_gross(run):
        if len(own := interim[interim["reinsurance"] == inputs.reinsurance]):
            frames.append(emergence_tables.interim_emergence(replace(inputs, settings=settings), last, own))
    yield InterimEmergence, _joined(InterimEmergence, frames)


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
    interim = projected_cells(run.read(InterimCells), run.read(TriangleBases))
    for reinsurance, model in (("net", ScheduleP), ("gross", SchedulePGross)):
        yield ReviewInputs(run.year, reinsurance, run.read(model), *shared, interim)


def _published_last_year(run: Run, last_cells: pd.DataFrame) -> hindsight_tables.Published | None:
    """Last year's signed figures; or, if it is not signed, those of the triangles that the inputs no longer have."""
    earlier, years = run.read(EarlierYears).set_index("statement_year"), run.read(EarlierEstimates)
    if run.year - 1 not in earlier.index:
        return None
    if earlier.loc[run.year - 1, "signed"]:
        # The record has every default written out, which would overrule what an entry for all years gives.
        recorded = Settings.model_validate_json(earlier.loc[run.year - 1, "settings"])
        settings = Settings.model_validate(recorded.model_dump(mode="json", exclude_defaults=True))
        return hindsight_tables.Published(years, settings, is_signed=True)
    ages = years[KEYS].merge(last_cells.groupby(KEYS, as_index=False)["development_age"].max(), how="left")
    return hindsight_tables.Published(years[years["last_age"] > ages["development_age"]], run.settings, is_signed=False)


def _shapes_before(run: Run, companies: set[str]) -> dict[tuple[str, ...], carried_tables.Shape]:
    """The ages that each triangle had at the statement before: as it was published, else as the inputs have it."""
    shapes: dict[tuple[str, ...], carried_tables.Shape] = {}
    for cells in (run.read(LastYearCells), run.read(PreviousCells)):
        shapes |= carried_tables.shapes_of(cells[cells["company_code"].isin(companies)])
    published = run.read(EarlierEstimates)
    published = published[published["statement_year"] == run.year - 1].groupby(KEYS)["last_age"].max()
    return shapes | {key: (shapes[key][0], age) for key, age in published.items() if key in shapes}


def _previous_estimates(run: Run, now: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The estimates at the statement before, of the triangles that have lost an accident year since."""
    cells = run.read(PreviousCells)
    oldest = cells[KEYS].merge(now.groupby(KEYS, as_index=False)["accident_year"].min(), how="left")["accident_year"]
    cells = cells.merge(cells.loc[cells["accident_year"] < oldest, KEYS].drop_duplicates())
    for inputs in _net_and_gross(run):
        for year, own in cells[cells["reinsurance"] == inputs.reinsurance].groupby("statement_year"):
            bases = inputs.bases.drop(columns="first_age_months").merge(
                own[[*KEYS, "first_age_months"]].drop_duplicates(KEYS)
            )
            then = replace(inputs, year=int(year), cells=own, bases=bases)
            yield then.by_year(
                statement_year=year,
                paid=then.review.patterns.paid.latest,
                reported=then.review.patterns.reported.latest,
                booked_ultimate=then.review.booked_ultimate,
                ultimate=then.review.ultimate,
            )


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
            company=company if faulty["company_code"].nunique() == 1 else None,
        )


def _own_companies(run: Run) -> set[str]:
    """Those with a triangle in the user's own files, or with a selection."""
    bases = run.read(TriangleBases, ["company_code", "source_file"])
    own = bases.loc[bases["source_file"].str.startswith("inputs/"), "company_code"]
    return {*own, *run.read(Selections)["company_code"], *run.read(FactorSelections)["company_code"]}


def _report_carried(run: Run, choices: pd.DataFrame) -> None:
    """Report what each company carries, what it no longer does, and what may no longer fit."""
    cells = pd.concat([run.read(model, [*LINE_KEYS, "accident_year"]) for model in (ScheduleP, SchedulePGross)])
    # A company with no triangle this year has no estimate for its old selections to bear on.
    reviewed = choices["company_code"].isin(
        [*cells["company_code"].unique(), *choices.query("in_force")["company_code"]]
    )
    for company, own in choices[reviewed].groupby("company_code"):
        said = [carried_in_words(carried_tables.records(own))]
        if len(dropped := carried_tables.no_longer_applied(own, cells)):
            said.append(f"Some of earlier years' selections no longer apply in {listed(dropped['line'].unique())}.")
        if text := " ".join(filter(None, said)):
            run.warn(f"Company {company}: {text} See selections_in_force.", SelectionsInForce, company=company)
        misfits = [(line, one.text) for line, found in zip(own["line"], cautions_of(own), strict=True) for one in found]
        for line, misfit in dict.fromkeys(misfits):
            run.warn(f"Company {company}, {line}: {misfit}", EstimateRanges, company=company)


def _report_doubts(run: Run, ranges: pd.DataFrame) -> None:
    """Report the doubts about the totals of the user's own companies, and first those that leave no conclusion."""
    totals = ranges[(ranges["line"] == ALL_LINES) & ranges["company_code"].isin(_own_companies(run))]
    totals = totals.sort_values("withheld_reason", key=pd.Series.isna, kind="stable")
    sides: dict[tuple[str, str], list[str]] = {}
    for row, cautions in zip(totals.to_dict("records"), cautions_of(totals), strict=True):
        # A selection that is far from the data has been reported already, with its place.
        company, doubts = row["company_code"], [one for one in cautions if one.code in {*DOUBT_CODES} - {FAR_FROM_DATA}]
        if text := row["reason"] if pd.notna(row["withheld_reason"]) else as_text(doubts, "warning"):
            sides.setdefault((company, text), []).append(row["reinsurance"])
    for (company, text), own in sides.items():
        run.warn(f"Company {company}, {listed(sorted(own, reverse=True))}: {text}", EstimateRanges, company=company)


def _report_choices(run: Run, years: pd.DataFrame, lines: pd.DataFrame) -> None:
    """Report the warnings of lines for which the actuary made choices, and the settings that name no triangle."""
    settings, selections = run.settings.estimates, run.read(Selections)
    adjusted = {(entry.company_code, entry.line) for entry in in_force(settings, run.year)}
    chosen = selections if settings.carry_forward else selections[selections["statement_year"] == run.year]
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
