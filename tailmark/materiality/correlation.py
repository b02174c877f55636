"""Correlation matrices between lines: the paper's, estimates from triangles, checks and repairs (appendix C)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from schemas.settings.materiality_correlation import Correlation
from tailmark.arrays import Floats, Ints, Texts
from tailmark.materiality.checks import finite

PAPER_PAIRS = {
    frozenset({"private_passenger_auto", "homeowners"}): 0.40,
    frozenset({"private_passenger_auto", "workers_compensation"}): 0.38,
    frozenset({"private_passenger_auto", "other_liability"}): 0.60,
    frozenset({"homeowners", "workers_compensation"}): 0.40,
    frozenset({"homeowners", "other_liability"}): 0.40,
    frozenset({"workers_compensation", "other_liability"}): 0.19,
}
# With two link ratios at an age, the residuals are fixed but for their sign.
FEWEST_RATIOS = 3
ROUNDING = 1e-10
_OTHER_PAIR = Correlation().other
_SMALLEST_REPAIRED_EIGENVALUE = 1e-6


def paper_correlation(lines: Sequence[str], other: float = _OTHER_PAIR) -> Floats:
    """The paper's correlation matrix for these lines. Use it with `aggregate` when you have none of your own.

    Parameters
    ----------
    lines
        Names of lines of business, each once. The paper has private_passenger_auto, homeowners, workers_compensation
        and other_liability.
    other
        The correlation of a pair that the paper lacks. The default, 0.40, is the median of the paper's six values, and
        keeps the matrix positive definite for any number of lines.

    Examples
    --------
    >>> paper_correlation(["workers_compensation", "other_liability", "surety"]).tolist()
    [[1.0, 0.19, 0.4], [0.19, 1.0, 0.4], [0.4, 0.4, 1.0]]
    """
    if len(set(lines)) < len(lines):
        raise ValueError(f"lines must be distinct, not {list(lines)}")
    matrix = np.array([[PAPER_PAIRS.get(frozenset({a, b}), other) for b in lines] for a in lines], float)
    np.fill_diagonal(matrix, 1.0)
    return matrix


def check_correlation(matrix: ArrayLike, lines: Sequence[str] | None = None) -> Floats:
    """Return the matrix, or raise ValueError naming lines whose correlations contradict each other.

    Use it on a matrix that was selected pair by pair. A singular matrix, such as all ones, passes: a normal copula
    exists for it.

    Parameters
    ----------
    matrix
        A symmetric matrix with ones on its diagonal.
    lines
        The lines' names, for the message. Default: the numbers of the rows.

    Examples
    --------
    >>> check_correlation([[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]], ["a", "b", "c"])
    Traceback (most recent call last):
    ValueError: the correlation matrix is not positive definite: no lines can be correlated as a, b, c are
    """
    matrix = _symmetric(matrix)
    if _is_possible(matrix):
        return matrix
    at_fault = list(range(len(matrix)))
    for line in range(len(matrix)):
        rest = [i for i in at_fault if i != line]
        if not _is_possible(matrix[np.ix_(rest, rest)]):
            at_fault = rest
    names = ", ".join(f"row {i + 1}" if lines is None else lines[i] for i in at_fault)
    raise ValueError(f"the correlation matrix is not positive definite: no lines can be correlated as {names} are")


def repair_correlation(matrix: ArrayLike) -> Floats:
    """A valid matrix close to the one given; a matrix that is valid already is unchanged.

    Use it on a matrix that was estimated pair by pair. Negative eigenvalues are raised to just above zero, and the
    diagonal is scaled back to one.

    Parameters
    ----------
    matrix
        A symmetric matrix with ones on its diagonal.

    Examples
    --------
    >>> print(repair_correlation([[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]])[0].round(3))
    [1.  0.5 0.5]
    """
    matrix = _symmetric(matrix)
    if _is_possible(matrix):
        return matrix
    values, vectors = np.linalg.eigh(matrix)
    loadings = vectors * np.sqrt(np.maximum(values, _SMALLEST_REPAIRED_EIGENVALUE))
    loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
    repaired = loadings @ loadings.T
    np.fill_diagonal(repaired, 1.0)
    return repaired


@dataclass(frozen=True)
class EstimatedCorrelation:
    """Each pair's correlation, NaN where there is none, and the number of cells that it rests on."""

    correlation: Floats
    observations: Ints


def estimate_correlation(residuals: ArrayLike) -> EstimatedCorrelation:
    """Estimate the correlations between lines from their residuals, cell by cell and about zero.

    Use it to see what a company's own triangles say. Each pair uses the cells that both lines have, so the matrix may
    need `repair_correlation`.

    Parameters
    ----------
    residuals
        Standardized residuals, such as Mack's, with a row for each line and a column for each cell of the triangles.
        NaN is a cell that a line lacks.

    Examples
    --------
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
) -> tuple[Floats, Floats, Texts]:
    """A valid matrix from an estimate, the same before its repair, and the source of each pair.

    A pair with too few observations takes the paper's value, or else `other`.
    """
    known = (estimate.observations >= min_observations) & ~np.isnan(estimate.correlation)
    papers = paper_correlation(lines, other=np.nan)
    matrix = np.where(known, estimate.correlation, np.nan_to_num(papers, nan=other))
    return repair_correlation(matrix), matrix, np.select([known, np.isnan(papers)], ["estimated", "other"], "paper")


def _is_possible(matrix: Floats) -> bool:
    return bool(np.linalg.eigvalsh(matrix)[0] >= -ROUNDING)


def _symmetric(values: ArrayLike) -> Floats:
    matrix = finite("correlation", values)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise ValueError(f"correlation must be a square matrix, not of shape {matrix.shape}")
    if max(np.abs(matrix - matrix.T).max(), np.abs(matrix.diagonal() - 1).max()) > ROUNDING:
        raise ValueError("correlation must be symmetric, with ones on its diagonal")
    return matrix
