"""Reserve volatility: Mack's method and the bootstrap on every triangle."""

from collections.abc import Iterator

import pandas as pd

from assets.orchestration.step import Output, Run, step
from assets.reserving import charts, factors, simulations, volatility
from assets.reserving.estimation import estimate
from assets.reserving.judgments import in_force, reserve_judgments
from assets.reserving.triangles import keys_of
from schemas.inputs.carried_reserves import CarriedReserves
from schemas.inputs.schedule_p import ScheduleP
from schemas.results.reserving import (
    BootstrapDistributions,
    ReserveByAccidentYear,
    ReservePercentiles,
    ReserveVolatility,
    TriangleStatus,
)
from schemas.results.reserving_development import (
    DevelopmentFactors,
    LinkRatios,
    MackTests,
    ReserveJudgments,
    TailFits,
)
from schemas.settings.reserving import HORIZONS
from tailmark.reserving.estimation import Estimation
from tailmark.reserving.rules import BootstrapRules
from tailmark.reserving.simulations import Simulations, simulate, with_bootstrap_tail_error


@step(
    reads=[ScheduleP, CarriedReserves],
    writes=[
        TriangleStatus,
        ReserveVolatility,
        ReserveByAccidentYear,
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
    cells = run.read(ScheduleP)
    estimation = estimate(cells, run.settings, run.year)
    simulated = simulate(estimation, BootstrapRules(**run.settings.bootstrap.model_dump()), run.map)
    if run.settings.tail.error == "bootstrap":
        estimation = with_bootstrap_tail_error(estimation, simulated)
    status = volatility.triangle_status(estimation, cells, run.read(CarriedReserves))
    record = reserve_judgments(estimation, in_force(run.settings.judgments, run.year))
    _report(run, record, status)
    yield from _reserves(estimation, simulated, status)
    yield from _workings(estimation)
    yield Output(ReserveJudgments, record, {"applied": record["applied"].sum()})


def _report(run: Run, record: pd.DataFrame, status: pd.DataFrame) -> None:
    if skipped := status["reason"].count():
        run.warn(
            f"Not estimated: {skipped:,} of {len(status):,} company-lines. Each has its reason.",
            TriangleStatus,
        )
    for row in record.query("not applied").itertuples():
        run.warn(
            f"Judgment not applied: company {row.company_code}, line {row.line} has nothing for "
            f"{row.setting} ({row.value}).",
            ReserveJudgments,
        )
    for line in sorted(set(run.settings.tail.horizons) - set(HORIZONS) - set(status["line"])):
        run.warn(f"tail.horizons names the line {line}, which no triangle has.", TailFits)


def _reserves(estimation: Estimation, simulated: Simulations, status: pd.DataFrame) -> Iterator[Output]:
    estimated, carried = status["status"] == "estimated", status["carried_reserve"].clip(lower=0)
    covered = carried[estimated].sum() / carried.sum() if carried.sum() else None
    yield Output(TriangleStatus, status, {"estimated": estimated.sum(), "share_of_carried_estimated": covered})

    errors = volatility.reserve_volatility(estimation, simulated, status)
    mack = errors[errors["method"] == "mack"]
    headlines = {
        "mack_indicated_reserve": mack["indicated_reserve"].sum(),
        "mack_median_cv": mack["total_cv"].median(),
        "rows_with_warning": errors["warning"].count(),
    }
    yield Output(
        ReserveVolatility, errors, headlines, lambda: {"Volatility by size": charts.volatility_by_size(errors)}
    )

    years = volatility.reserve_by_accident_year(estimation)
    yield Output(ReserveByAccidentYear, years, {"ultimate": years["ultimate"].sum()})
    keys, simulated_lines = keys_of(estimation.book), {"company_lines": len(simulated.summaries)}
    yield Output(ReservePercentiles, simulations.reserve_percentiles(keys, simulated), simulated_lines)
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
        lambda: {"Residuals by calendar year": charts.residuals_by_calendar_year(ratios)},
    )

    tails = factors.tail_fits(estimation)
    headlines = {
        "median_tail_factor": tails["tail_factor"].median(),
        "own_curves": (tails["source"] == "inverse_power").sum(),
    }
    yield Output(TailFits, tails, headlines, lambda: {"Tail factors by line": charts.tails_by_line(tails)})

    tests = factors.mack_tests(estimation)
    yield Output(MackTests, tests, {"rejected": tests["rejected"].sum()})
