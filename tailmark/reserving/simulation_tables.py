"""The tables of the bootstrap's distributions."""

import numpy as np
import pandas as pd

from tailmark.arrays import Flags
from tailmark.reserving.batches import ORIGIN_PERCENTILES, PERCENTILES
from tailmark.reserving.estimation import Estimation
from tailmark.reserving.simulations import Simulations
from tailmark.reserving.triangles import keys_of, rows_at


def reserve_percentiles(keys: pd.DataFrame, simulations: Simulations, has_paid: Flags) -> pd.DataFrame:
    reserves = np.where(has_paid[:, None, None], simulations.percentiles, np.nan)
    bases = [["estimation"], ["outcome"]]
    return rows_at(keys, ~np.isnan(reserves), basis=bases, percentile=PERCENTILES, reserve=reserves)


def bootstrap_by_accident_year(estimation: Estimation, simulations: Simulations) -> pd.DataFrame:
    figures = np.full((*estimation.latest.shape, 3 + len(ORIGIN_PERCENTILES)), np.nan)
    for place, summary in simulations.summaries.items():
        figures[place, : len(summary.by_origin)] = summary.by_origin
    mean, parameter_se, process_se, *percentiles = np.moveaxis(figures, -1, 0)
    start = estimation.development.latest
    case_reserve = start - estimation.paid_then
    return rows_at(
        keys_of(estimation.book),
        estimation.fit.in_total & np.isfinite(figures).all(axis=-1),
        accident_year=estimation.book.accident_years,
        ultimate=start + mean,
        indicated_reserve=case_reserve + mean,
        process_se=process_se,
        parameter_se=parameter_se,
        total_se=np.hypot(process_se, parameter_se),
        **{
            f"reserve_p{100 * p:02.0f}": case_reserve + at
            for p, at in zip(ORIGIN_PERCENTILES, percentiles, strict=True)
        },
    )


def bootstrap_distributions(keys: pd.DataFrame, simulations: Simulations) -> pd.DataFrame:
    rows = [
        (place, basis, points)
        for place, summary in simulations.summaries.items()
        for basis, points in summary.points.items()
    ]
    frame = pd.DataFrame(rows, columns=["place", "basis", "points"])
    return frame.join(keys, on="place").drop(columns="place")
