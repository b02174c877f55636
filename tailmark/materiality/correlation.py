"""Correlation matrices between lines: the paper's, and checking and repairing others (appendix C)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from tailmark.materiality._checks import Floats, finite

PAPER_PAIRS = {
    frozenset({"private_passenger_auto", "homeowners"}): 0.40,
    frozenset({"private_passenger_auto", "workers_compensation"}): 0.38,
    frozenset({"private_passenger_auto", "other_liability"}): 0.60,
    frozenset({"homeowners", "workers_compensation"}): 0.40,
    frozenset({"homeowners", "other_liability"}): 0.40,
    frozenset({"workers_compensation", "other_liability"}): 0.19,
}
ROUNDING = 1e-10
_SMALLEST_REPAIRED_EIGENVALUE = 1e-6


def paper_correlation(lines: Sequence[str], other: float = 0.40) -> Floats:
    """The paper's matrix for these lines, with `other` for a pair that it lacks.

    0.40 is the median of the paper's six values, and keeps the matrix positive definite for any number of
    lines.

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

    A singular matrix, such as all ones, passes: a normal copula exists for it.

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
    """A valid matrix close to one estimated pair by pair; a matrix that is valid already is unchanged.

    Negative eigenvalues are raised to just above zero, and the diagonal is scaled back to one.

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


def _is_possible(matrix: Floats) -> bool:
    return bool(np.linalg.eigvalsh(matrix)[0] >= -ROUNDING)


def _symmetric(values: ArrayLike) -> Floats:
    matrix = finite("correlation", values)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise ValueError(f"correlation must be a square matrix, not of shape {matrix.shape}")
    if max(np.abs(matrix - matrix.T).max(), np.abs(matrix.diagonal() - 1).max()) > ROUNDING:
        raise ValueError("correlation must be symmetric, with ones on its diagonal")
    return matrix
