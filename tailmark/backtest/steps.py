"""The back-test: the year's outcome standards against the run-off that followed."""

import pandas as pd

from schemas.inputs.schedule_p import ScheduleP, SchedulePRunoff
from schemas.results.backtest import BacktestOutcomes, BacktestSummary, BacktestWarnings
from schemas.results.calibration import CalibratedDistributions
from schemas.results.materiality import LineCorrelations, MaterialityStandards
from schemas.results.reserving import BootstrapDistributions, ReserveVolatility
from schemas.table import CAUTIONS
from schemas.validation import conform
from tailmark.backtest.outcomes import company_thresholds, predictions, score, with_published
from tailmark.backtest.run_off_tables import line_outcomes
from tailmark.backtest.summary import summarise, summarise_warnings
from tailmark.calibration.cells import CELL_COLUMNS, KEYS, misfits
from tailmark.materiality.correlations import CompanyCorrelations
from tailmark.materiality.statement import LINE_TABLES, read_lines
from tailmark.running.step import Run, Tables, step

_PUBLISHED = [
    *(*KEYS, "method", "basis", "measure", "carried_reserve"),
    *("upper_threshold", "stressed_upper_amount", CAUTIONS),
]


@step(
    reads=[
        ScheduleP,
        SchedulePRunoff,
        *LINE_TABLES,
        ReserveVolatility,
        BootstrapDistributions,
        CalibratedDistributions,
        LineCorrelations,
        MaterialityStandards,
    ],
    writes=[BacktestOutcomes, BacktestSummary, BacktestWarnings],
    settings=["materiality"],
    needs=[SchedulePRunoff],
)
def backtest(run: Run) -> Tables:
    later = run.read(SchedulePRunoff, CELL_COLUMNS)
    outcomes = conform(BacktestOutcomes, _outcomes(run, later) if len(later) else pd.DataFrame())
    if outcomes.empty:
        yield BacktestOutcomes, outcomes
        yield BacktestSummary, pd.DataFrame()
        yield BacktestWarnings, pd.DataFrame()
        return
    yield BacktestOutcomes, outcomes
    dated = outcomes.drop(columns=CAUTIONS).assign(statement_year=run.year)
    summary, warnings = summarise(dated), summarise_warnings(dated)
    yield BacktestSummary, summary
    yield BacktestWarnings, warnings


def _outcomes(run: Run, later: pd.DataFrame) -> pd.DataFrame:
    volatility, status = run.read(ReserveVolatility), read_lines(run)
    cells = pd.concat([run.read(ScheduleP, CELL_COLUMNS), later])
    actual = line_outcomes(volatility, status.assign(tested=_testable(run, status, later)), cells, run.year)
    correlations = CompanyCorrelations(run.read(LineCorrelations))
    published = run.read(MaterialityStandards, _PUBLISHED).query("basis == 'outcome'")
    settings = run.settings.materiality
    distributions = run.read(BootstrapDistributions), run.read(CalibratedDistributions, [*KEYS, "points"])
    scored = [
        score(prediction, company_thresholds(prediction.rows["company_code"], published, settings.outcome))
        for prediction in predictions(actual, volatility, *distributions, correlations, settings.warnings.max_cv)
    ]
    return with_published(pd.concat(scored), published).sort_values([*KEYS, "method"]) if scored else pd.DataFrame()


def _testable(run: Run, status: pd.DataFrame, later: pd.DataFrame) -> pd.Series:
    """Which lines' later cells are the run-off of their reserve, with a finding on the others that have any."""
    testable = misfits(status.assign(has_paid=status["paid_to_date"].notna())).isna()
    if count := len(status.loc[~testable, KEYS].merge(later[KEYS].drop_duplicates())):
        run.warn(
            f"Company-lines with later cells that are not back-tested: {count:,}. They lack paid losses, or their "
            "years were still earning premium, so later losses include claims that the reserve did not cover.",
            BacktestOutcomes,
        )
    return testable
