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
from schemas.results.materiality_industry import IndustryStandards, StationarityAdjustments, StationaryStandards
from schemas.results.reserving import BootstrapDistributions, ReserveCautions, ReserveVolatility, TriangleStatus
from schemas.results.reserving_development import LinkRatios
from schemas.words import first_few
from tailmark.cautions import as_text
from tailmark.materiality.capital_tables import benchmarks, bright_line
from tailmark.materiality.comparison_tables import ESTIMATE_COLUMNS, industry_standards, rules_of_thumb
from tailmark.materiality.correlation_tables import CompanyCorrelations, correlation_findings, correlation_pairs
from tailmark.materiality.distribution_tables import (
    bootstrap_lines,
    calibrated_lines_and_companies,
    company_reserves,
    mack_lines,
    status_rows,
)
from tailmark.materiality.iris_tables import CompanyAmounts, five_year_development, reserve_development
from tailmark.materiality.standard_tables import Criteria, standards_table
from tailmark.materiality.statement_tables import (
    CELL_COLUMNS,
    CELL_KEYS,
    LINE_TABLES,
    in_one_currency,
    read_lines,
    read_outside_reserves,
    read_this_year,
)
from tailmark.materiality.stationarity_tables import adjustments, stationary_standards, unmatched_settings
from tailmark.running.step import Run, Tables, step
from warehouse import public


@step(reads=[TriangleStatus, LinkRatios], writes=[LineCorrelations], settings=["materiality"])
def line_correlations(run: Run) -> Tables:
    """Gives each pair of a company's lines its correlation, from the source that the settings name."""
    settings, status = run.settings.materiality.correlation, run.read(TriangleStatus)
    pairs = correlation_pairs(status, run.read(LinkRatios, [*CELL_KEYS, "used", "residual"]), settings)
    for message in correlation_findings(pairs, set(status["line"]), settings):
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
    """Measures the standards of materiality of each line and company by each method, and the bright line."""
    settings, limits = run.settings.materiality, run.settings.materiality.warnings
    status, outside = read_lines(run), read_outside_reserves(run)
    volatility, reserve_cautions = run.read(ReserveVolatility), run.read(ReserveCautions)
    correlations = CompanyCorrelations(run.read(LineCorrelations))
    scaled = [
        *mack_lines(status, volatility, reserve_cautions, limits),
        *bootstrap_lines(status, volatility, reserve_cautions, run.read(BootstrapDistributions), limits),
    ]
    methods = [
        *((lines, list(company_reserves(lines, outside, correlations))) for lines in scaled),
        calibrated_lines_and_companies(
            run.read(CalibratedReserves), run.read(CalibratedDistributions), outside, limits
        ),
    ]
    companies = [part for _, parts in methods for part in parts]

    statuses = pd.concat(status_rows(lines, parts) for lines, parts in methods)
    _warn_of_lines_without_standards(run, statuses, status)
    yield MaterialityStatus, statuses.sort_values(["company_code", "line", "method", "basis"])

    financials = read_this_year(run, Financials)
    _warn_of_old_financials(run, financials)
    bright_lines = bright_line(financials, pd.concat([status, outside], ignore_index=True), companies, limits)
    yield BrightLine, bright_lines

    addable, _ = in_one_currency(run, bright_lines, MaterialityBenchmarks)
    thresholds = benchmarks(bright_lines, addable, settings)
    with_companies = thresholds[thresholds["companies"] + thresholds["companies_left_out"] > 0]
    _warn_of_benchmarks(run, with_companies)
    yield MaterialityBenchmarks, with_companies

    criteria = Criteria(settings, thresholds, financials, bright_lines)
    yield MaterialityStandards, standards_table([*(lines.reserves for lines, _ in methods), *companies], criteria)


@step(reads=[ScheduleP, *LINE_TABLES, Financials], writes=[ReserveDevelopment, FiveYearDevelopment])
def development_tests(run: Run) -> Tables:
    """Sets each company's reserve development against its surplus: IRIS tests 11 to 13, and the five-year test."""
    cells = run.read(ScheduleP, [*CELL_COLUMNS, "net_earned_premium"])
    amounts = CompanyAmounts(run.year, read_lines(run), cells, run.read(OtherReserves), run.read(Financials))
    yield ReserveDevelopment, reserve_development(amounts)
    yield FiveYearDevelopment, five_year_development(amounts)


@step(
    reads=[MaterialityStandards, BrightLine, EstimateRanges, Financials, ScheduleP, TriangleBases],
    writes=[RulesOfThumb, IndustryStandards],
    settings=["materiality"],
)
def materiality_context(run: Run) -> Tables:
    """Compares the standards with the customary rules of thumb, and across companies."""
    settings, standards = run.settings.materiality, run.read(MaterialityStandards)
    financials, estimates = read_this_year(run, Financials), run.read(EstimateRanges, ESTIMATE_COLUMNS)
    yield RulesOfThumb, rules_of_thumb(standards, financials, run.read(BrightLine), estimates, settings.rules_of_thumb)

    addable, currency = in_one_currency(run, standards, IndustryStandards)
    cells = run.read(ScheduleP, [*CELL_KEYS, "net_earned_premium"])
    industry = industry_standards(standards[addable], cells, settings.size_bands, run.year)
    yield IndustryStandards, industry.assign(currency=currency)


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
    """Lowers Mack's CVs by the share that a changing world adds to the industry's, if the settings ask for it."""
    settings = run.settings.materiality
    if not settings.stationarity.enabled or (standards := run.read(MaterialityStandards)).empty:
        yield StationarityAdjustments, pd.DataFrame()
        yield StationaryStandards, pd.DataFrame()
        return

    lines = sorted(set(standards["line"]) - {ALL_LINES})
    reductions = adjustments(_industry_cells(run), lines, settings.stationarity, run.year)
    yield StationarityAdjustments, reductions

    mack = mack_lines(read_lines(run), run.read(ReserveVolatility), run.read(ReserveCautions), settings.warnings)
    outside, correlations = read_outside_reserves(run), CompanyCorrelations(run.read(LineCorrelations))
    financials = read_this_year(run, Financials)
    criteria = Criteria(settings, run.read(MaterialityBenchmarks), financials, run.read(BrightLine))
    yield StationaryStandards, stationary_standards(mack, outside, reductions, standards, correlations, criteria)


def _warn_of_lines_without_standards(run: Run, statuses: pd.DataFrame, triangles: pd.DataFrame) -> None:
    mack = statuses[(statuses["method"] == "mack") & (statuses["basis"] == "outcome") & (statuses["line"] != ALL_LINES)]
    if lost := (triangles["status"] == "estimated").sum() - (mack["status"] == "estimated").sum():
        run.warn(
            f"Estimated company-lines with no Mack outcome standard: {lost:,}. materiality_status says why.",
            MaterialityStatus,
        )


def _warn_of_old_financials(run: Run, current: pd.DataFrame) -> None:
    if stale := sorted(set(run.read(Financials, ["company_code"])["company_code"]) - set(current["company_code"])):
        run.warn(
            f"There is no bright line for {'company' if len(stale) == 1 else 'companies'} {first_few(stale, 3)}, "
            f"as the financials end before {run.year}.",
            BrightLine,
            company=stale[0],
        )


def _warn_of_benchmarks(run: Run, thresholds: pd.DataFrame) -> None:
    if thresholds.empty and run.settings.materiality.benchmarks == "panel":
        run.warn("No company has financials to give panel benchmarks, so the settings are used.", MaterialityBenchmarks)
    for row in thresholds.itertuples():
        if text := as_text(row.cautions, "warning"):
            run.warn(f"Benchmarks for {row.condition} companies: {text}", MaterialityBenchmarks)


def _industry_cells(run: Run) -> pd.DataFrame:
    """The cells of the companies that the settings name as the industry, or else those of the CAS database."""
    settings = run.settings.materiality.stationarity
    own = run.read(ScheduleP, [*CELL_KEYS, "cumulative_paid", "net_earned_premium"])
    for message in unmatched_settings(own, settings):
        run.warn(message, StationarityAdjustments)
    if not settings.industry_companies:
        return public.schedule_p()
    industry = own[own["company_code"].isin(settings.industry_companies)]
    addable, _ = in_one_currency(run, industry, StationarityAdjustments)
    return industry[addable]
