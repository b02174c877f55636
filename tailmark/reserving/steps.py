"""Development patterns, and reserve volatility by Mack's method and the bootstrap."""

import pandas as pd

from schemas.inputs.carried_reserves import CarriedReserves
from schemas.inputs.schedule_p import InterimCells, ScheduleP, SchedulePGross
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
from schemas.settings.reserving import HORIZONS
from schemas.table import Table
from tailmark.reserving import factor_tables, pattern_tables, reserve_tables
from tailmark.reserving.book_bootstrap import simulate, with_bootstrap_tail_error
from tailmark.reserving.cautions import bootstrap_cautions, mack_cautions
from tailmark.reserving.estimation import estimate
from tailmark.reserving.interim_tables import projected_cells, with_interim
from tailmark.reserving.judgment_tables import CELLS, arguments_of, reserve_judgments
from tailmark.reserving.rules import BootstrapRules
from tailmark.running.step import Run, Tables, step
from warehouse.errors import TailmarkError

_TRIANGLES: tuple[type[Table], ...] = (ScheduleP, SchedulePGross, TriangleBases, FactorSelections, InterimCells)


@step(
    reads=_TRIANGLES,
    writes=[DevelopmentPatterns, DevelopmentByAccidentYear, ExcludedRatios],
    settings=["estimates", "judgments", "mack", "tail"],
)
def development_patterns(run: Run) -> Tables:
    """Selects the paid and reported development factors of each net and gross triangle."""
    selections, bases = run.read(FactorSelections), run.read(TriangleBases)
    interim = projected_cells(run.read(InterimCells), bases)
    factor_rows, years, excluded = [], [], []
    for reinsurance, model in CELLS.items():
        cells = run.read(model)
        if cells.empty and reinsurance == "gross":
            continue
        arguments = cells, run.settings, run.year, selections, bases, reinsurance, interim
        chosen = default = pattern_tables.patterns_of(*arguments)
        if len(selections) or any(entry.statement_year for entry in run.settings.judgments):
            default = pattern_tables.patterns_of(*arguments, with_factors=False)
        factor_rows.append(pattern_tables.development_patterns(chosen, default).assign(reinsurance=reinsurance))
        years.append(pattern_tables.development_by_accident_year(chosen, default).assign(reinsurance=reinsurance))
        excluded.append(pattern_tables.excluded_ratios(chosen).assign(reinsurance=reinsurance))
    yield DevelopmentPatterns, pd.concat(factor_rows)
    yield DevelopmentByAccidentYear, pd.concat(years)
    yield ExcludedRatios, pd.concat(excluded)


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
    settings=["bootstrap", "estimates", "judgments", "mack", "tail"],
)
def reserve_volatility(run: Run) -> Tables:
    """Estimates each net triangle's reserve and its standard errors, by Mack's method and the bootstrap."""
    tables = {model: run.read(model) for model in _TRIANGLES}
    cells, record = tables[ScheduleP], reserve_judgments(tables, run.settings, run.year)
    if conflicts := record.loc[record["conflicts"], "problem"].tolist():
        raise TailmarkError("\n".join(conflicts))
    arguments = arguments_of(cells, run.settings, run.year, tables[FactorSelections], tables[TriangleBases])
    estimation = estimate(*with_interim(arguments, projected_cells(tables[InterimCells], tables[TriangleBases])))
    status = reserve_tables.triangle_status(estimation, cells, run.read(CarriedReserves))
    carried = status["carried_reserve"].to_numpy(float)[: len(estimation.book.lines)]
    simulated = simulate(estimation, BootstrapRules(**run.settings.bootstrap.model_dump()), run.map, carried)
    if run.settings.tail.error == "bootstrap":
        estimation = with_bootstrap_tail_error(estimation, simulated)
    cautions = {
        "mack": mack_cautions(estimation, carried),
        "bootstrap": bootstrap_cautions(estimation, simulated, carried),
    }
    _report(run, record, status)
    yield TriangleStatus, status
    yield ReserveVolatility, reserve_tables.reserve_volatility(estimation, simulated, carried, cautions)
    yield ReserveCautions, reserve_tables.reserve_cautions(estimation, cautions)
    yield TailSensitivity, reserve_tables.tail_sensitivity(estimation, simulated, carried)
    yield ReserveByAccidentYear, reserve_tables.reserve_by_accident_year(estimation)
    yield BootstrapByAccidentYear, reserve_tables.bootstrap_by_accident_year(estimation, simulated)
    yield ReservePercentiles, reserve_tables.reserve_percentiles(estimation, simulated)
    yield BootstrapDistributions, reserve_tables.bootstrap_distributions(estimation, simulated)
    yield DevelopmentFactors, factor_tables.development_factors(estimation)
    yield LinkRatios, factor_tables.link_ratios(estimation)
    yield TailFits, factor_tables.tail_fits(estimation)
    yield MackTests, factor_tables.mack_tests(estimation)
    yield ReserveJudgments, record.drop(columns=["problem", "conflicts"])


def _report(run: Run, record: pd.DataFrame, status: pd.DataFrame) -> None:
    if skipped := status["reason"].count():
        run.warn(f"Not estimated: {skipped:,} of {len(status):,} company-lines. Each has its reason.", TriangleStatus)
    for row in record.query("not applied").itertuples():
        run.warn(row.problem, ReserveJudgments, company=row.company_code)
    for line in sorted(set(run.settings.tail.horizons) - set(HORIZONS) - set(status["line"])):
        run.warn(f"tail.horizons names the line {line}, which no triangle has.", TailFits)
