"""Development patterns, and reserve volatility by Mack's method and the bootstrap."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from assets.orchestration.step import Output, Run, charts_of, step
from assets.reserving import factors, patterns, simulations, volatility
from assets.reserving.estimation import arguments_of
from assets.reserving.judgments import CELLS, CONFLICT, reserve_judgments
from assets.reserving.triangles import keys_of
from schemas.inputs.carried_reserves import CarriedReserves
from schemas.inputs.schedule_p import ScheduleP, SchedulePGross
from schemas.inputs.selections import FactorSelections
from schemas.inputs.triangle_bases import TriangleBases
from schemas.results.reserving import (
    BootstrapByAccidentYear,
    BootstrapDistributions,
    ReserveByAccidentYear,
    ReserveCautions,
    ReservePercentiles,
    ReserveVolatility,
    TailSensitivity,
    TriangleStatus,
)
from schemas.results.reserving_development import (
    DevelopmentFactors,
    LinkRatios,
    MackTests,
    ReserveJudgments,
    TailFits,
)
from schemas.results.reserving_patterns import DevelopmentByAccidentYear, DevelopmentPatterns, ExcludedRatios
from schemas.table import Table
from tailmark.reserving.arrays import Floats
from tailmark.reserving.cautions import bootstrap_cautions, mack_cautions
from tailmark.reserving.estimation import Estimation, estimate
from tailmark.reserving.rules import HORIZONS, BootstrapRules
from tailmark.reserving.simulations import Simulations, simulate, with_bootstrap_tail_error
from warehouse.errors import TailmarkError

_TRIANGLES: tuple[type[Table], ...] = (ScheduleP, SchedulePGross, TriangleBases, FactorSelections)


@step(
    reads=_TRIANGLES,
    writes=[DevelopmentPatterns, DevelopmentByAccidentYear, ExcludedRatios],
    settings=["estimates", "judgments", "mack", "tail"],
)
def development_patterns(run: Run) -> Iterator[Output]:
    selections, bases = run.read(FactorSelections), run.read(TriangleBases)
    factor_rows, years, excluded = [], [], []
    for reinsurance, model in CELLS.items():
        cells = run.read(model)
        if cells.empty and reinsurance == "gross":
            continue
        chosen = default = patterns.patterns_of(cells, run.settings, run.year, selections, bases, reinsurance)
        if len(selections):
            default = patterns.patterns_of(cells, run.settings, run.year, None, bases, reinsurance)
        factor_rows.append(patterns.development_patterns(chosen, default).assign(reinsurance=reinsurance))
        years.append(patterns.development_by_accident_year(chosen, default).assign(reinsurance=reinsurance))
        excluded.append(patterns.excluded_ratios(chosen).assign(reinsurance=reinsurance))
    by_age, by_year, left_out = (pd.concat(frames) for frames in (factor_rows, years, excluded))
    yield Output(DevelopmentPatterns, by_age, {"patterns": (by_age["source"] == "tail").sum()})
    yield Output(DevelopmentByAccidentYear, by_year, {"with_reported": by_year["reported_to_ultimate_factor"].count()})
    yield Output(ExcludedRatios, left_out, {"left_out": len(left_out)})


@step(
    reads=[*_TRIANGLES, CarriedReserves],
    writes=[
        TriangleStatus,
        ReserveVolatility,
        ReserveCautions,
        TailSensitivity,
        ReserveByAccidentYear,
        BootstrapByAccidentYear,
        ReservePercentiles,
        BootstrapDistributions,
        DevelopmentFactors,
        LinkRatios,
        TailFits,
        MackTests,
        ReserveJudgments,
    ],
    settings=["bootstrap", "judgments", "mack", "tail"],
)
def reserve_volatility(run: Run) -> Iterator[Output]:
    tables = {model: run.read(model) for model in _TRIANGLES}
    cells, record = tables[ScheduleP], reserve_judgments(tables, run.settings, run.year)
    if conflicts := record.loc[record["reason"] == CONFLICT, "problem"].tolist():
        raise TailmarkError("\n".join(conflicts))
    estimation = estimate(*arguments_of(cells, run.settings, run.year, tables[FactorSelections], tables[TriangleBases]))
    status = volatility.triangle_status(estimation, cells, run.read(CarriedReserves))
    carried = status["carried_reserve"].to_numpy(float)[: len(estimation.book.lines)]
    simulated = simulate(estimation, BootstrapRules(**run.settings.bootstrap.model_dump()), run.map, carried)
    if run.settings.tail.error == "bootstrap":
        estimation = with_bootstrap_tail_error(estimation, simulated)
    _report(run, record, status)
    estimated, positive = status["status"] == "estimated", status["carried_reserve"].clip(lower=0)
    covered = positive[estimated].sum() / positive.sum() if positive.sum() else None
    yield Output(TriangleStatus, status, {"estimated": estimated.sum(), "share_of_carried_estimated": covered})
    yield from _reserves(estimation, simulated, carried)
    yield from _workings(estimation)
    yield Output(ReserveJudgments, record.drop(columns="problem"), {"applied": record["applied"].sum()})


def _report(run: Run, record: pd.DataFrame, status: pd.DataFrame) -> None:
    if skipped := status["reason"].count():
        run.warn(
            f"Not estimated: {skipped:,} of {len(status):,} company-lines. Each has its reason.",
            TriangleStatus,
        )
    for problem in record.query("not applied")["problem"]:
        run.warn(problem, ReserveJudgments)
    for line in sorted(set(run.settings.tail.horizons) - set(HORIZONS) - set(status["line"])):
        run.warn(f"tail.horizons names the line {line}, which no triangle has.", TailFits)


def _reserves(estimation: Estimation, simulated: Simulations, carried: Floats) -> Iterator[Output]:
    cautions = {
        "mack": mack_cautions(estimation, carried),
        "bootstrap": bootstrap_cautions(estimation, simulated, carried),
    }
    errors = volatility.reserve_volatility(estimation, simulated, carried, cautions)
    mack = errors[errors["method"] == "mack"]
    headlines = {
        "mack_indicated_reserve": mack["indicated_reserve"].sum(),
        "mack_median_cv": mack["total_cv"].median(),
        "rows_with_warning": errors["warning"].count(),
    }
    yield Output(
        ReserveVolatility,
        errors,
        headlines,
        lambda: {"Volatility by size": charts_of("reserving").volatility_by_size(errors)},
    )
    listed = volatility.reserve_cautions(estimation, cautions)
    yield Output(ReserveCautions, listed, {"warnings": (listed["level"] == "warning").sum()})
    sensitivity = volatility.tail_sensitivity(estimation, simulated, carried)
    doubled = sensitivity.query("tail_volatility_multiple == 2")["total_cv"]
    yield Output(TailSensitivity, sensitivity, {"median_cv_at_twice": doubled.median()})

    years = volatility.reserve_by_accident_year(estimation)
    yield Output(ReserveByAccidentYear, years, {"ultimate": years["ultimate"].sum()})
    keys, simulated_lines = keys_of(estimation.book), {"company_lines": len(simulated.summaries)}
    yield Output(
        BootstrapByAccidentYear, simulations.bootstrap_by_accident_year(estimation, simulated), simulated_lines
    )
    percentiles = simulations.reserve_percentiles(keys, simulated, ~np.isnan(estimation.case_reserve))
    yield Output(ReservePercentiles, percentiles, simulated_lines)
    yield Output(BootstrapDistributions, simulations.bootstrap_distributions(keys, simulated), simulated_lines)


def _workings(estimation: Estimation) -> Iterator[Output]:
    applied = factors.development_factors(estimation)
    first = applied.loc[applied["development_age"] == 1, "factor"]
    yield Output(DevelopmentFactors, applied, {"median_first_factor": first.median()})

    ratios = factors.link_ratios(estimation)
    yield Output(
        LinkRatios,
        ratios,
        {"left_out": ratios["reason"].count()},
        lambda: {"Residuals by calendar year": charts_of("reserving").residuals_by_calendar_year(ratios)},
    )

    tails = factors.tail_fits(estimation)
    headlines = {
        "median_tail_factor": tails["tail_factor"].median(),
        "own_curves": tails["source"].isin(["blended", "inverse_power"]).sum(),
    }
    yield Output(
        TailFits, tails, headlines, lambda: {"Tail factors by line": charts_of("reserving").tails_by_line(tails)}
    )

    tests = factors.mack_tests(estimation)
    yield Output(MackTests, tests, {"rejected": tests["rejected"].sum()})
