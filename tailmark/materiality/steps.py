"""Standards of materiality, after Bardis, Gwilliam, Lowe and Malhotra."""

import pandas as pd

from schemas.inputs.financials import Financials
from schemas.inputs.other_reserves import OtherReserves
from schemas.inputs.schedule_p import ScheduleP
from schemas.inputs.triangle_bases import TriangleBases
from schemas.results.calibration import CalibratedDistributions, CalibratedReserves
from schemas.results.estimates import EstimateRanges
from schemas.results.materiality import ALL_LINES, LineCorrelations, MaterialityStandards, MaterialityStatus
from schemas.results.materiality_capital import (
    BrightLine,
    FiveYearDevelopment,
    MaterialityBenchmarks,
    ReserveDevelopment,
    RulesOfThumb,
)
from schemas.results.materiality_industry import (
    IndustryStandards,
    StationarityAdjustments,
    StationaryStandards,
)
from schemas.results.reserving import BootstrapDistributions, ReserveCautions, ReserveVolatility, TriangleStatus
from schemas.results.reserving_development import LinkRatios
from schemas.validation import empty
from tailmark.calibration.cells import CELL_COLUMNS
from tailmark.cautions import as_text
from tailmark.materiality import correlations
from tailmark.materiality import stationarity_tables as stationarity
from tailmark.materiality.bright_line import benchmarks, bright_line
from tailmark.materiality.companies import calibrated, company_reserves, status_rows
from tailmark.materiality.correlations import CompanyCorrelations
from tailmark.materiality.development import Books, five_year_development, reserve_development
from tailmark.materiality.industry import industry_standards
from tailmark.materiality.lines import bootstrap_lines, estimates, mack_lines
from tailmark.materiality.rules_of_thumb import ESTIMATE_COLUMNS, against_estimates, rules_of_thumb
from tailmark.materiality.standard_tables import Policy, standards_table
from tailmark.materiality.statement import LINE_TABLES, in_one_currency, read_extras, read_lines
from tailmark.running.step import Run, Tables, step
from warehouse import public

_CELL = ["company_code", "line", "accident_year", "development_age"]


@step(reads=[TriangleStatus, LinkRatios], writes=[LineCorrelations], settings=["materiality"])
def line_correlations(run: Run) -> Tables:
    settings, status = run.settings.materiality.correlation, run.read(TriangleStatus)
    link_ratios = run.read(LinkRatios, [*_CELL, "used", "residual"])
    pairs = correlations.line_correlations(status, link_ratios, settings)
    for message in correlations.correlation_warnings(pairs, set(status["line"]), settings):
        run.warn(message, LineCorrelations)
    yield LineCorrelations, pairs


@step(
    reads=[
        *LINE_TABLES,
        ReserveVolatility,
        ReserveCautions,
        BootstrapDistributions,
        CalibratedReserves,
        CalibratedDistributions,
        LineCorrelations,
        Financials,
    ],
    writes=[MaterialityStatus, MaterialityStandards, BrightLine, MaterialityBenchmarks],
    settings=["materiality"],
)
def materiality_standards(run: Run) -> Tables:
    settings, doubts = run.settings.materiality, run.settings.materiality.warnings
    status, extras = read_lines(run), read_extras(run)
    matrices = CompanyCorrelations(run.read(LineCorrelations))
    sources = status, run.read(ReserveVolatility), run.read(ReserveCautions)
    mack = mack_lines(estimates(*sources, "mack"), doubts)
    bootstrap = bootstrap_lines(estimates(*sources, "bootstrap"), run.read(BootstrapDistributions), doubts)
    methods = [(lines, list(company_reserves(lines, extras, matrices))) for lines in [*mack, *bootstrap]]
    methods.append(calibrated(run.read(CalibratedReserves), run.read(CalibratedDistributions), extras, doubts))
    companies = [part for _, parts in methods for part in parts]
    yield MaterialityStatus, _status(run, pd.concat(status_rows(lines, parts) for lines, parts in methods), status)

    financials = _financials(run)
    bright_lines = bright_line(financials, pd.concat([status, extras], ignore_index=True), companies, doubts)
    yield BrightLine, bright_lines
    addable, _ = in_one_currency(run, bright_lines, MaterialityBenchmarks)
    policy = Policy(settings, benchmarks(bright_lines, addable, settings), financials, bright_lines)
    yield MaterialityBenchmarks, _benchmarks(run, policy.benchmarks)

    yield MaterialityStandards, standards_table([*(lines.reserves for lines, _ in methods), *companies], policy)


@step(reads=[ScheduleP, *LINE_TABLES, Financials], writes=[ReserveDevelopment, FiveYearDevelopment])
def development_tests(run: Run) -> Tables:
    cells = run.read(ScheduleP, [*CELL_COLUMNS, "net_earned_premium"])
    books = Books(run.year, read_lines(run), cells, run.read(OtherReserves), run.read(Financials))
    ratios, years = reserve_development(books), five_year_development(books)
    yield ReserveDevelopment, ratios
    yield FiveYearDevelopment, years


@step(
    reads=[MaterialityStandards, BrightLine, EstimateRanges, Financials, ScheduleP, TriangleBases],
    writes=[RulesOfThumb, IndustryStandards],
    settings=["materiality"],
)
def materiality_context(run: Run) -> Tables:
    settings, standards = run.settings.materiality, run.read(MaterialityStandards)
    rules = rules_of_thumb(standards, _this_year(run), run.read(BrightLine), settings.rules_of_thumb)
    yield RulesOfThumb, against_estimates(rules, run.read(EstimateRanges, ESTIMATE_COLUMNS))

    addable, currency = in_one_currency(run, standards, IndustryStandards)
    cells = run.read(ScheduleP, [*_CELL, "net_earned_premium"])
    yield (
        IndustryStandards,
        industry_standards(standards[addable], cells, settings.size_bands, run.year).assign(currency=currency),
    )


@step(
    reads=[
        *LINE_TABLES,
        ReserveVolatility,
        ReserveCautions,
        LineCorrelations,
        MaterialityStandards,
        MaterialityBenchmarks,
        BrightLine,
        Financials,
        ScheduleP,
    ],
    writes=[StationarityAdjustments, StationaryStandards],
    settings=["materiality"],
    needs=[],  # it is off unless the settings turn it on
)
def stationarity_adjustment(run: Run) -> Tables:
    reductions, adjusted = empty(StationarityAdjustments), empty(StationaryStandards)
    if run.settings.materiality.stationarity.enabled and len(standards := run.read(MaterialityStandards)):
        reductions, adjusted = _stationarity(run, standards)
    yield StationarityAdjustments, reductions
    yield StationaryStandards, adjusted


def _this_year(run: Run) -> pd.DataFrame:
    financials = run.read(Financials)
    return financials[financials["statement_year"] == run.year]


def _financials(run: Run) -> pd.DataFrame:
    """The statement year's financials. An earlier year's never stand in for them."""
    financials, current = run.read(Financials), _this_year(run)
    if stale := sorted(set(financials["company_code"]) - set(current["company_code"])):
        run.warn(
            f"Companies with financials for earlier years but not for {run.year}, and so no bright line: "
            f"{len(stale):,}, such as {stale[0]}.",
            BrightLine,
        )
    return current


def _status(run: Run, table: pd.DataFrame, triangles: pd.DataFrame) -> pd.DataFrame:
    mack = table[(table["method"] == "mack") & (table["basis"] == "outcome") & (table["line"] != ALL_LINES)]
    found = (mack["status"] == "estimated").sum()
    if lost := (triangles["status"] == "estimated").sum() - found:
        run.warn(
            f"Estimated company-lines with no Mack outcome standard: {lost:,}. materiality_status says why.",
            MaterialityStatus,
        )
    table = table.sort_values(["company_code", "line", "method", "basis"])
    return table


def _benchmarks(run: Run, table: pd.DataFrame) -> pd.DataFrame:
    table = table[table["companies"] + table["companies_left_out"] > 0]
    if table.empty and run.settings.materiality.benchmarks == "panel":
        run.warn(
            "No company has financials to give panel benchmarks, so the settings are used.",
            MaterialityBenchmarks,
        )
    for row in table.itertuples():
        if text := as_text(row.cautions, "warning"):
            run.warn(f"Benchmarks for {row.condition} companies: {text}", MaterialityBenchmarks)
    return table


def _stationarity(run: Run, standards: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    settings, doubts = run.settings.materiality.stationarity, run.settings.materiality.warnings
    own = run.read(ScheduleP, [*_CELL, "cumulative_paid", "net_earned_premium"])
    for message in stationarity.unmatched_settings(own, settings):
        run.warn(message, StationarityAdjustments)
    if settings.industry_companies:
        industry = own[own["company_code"].isin(settings.industry_companies)]
        industry = industry[in_one_currency(run, industry, StationarityAdjustments)[0]]
    else:
        industry = public.schedule_p()
    reductions = stationarity.adjustments(industry, sorted(set(standards["line"]) - {ALL_LINES}), settings, run.year)
    mack = mack_lines(
        estimates(read_lines(run), run.read(ReserveVolatility), run.read(ReserveCautions), "mack"), doubts
    )
    policy = Policy(run.settings.materiality, run.read(MaterialityBenchmarks), _this_year(run), run.read(BrightLine))
    matrices = CompanyCorrelations(run.read(LineCorrelations))
    return reductions, stationarity.stationary_standards(
        mack, read_extras(run), reductions, standards, matrices, policy
    )
