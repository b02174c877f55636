"""Correlations between lines, estimated from the surprises in their triangles."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tailmark.materiality._checks import Floats
from tailmark.materiality.correlation import paper_correlation, repair_correlation

# With two link ratios at an age, the residuals are fixed but for their sign.
FEWEST_RATIOS = 3


@dataclass(frozen=True)
class EstimatedCorrelation:
    """Each pair's correlation, NaN where there is none, and the number of cells that it rests on."""

    correlation: Floats
    observations: NDArray[np.intp]


def estimate_correlation(residuals: ArrayLike) -> EstimatedCorrelation:
    """Correlate standardized residuals about zero, cell by cell: (lines, cells) gives (lines, lines).

    NaN is a cell that a line lacks. Each pair uses the cells that both lines have, so the matrix may need
    `repair_correlation`.

    >>> found = estimate_correlation([[-1, 0, 1, 2], [0, -1, 1, np.nan]])
    >>> print(found.correlation[0, 1], found.observations[0, 1])
    0.5 3
    """
    residuals = np.asarray(residuals, dtype=float)
    if residuals.ndim != 2:
        raise ValueError(f"residuals must have the shape (lines, cells), not {residuals.shape}")
    present = np.isfinite(residuals).astype(np.intp)
    residuals = np.where(present, residuals, 0.0)
    squares = residuals**2 @ present.T
    scale = np.sqrt(squares * squares.T)
    correlation = residuals @ residuals.T / np.where(scale > 0, scale, np.nan)
    return EstimatedCorrelation(np.clip(correlation, -1, 1), present @ present.T)


def complete_correlation(
    estimate: EstimatedCorrelation, lines: Sequence[str], min_observations: int, other: float
) -> tuple[Floats, Floats, NDArray[np.str_]]:
    """A valid matrix from an estimate, the same before its repair, and the source of each pair.

    A pair with too few observations takes the paper's value, or else `other`.
    """
    known = (estimate.observations >= min_observations) & ~np.isnan(estimate.correlation)
    papers = paper_correlation(lines, other=np.nan)
    matrix = np.where(known, estimate.correlation, np.nan_to_num(papers, nan=other))
    return repair_correlation(matrix), matrix, np.select([known, np.isnan(papers)], ["estimated", "other"], "paper")
