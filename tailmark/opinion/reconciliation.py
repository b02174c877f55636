"""From a line's triangle to the reserve that it carries."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tailmark.arrays import Flags, Floats

# Statements are rounded to thousands cell by cell, so that sums of them differ a little.
_TOLERANCE = 0.001


@dataclass(frozen=True)
class Reconciliation:
    """Each line's carried reserve and its parts beyond the triangle, as `reconcile` returns them.

    Attributes
    ----------
    without_triangle
        The booked loss reserve of a line whose triangle gives none.
    difference
        What the booked reserve holds beyond the triangle's and the other reserves.
    carried
        The triangle's reserve, the other reserves and those two together. NaN where the line has neither a booked
        reserve nor a triangle's.
    """

    without_triangle: Floats
    difference: Floats
    carried: Floats


def reconcile(triangle: ArrayLike, booked: ArrayLike, inside: ArrayLike, beside: ArrayLike) -> Reconciliation:
    """Set each line's booked reserve against its triangle's.

    Use it before comparing an estimate with a carried reserve, to find what the triangle does not cover.

    Parameters
    ----------
    triangle
        Incurred less paid losses on the latest diagonal; NaN if not known.
    booked
        The booked reserve; NaN if not given.
    inside
        Reserves that no triangle holds, for prior years or adjusting expense, and that `booked` includes.
    beside
        Such reserves that `booked` does not include.

    Examples
    --------
    >>> found = reconcile(triangle=[90, np.nan], booked=[100, 50], inside=[8, 0], beside=[6, 3])
    >>> print(found.without_triangle, found.difference, found.carried)
    [ 0. 50.] [2. 0.] [106.  53.]
    """
    triangle, booked, inside, beside = (np.asarray(one, dtype=float) for one in (triangle, booked, inside, beside))
    losses = np.where(np.isnan(booked), triangle, booked - inside)
    return Reconciliation(
        without_triangle=np.nan_to_num(np.where(np.isnan(triangle), losses, 0.0)),
        difference=np.nan_to_num(losses - triangle),
        carried=losses + inside + beside,
    )


def agree(difference: ArrayLike, reserve: ArrayLike) -> Flags:
    """Whether a difference is no more than rounding: a tenth of a percent of the reserve.

    Use it to decide whether two statements of one reserve need explaining.

    Parameters
    ----------
    difference
        One figure less the other.
    reserve
        The reserve that both describe.

    Examples
    --------
    >>> agree(difference=[40, -60], reserve=50_000).tolist()
    [True, False]
    """
    return np.abs(np.asarray(difference, dtype=float)) <= _TOLERANCE * np.abs(np.asarray(reserve, dtype=float))
