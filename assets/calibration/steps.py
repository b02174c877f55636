"""The calibrated method: distributions of the outcome that are learned from past run-off."""

from collections.abc import Iterator

import numpy as np

from assets.calibration.cells import CELL_COLUMNS, KEYS, misfits, own_history, public_history
from assets.calibration.lessons import Learned
from assets.calibration.reserves import calibrated_lines, distributions
from assets.calibration.track_record import track_record
from assets.materiality.correlations import CompanyCorrelations
from assets.materiality.statement import LINE_TABLES, read_bases, read_lines
from assets.orchestration.step import Output, Run, charts_of, step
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
from tailmark.calibration.signals import information


@step(reads=[ScheduleP, TriangleBases], writes=[CalibrationLessons, CalibrationTrackRecord], settings=["calibration"])
def calibration_history(run: Run) -> Iterator[Output]:
    cells, bases = run.read(ScheduleP, CELL_COLUMNS), read_bases(run)
    own = own_history(cells.merge(bases.loc[misfits(bases.assign(has_paid=True)).isna(), KEYS]))
    public = run.settings.calibration.history == "public" and len(own.lines) > 0
    history = public_history() if public else own
    # Only the models that the triangles' columns call for are learned. A carried reserve may or may not be given.
    statement = own.losses.known_at(run.year)
    kinds = np.unique(information(statement, np.array([[np.nan], [1.0]]))).tolist() or ["paid"]
    lessons = Learned(history.name, history.lines, learn(history.losses, run.year, kinds)).table()
    yield Output(CalibrationLessons, lessons)
    record = track_record(history, run.year)
    yield Output(
        CalibrationTrackRecord,
        record,
        {"earlier statements": len(record)},
        lambda: (
            {"Misses of the paper's range": charts_of("calibration").track_record_chart(record)} if len(record) else {}
        ),
    )


@step(
    reads=[ScheduleP, *LINE_TABLES, ReserveVolatility, LineCorrelations, CalibrationLessons],
    writes=[CalibratedReserves, CalibrationCoefficients, CalibratedDistributions],
    settings=["calibration"],
)
def calibrated_reserves(run: Run) -> Iterator[Output]:
    settings, learned = run.settings.calibration, Learned.of(run.read(CalibrationLessons))
    market, stress = Market(settings.market_mean, settings.market_deviation), Market(settings.stressed_market, 0)
    cells = run.read(ScheduleP, CELL_COLUMNS)
    calibrated = calibrated_lines(read_lines(run), run.read(ReserveVolatility), cells, learned, market, run.year)
    estimated = calibrated.reserves.query("status == 'estimated'")
    yield Output(
        CalibratedReserves,
        calibrated.reserves,
        headlines={
            "estimated": len(estimated),
            "median outcome over carried": (estimated["median_reserve"] / estimated["carried_reserve"]).median(),
        },
    )
    coefficients = calibrated.coefficients
    yield Output(CalibrationCoefficients, coefficients, headlines={"parameters": len(coefficients)})
    correlations = CompanyCorrelations(run.read(LineCorrelations))
    yield Output(CalibratedDistributions, distributions(calibrated, correlations, market, stress))
