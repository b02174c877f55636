"""Standards of materiality, after Bardis, Gwilliam, Lowe and Malhotra."""

from collections.abc import Iterator

import pandas as pd

from assets.calibration.cells import CELL_COLUMNS
from assets.materiality import charts, correlations, stationarity
from assets.materiality.bright_line import benchmarks, bright_line
from assets.materiality.companies import calibrated, company_reserves, status_rows
from assets.materiality.correlations import CompanyCorrelations
from assets.materiality.development import reserve_development
from assets.materiality.industry import industry_standards
from assets.materiality.lines import Lines, bootstrap_lines, mack_lines
from assets.materiality.rules_of_thumb import rules_of_thumb
from assets.materiality.standards import Policy, standards_table
from assets.orchestration.step import Output, Run, step
from schemas.inputs.financials import Financials
from schemas.inputs.schedule_p import ScheduleP
from schemas.results.calibration import CalibratedDistributions, CalibratedReserves
from schemas.results.materiality import ALL_LINES, LineCorrelations, MaterialityStandards, MaterialityStatus
from schemas.results.materiality_capital import (
    BrightLine,
    MaterialityBenchmarks,
    ReserveDevelopment,
    RulesOfThumb,
)
from schemas.results.materiality_industry import (
    IndustryStandards,
    StationarityAdjustments,
    StationaryStandards,
)
from schemas.results.reserving import BootstrapDistributions, ReserveVolatility, TriangleStatus
from schemas.results.reserving_development import LinkRatios
from schemas.validation import empty
from warehouse import public

_CELL = ["company_code", "line", "accident_year", "development_age"]


@step(reads=[TriangleStatus, LinkRatios], writes=[LineCorrelations], settings=["materiality"])
def line_correlations(run: Run) -> Iterator[Output]:
    settings, status = run.settings.materiality.correlation, run.read(TriangleStatus)
    link_ratios = run.read(LinkRatios, [*_CELL, "used", "residual"])
    pairs = correlations.line_correlations(status, link_ratios, settings)
    for message in correlations.correlation_warnings(pairs, set(status["line"]), settings):
        run.warn(message, LineCorrelations)
    yield Output(LineCorrelations, pairs, {"mean correlation": pairs["correlation"].mean()})


@step(
    reads=[
        TriangleStatus,
        ReserveVolatility,
        BootstrapDistributions,
        CalibratedReserves,
        CalibratedDistributions,
        LineCorrelations,
        Financials,
        ScheduleP,
    ],
    writes=[
        MaterialityStatus,
        MaterialityStandards,
        BrightLine,
        MaterialityBenchmarks,
        StationarityAdjustments,
        StationaryStandards,
    ],
    settings=["materiality"],
)
def materiality_standards(run: Run) -> Iterator[Output]:
    settings = run.settings.materiality
    status, volatility = run.read(TriangleStatus), run.read(ReserveVolatility)
    matrices = CompanyCorrelations(run.read(LineCorrelations))
    mack = list(mack_lines(status, volatility, settings.warnings))
    bootstrap = bootstrap_lines(status, volatility, run.read(BootstrapDistributions), settings.warnings)
    methods = [(lines, list(company_reserves(lines, matrices))) for lines in [*mack, *bootstrap]]
    methods.append(calibrated(run.read(CalibratedReserves), run.read(CalibratedDistributions), settings.warnings))
    companies = [part for _, parts in methods for part in parts]
    yield _status(run, pd.concat(status_rows(lines, parts) for lines, parts in methods), status)

    financials = _financials(run)
    bright_lines = bright_line(financials, status, companies, settings.warnings)
    yield Output(
        BrightLine,
        bright_lines,
        {"NAIC indicator raised": bright_lines["naic_indicator"].sum()},
        lambda: charts.bright_lines(bright_lines),
    )
    policy = Policy(settings, benchmarks(bright_lines, settings), financials)
    yield _benchmarks(run, policy.benchmarks)

    standards = standards_table([*(lines.reserves for lines, _ in methods), *companies], policy)
    yield Output(MaterialityStandards, standards, _medians(standards), lambda: charts.standards(standards))
    yield from _stationarity(run, mack, standards, matrices, policy)


@step(
    reads=[MaterialityStandards, BrightLine, TriangleStatus, Financials, ScheduleP],
    writes=[RulesOfThumb, ReserveDevelopment, IndustryStandards],
    settings=["materiality"],
)
def materiality_context(run: Run) -> Iterator[Output]:
    settings = run.settings.materiality
    standards, financials = run.read(MaterialityStandards), run.read(Financials)
    cells = run.read(ScheduleP, [*CELL_COLUMNS, "net_earned_premium"])
    current = financials[financials["statement_year"] == run.year]
    rules = rules_of_thumb(standards, current, run.read(BrightLine), settings.rules_of_thumb)
    yield Output(RulesOfThumb, rules, {"share within the range": rules["within_range"].mean()})

    development = reserve_development(cells, run.read(TriangleStatus), financials, run.year)
    yield Output(ReserveDevelopment, development, {"unusual ratios": development["unusual"].sum()})

    industry = industry_standards(standards, cells, settings.size_bands, run.year)
    yield Output(
        IndustryStandards,
        industry,
        {"lines": len(set(industry["line"]) - {ALL_LINES})},
        lambda: charts.by_size(industry),
    )


def _financials(run: Run) -> pd.DataFrame:
    """The statement year's financials. An earlier year's never stand in for them."""
    financials = run.read(Financials)
    current = financials[financials["statement_year"] == run.year]
    if stale := sorted(set(financials["company_code"]) - set(current["company_code"])):
        run.warn(
            f"Companies with financials for earlier years but not for {run.year}, and so no bright line: "
            f"{len(stale):,}, such as {stale[0]}.",
            BrightLine,
        )
    return current


def _status(run: Run, table: pd.DataFrame, triangles: pd.DataFrame) -> Output:
    mack = table[(table["method"] == "mack") & (table["basis"] == "outcome") & (table["line"] != ALL_LINES)]
    found = (mack["status"] == "estimated").sum()
    if lost := (triangles["status"] == "estimated").sum() - found:
        run.warn(
            f"Estimated company-lines with no Mack outcome standard: {lost:,}. materiality_status says why.",
            MaterialityStatus,
        )
    table = table.sort_values(["company_code", "line", "method", "basis"])
    return Output(MaterialityStatus, table, {"company-lines with standards": found})


def _benchmarks(run: Run, table: pd.DataFrame) -> Output:
    table = table[table["companies"] + table["companies_left_out"] > 0]
    if table.empty and run.settings.materiality.benchmarks == "panel":
        run.warn(
            "No company has financials to give panel benchmarks, so the settings are used.",
            MaterialityBenchmarks,
        )
    for row in table.dropna(subset="warning").itertuples():
        run.warn(f"Benchmarks for {row.condition} companies: {row.warning}", MaterialityBenchmarks)
    levels = {f"{row.condition} significance level": row.significance_level for row in table.itertuples()}
    return Output(MaterialityBenchmarks, table, {"companies": table["companies"].sum(), **levels})


def _medians(standards: pd.DataFrame) -> dict[str, float]:
    lines = standards[(standards["measure"] == "percentile") & (standards["line"] != ALL_LINES)]
    medians = lines.groupby(["method", "basis"])["upper_ratio"].median()
    named = {f"median upper {basis} standard, {method}": value for (method, basis), value in medians.items()}
    return {"companies": standards["company_code"].nunique(), **named}


def _stationarity(
    run: Run, mack: list[Lines], standards: pd.DataFrame, matrices: CompanyCorrelations, policy: Policy
) -> Iterator[Output]:
    settings = policy.settings.stationarity
    reductions, adjusted = empty(StationarityAdjustments), empty(StationaryStandards)
    if settings.enabled and len(standards):
        own = run.read(ScheduleP, [*_CELL, "cumulative_paid", "net_earned_premium"])
        for message in stationarity.unmatched_settings(own, settings):
            run.warn(message, StationarityAdjustments)
        codes = settings.industry_companies
        industry = own[own["company_code"].isin(codes)] if codes else public.schedule_p()
        lines = sorted(set(standards["line"]) - {ALL_LINES})
        reductions = stationarity.adjustments(industry, lines, settings, run.year)
        adjusted = stationarity.stationary_standards(mack, reductions, standards, matrices, policy)
    yield Output(StationarityAdjustments, reductions, {"mean reduction in CV": reductions["reduction_ratio"].mean()})
    yield Output(
        StationaryStandards,
        adjusted,
        {"standards lowered": (adjusted["upper_amount_after"] < adjusted["upper_amount_before"]).sum()},
        lambda: charts.before_and_after(adjusted),
    )
