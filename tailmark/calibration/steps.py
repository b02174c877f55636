"""The calibrated method: distributions of the outcome that are learned from past run-off."""

import numpy as np

from schemas.inputs.schedule_p import ScheduleP
from schemas.inputs.triangle_bases import TriangleBases
from schemas.results.calibration import (
    CalibratedDistributions,
    CalibratedReserves,
    CalibrationCoefficients,
    CalibrationLessons,
    CalibrationTrackRecord,
)
from schemas.results.materiality import LineCorrelations
from schemas.results.reserving import ReserveVolatility
from tailmark.calibration import Market
from tailmark.calibration.history import learn
from tailmark.calibration.history_tables import LearnedHistory, own_history, public_history, track_record
from tailmark.calibration.signals import information
from tailmark.calibration.tables import calibrated_lines, distributions
from tailmark.materiality.correlation_tables import CompanyCorrelations
from tailmark.materiality.statement_tables import CELL_COLUMNS, KEYS, LINE_TABLES, misfits, read_bases, read_lines
from tailmark.running.step import Run, Tables, step


@step(reads=[ScheduleP, TriangleBases], writes=[CalibrationLessons, CalibrationTrackRecord], settings=["calibration"])
def calibration_history(run: Run) -> Tables:
    """Fits the calibrated models to how past statements ran off, and scores the paper's range on those statements."""
    cells, bases = run.read(ScheduleP, CELL_COLUMNS), read_bases(run)
    own = own_history(cells.merge(bases.loc[misfits(bases).isna(), KEYS]))
    is_public = run.settings.calibration.history == "public" and len(own.lines) > 0
    history = public_history() if is_public else own
    # Only the models that the triangles' columns call for are learned. A carried reserve may or may not be given.
    statement = own.losses.known_at(run.year)
    kinds = np.unique(information(statement, np.array([[np.nan], [1.0]]))).tolist() or ["paid"]
    lessons = LearnedHistory(history.name, history.lines, learn(history.losses, run.year, kinds)).to_table()
    yield CalibrationLessons, lessons
    yield CalibrationTrackRecord, track_record(history, run.year)


@step(
    reads=[ScheduleP, *LINE_TABLES, ReserveVolatility, LineCorrelations, CalibrationLessons],
    writes=[CalibratedReserves, CalibrationCoefficients, CalibratedDistributions],
    settings=["calibration"],
)
def calibrated_reserves(run: Run) -> Tables:
    """Forecasts the outcome of each line's and each company's reserve by the calibrated models."""
    settings, learned = run.settings.calibration, LearnedHistory.from_table(run.read(CalibrationLessons))
    market = Market(settings.market_mean, settings.market_deviation, settings.market_skewness)
    stress = Market(settings.stressed_market, 0)
    cells = run.read(ScheduleP, CELL_COLUMNS)
    calibrated = calibrated_lines(read_lines(run), run.read(ReserveVolatility), cells, learned, market, run.year)
    yield CalibratedReserves, calibrated.reserves
    yield CalibrationCoefficients, calibrated.coefficients
    correlations = CompanyCorrelations(run.read(LineCorrelations))
    yield CalibratedDistributions, distributions(calibrated, correlations, market, stress)
