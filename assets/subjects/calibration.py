"""What the UI shows of the calibrated method."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from assets.showing import Shown, shows
from reports.charts import COLOURS, chart
from schemas.results.calibration import CalibratedReserves, CalibrationCoefficients, CalibrationTrackRecord
from tailmark.materiality import OUTCOME
from warehouse.store import TableStore


@shows(CalibrationTrackRecord)
def track_record(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"earlier statements": len(table), "Misses of the paper's range": _track_record_chart(table)}


@shows(CalibratedReserves)
def reserves(table: pd.DataFrame, _: TableStore) -> Shown:
    estimated = table.query("status == 'estimated'")
    ratios = estimated["median_reserve"] / estimated["carried_reserve"]
    return {"estimated": len(estimated), "median outcome over carried": ratios.median()}


@shows(CalibrationCoefficients)
def coefficients(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"parameters": len(table)}


def _track_record_chart(record: pd.DataFrame) -> Figure:
    """The paper's misses by earlier statement, against the shares that it should miss."""
    figure, axes = chart("Earlier statement (hollow: run-off not complete)", "Outcomes outside the paper's range")
    for side, expected, colour in (
        ("below", OUTCOME.lower, COLOURS[0]),
        ("above", OUTCOME.upper, COLOURS[1]),
    ):
        years, missed = record["earlier_year"], record[f"{side}_ratio"]
        axes.plot(years, missed, color=colour, label=f"{side} (dashed: expected)")
        faces = [colour if complete else "white" for complete in record["complete"]]
        axes.scatter(years, missed, facecolors=faces, edgecolors=colour, zorder=3)
        axes.hlines(expected, years.min() - 0.5, years.max() + 0.5, color=colour, linestyle="--", lw=1)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.set_ylim(bottom=0)
    axes.legend()
    return figure
