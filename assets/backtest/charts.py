"""The back-test's chart."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from reports.charts import COLOURS, chart
from schemas.results.materiality import METHODS


def pp_plot(outcomes: pd.DataFrame) -> Figure:
    """Each method's sorted percentiles against uniform ones. A method that holds follows the diagonal."""
    figure, axes = chart(
        "Predicted percentile of the outcome", "Share of outcomes at or below it", width=4.8, height=4.4
    )
    axes.plot([0, 1], [0, 1], color=COLOURS[-1], linestyle="--", linewidth=1)
    for method, colour in zip(METHODS, COLOURS, strict=False):
        percentiles = np.sort(outcomes["percentile"][outcomes["method"] == method])
        if count := len(percentiles):
            shares = np.r_[np.arange(count + 1) / count, 1]
            axes.step(np.r_[0, percentiles, 1], shares, where="post", color=colour, label=f"{method} ({count:,})")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    axes.legend(loc="lower right")
    return figure
