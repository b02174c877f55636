"""The rows of cost_indexes and probability_plot_points."""

import numpy as np
import pandas as pd

from schemas.settings.deductibles import Collision, Deductibles
from schemas.table import CAUTIONS
from tailmark.cautions import applying, warning
from tailmark.deductibles.cost_index import index_trend

_FAR_FROM_TREND = 0.05


def cost_indexes(deductibles: Deductibles, collision: Collision | None) -> pd.DataFrame:
    """The rows of CostIndexes."""
    indexes = [
        ("deductibles", None, deductibles.cost_index),
        *(("deductibles", each.name, each.cost_index) for each in deductibles.datasets),
        ("collision", None, collision.cost_index if collision else None),
    ]
    rows = []
    for section, dataset, index in indexes:
        if not index:
            continue
        trend, fitted = index_trend(index)
        for (year, value), on_trend in zip(index.items(), fitted, strict=True):
            gap = value / on_trend - 1
            text = (
                f"The cost index of {year} is {abs(gap):.0%} {'above' if gap > 0 else 'below'} its trend, so one "
                "yearly rate does not describe it well."
            )
            cautions = applying([warning("index_far_from_trend", text, where=abs(gap) > _FAR_FROM_TREND)])
            figures = {"year": year, "cost_index": value, "fitted_index": on_trend, "trend": trend}
            rows.append({"section": section, "dataset": dataset, **figures, CAUTIONS: cautions})
    return pd.DataFrame(rows)


def plot_points(plots: pd.DataFrame) -> pd.DataFrame:
    """The rows of ProbabilityPlotPoints, from those of ProbabilityPlots."""
    rows = plots.explode(["amounts", "scores"], ignore_index=True)
    rows = rows.rename(columns={"amounts": "amount", "scores": "score"}).astype({"amount": float, "score": float})
    return rows.assign(fitted_score=(np.log(rows["amount"]) - rows["mu"]) / rows["sigma"])
