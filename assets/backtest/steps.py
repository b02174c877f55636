"""The back-test: the year's outcome standards against the run-off that followed."""

from collections.abc import Iterator

import pandas as pd

from assets.backtest.charts import pp_plot
from assets.backtest.outcomes import company_prediction, company_thresholds, line_predictions, score
from assets.backtest.run_off import line_outcomes
from assets.backtest.summary import summarise
from assets.calibration.cells import CELL_COLUMNS, KEYS
from assets.materiality.correlations import CompanyCorrelations
from assets.orchestration.step import Output, Run, step
from schemas.inputs.schedule_p import ScheduleP, SchedulePRunoff
from schemas.results.backtest import BacktestOutcomes, BacktestSummary
from schemas.results.calibration import CalibratedDistributions
from schemas.results.materiality import ALL_LINES, LineCorrelations, MaterialityStandards
from schemas.results.reserving import BootstrapDistributions, ReserveVolatility


@step(
    reads=[
        ScheduleP,
        SchedulePRunoff,
        ReserveVolatility,
        BootstrapDistributions,
        CalibratedDistributions,
        LineCorrelations,
        MaterialityStandards,
    ],
    writes=[BacktestOutcomes, BacktestSummary],
    settings=["materiality"],
)
def backtest(run: Run) -> Iterator[Output]:
    later = run.read(SchedulePRunoff, CELL_COLUMNS)
    outcomes = _outcomes(run, later) if len(later) else pd.DataFrame()
    if outcomes.empty:
        yield Output(BacktestOutcomes, outcomes, headlines={"outcomes": 0})
        yield Output(BacktestSummary, outcomes, headlines={"groups": 0})
        return
    lines = outcomes[outcomes["line"] != ALL_LINES]
    shown, name = (lines[lines["in_panel"]], "panel") if lines["in_panel"].any() else (lines, "company-lines")
    yield Output(BacktestOutcomes, outcomes, {"outcomes": len(outcomes)}, lambda: {f"P-P plot, {name}": pp_plot(shown)})
    summary = summarise(outcomes.assign(statement_year=run.year))
    rates = shown.groupby("method")[["below_lower", "above_upper"]].mean().stack()
    headlines = {f"{method} {side.replace('_', ' ')}": rate for (method, side), rate in rates.items()}
    yield Output(BacktestSummary, summary, {"groups": len(summary)} | headlines)


def _outcomes(run: Run, later: pd.DataFrame) -> pd.DataFrame:
    volatility = run.read(ReserveVolatility)
    actual = line_outcomes(volatility, pd.concat([run.read(ScheduleP, CELL_COLUMNS), later]), run.year)
    correlations = CompanyCorrelations(run.read(LineCorrelations))
    published = run.read(MaterialityStandards, ["company_code", "basis", "measure", "upper_threshold"])
    settings = run.settings.materiality
    distributions = run.read(BootstrapDistributions), run.read(CalibratedDistributions)
    scored = [
        score(prediction, company_thresholds(prediction.rows["company_code"], published, settings.outcome))
        for lines in line_predictions(actual, volatility, *distributions, settings.warnings.max_cv)
        if len(lines.rows)
        for prediction in (lines, company_prediction(lines, correlations))
    ]
    return pd.concat(scored).sort_values([*KEYS, "method"]) if scored else pd.DataFrame()
