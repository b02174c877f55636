"""The back-test: the year's outcome standards against the run-off that followed."""

import pandas as pd

from schemas.inputs.schedule_p import ScheduleP, SchedulePRunoff
from schemas.results.backtest import BacktestOpinions, BacktestOutcomes, BacktestSummary, BacktestWarnings
from schemas.results.calibration import CalibratedDistributions
from schemas.results.materiality import LineCorrelations, MaterialityStandards
from schemas.results.opinion import Opinion
from schemas.results.reserving import BootstrapDistributions, ReserveVolatility
from schemas.table import CAUTIONS
from schemas.validation import conform
from tailmark.backtest.opinions import OPINION_COLUMNS, OUTCOME_COLUMNS, opinion_outcomes
from tailmark.backtest.tables import (
    PUBLISHED_COLUMNS,
    line_outcomes,
    predictions,
    scored_rows,
    summarize,
    summarize_warnings,
    with_published,
)
from tailmark.materiality.correlation_tables import CompanyCorrelations
from tailmark.materiality.statement_tables import CELL_COLUMNS, KEYS, LINE_TABLES, misfits, read_lines
from tailmark.running.step import Run, Tables, step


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
    """Scores each method's outcome standards against the run-off that followed the statement."""
    later = run.read(SchedulePRunoff, CELL_COLUMNS)
    outcomes = conform(BacktestOutcomes, _outcomes(run, later) if len(later) else pd.DataFrame())
    yield BacktestOutcomes, outcomes
    if outcomes.empty:
        yield BacktestSummary, pd.DataFrame()
        yield BacktestWarnings, pd.DataFrame()
        return
    dated = outcomes.drop(columns=CAUTIONS).assign(statement_year=run.year)
    yield BacktestSummary, summarize(dated)
    yield BacktestWarnings, summarize_warnings(dated)


@step(reads=[Opinion, BacktestOutcomes], writes=[BacktestOpinions], needs=[BacktestOutcomes])
def backtest_opinions(run: Run) -> Tables:
    """Sets each opinion's answer on the risk of adverse deviation, and its chance, against the run-off."""
    opinions, outcomes = run.read(Opinion, OPINION_COLUMNS), run.read(BacktestOutcomes, OUTCOME_COLUMNS)
    yield BacktestOpinions, opinion_outcomes(opinions, outcomes)


def _outcomes(run: Run, later: pd.DataFrame) -> pd.DataFrame:
    settings, volatility, status = run.settings.materiality, run.read(ReserveVolatility), read_lines(run)
    cells = pd.concat([run.read(ScheduleP, CELL_COLUMNS), later])
    actual = line_outcomes(volatility, status.assign(tested=_testable(run, status, later)), cells, run.year)
    predicted = predictions(
        actual,
        volatility,
        run.read(BootstrapDistributions),
        run.read(CalibratedDistributions, [*KEYS, "points"]),
        CompanyCorrelations(run.read(LineCorrelations)),
        settings.warnings.max_cv,
    )
    published = run.read(MaterialityStandards, PUBLISHED_COLUMNS).query("basis == 'outcome'")
    scored = [scored_rows(prediction, published, settings.outcome) for prediction in predicted]
    return with_published(pd.concat(scored), published).sort_values([*KEYS, "method"]) if scored else pd.DataFrame()


def _testable(run: Run, status: pd.DataFrame, later: pd.DataFrame) -> pd.Series:
    """Which lines' later cells are the run-off of their reserve, with a finding on the others that have any."""
    testable = misfits(status, has_paid=status["paid_to_date"].notna()).isna()
    if count := len(status.loc[~testable, KEYS].merge(later[KEYS].drop_duplicates())):
        run.warn(
            f"Company-lines with later cells that are not back-tested: {count:,}. They lack paid losses, or their "
            "years were still earning premium, so later losses include claims that the reserve did not cover.",
            BacktestOutcomes,
        )
    return testable
