"""The tables of the bootstrap's distributions."""

import numpy as np
import pandas as pd

from assets.reserving.triangles import rows_at
from tailmark.reserving.arrays import Flags
from tailmark.reserving.batches import PERCENTILES
from tailmark.reserving.simulations import Simulations


def reserve_percentiles(keys: pd.DataFrame, simulations: Simulations, has_paid: Flags) -> pd.DataFrame:
    reserves = np.where(has_paid[:, None, None], simulations.percentiles, np.nan)
    bases = [["estimation"], ["outcome"]]
    return rows_at(keys, ~np.isnan(reserves), basis=bases, percentile=PERCENTILES, reserve=reserves)


def bootstrap_distributions(keys: pd.DataFrame, simulations: Simulations) -> pd.DataFrame:
    rows = [
        (place, basis, points)
        for place, summary in simulations.summaries.items()
        for basis, points in summary.points.items()
    ]
    frame = pd.DataFrame(rows, columns=["place", "basis", "points"])
    return frame.join(keys, on="place").drop(columns="place")
