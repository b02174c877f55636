"""The calibrated method: distributions of the outcome that are learned from past run-off."""

from collections.abc import Iterator

from assets.calibration.cells import CELL_COLUMNS, own_history, public_history
from assets.calibration.charts import track_record_chart
from assets.calibration.reserves import calibrated_lines, distributions
from assets.calibration.track_record import track_record
from assets.materiality.correlations import CompanyCorrelations
from assets.orchestration.step import Output, Run, step
from schemas.inputs.schedule_p import ScheduleP
from schemas.results.calibration import (
    CalibratedDistributions,
    CalibratedReserves,
    CalibrationCoefficients,
    CalibrationTrackRecord,
)
from schemas.results.materiality import LineCorrelations
from schemas.results.reserving import ReserveVolatility, TriangleStatus


@step(
    reads=[ScheduleP, TriangleStatus, ReserveVolatility, LineCorrelations],
    writes=[CalibratedReserves, CalibrationCoefficients, CalibrationTrackRecord, CalibratedDistributions],
    settings=["calibration"],
)
def calibrated_reserves(run: Run) -> Iterator[Output]:
    cells = run.read(ScheduleP, CELL_COLUMNS)
    public = run.settings.calibration.history == "public" and len(cells) > 0
    history = public_history() if public else own_history(cells)
    calibrated = calibrated_lines(run.read(TriangleStatus), run.read(ReserveVolatility), cells, history, run.year)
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
    record = track_record(history, run.year)
    yield Output(
        CalibrationTrackRecord,
        record,
        headlines={"earlier statements": len(record)},
        charts=lambda: {"Misses of the paper's range": track_record_chart(record)} if len(record) else {},
    )
    correlations = CompanyCorrelations(run.read(LineCorrelations))
    yield Output(CalibratedDistributions, distributions(calibrated, correlations))
