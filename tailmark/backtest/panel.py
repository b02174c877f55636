"""The triangles that a back-test counts, and how the paper's range has held on them."""

import numpy as np
from numpy.typing import ArrayLike

from tailmark.arrays import Flags, Floats, Ints
from tailmark.calibration import Losses
from tailmark.materiality import OUTCOME, Lognormal
from tailmark.reserving import mack

_PANEL_YEARS = 10
_PANEL_RESERVE = 1000
_SIZE_EDGES = (1_000, 10_000, 100_000)


def in_panel(statement: Losses, carried: Floats) -> Flags:
    """Ten complete accident years of positive payments, a positive chain ladder reserve, and $1 million carried.

    Amounts are in thousands.
    """
    year = statement.last_year
    latest = statement.accident_years(year - _PANEL_YEARS + 1, year)
    chosen = ((latest.paid > 0).sum(axis=(1, 2)) == sum(range(_PANEL_YEARS + 1))) & (carried >= _PANEL_RESERVE)
    chosen[chosen] = mack(latest.paid[chosen]).reserve > 0
    return chosen


def size_band(carried: ArrayLike) -> Ints:
    """0 for a reserve under $1 million, 1 under $10 million, 2 under $100 million and 3 above, from thousands."""
    return np.searchsorted(_SIZE_EDGES, carried, side="right")


def paper_misses(paid: Floats, ratio: Floats) -> tuple[Flags, Flags]:
    """Whether each `ratio` of outcome to carried fell below, and above, the paper's outcome range without a tail."""
    fit = mack(paid)
    paper = Lognormal(1.0, fit.total_se / fit.reserve)
    return ratio < paper.quantile(OUTCOME.lower), ratio > paper.quantile(1 - np.asarray(OUTCOME.upper))
