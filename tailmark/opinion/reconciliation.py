"""From a line's triangle to the reserve that it carries."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tailmark.arrays import Flags, Floats

# Statements are rounded to thousands cell by cell, so that sums of them differ a little.
_TOLERANCE = 0.001


@dataclass(frozen=True)
class Reconciliation:
    """`carried` is the triangle's reserve, the other reserves, `without_triangle` and `difference` together."""

    without_triangle: Floats
    difference: Floats
    carried: Floats


def reconcile(triangle: ArrayLike, booked: ArrayLike, inside: ArrayLike, beside: ArrayLike) -> Reconciliation:
    """Set each line's `booked` reserve against its `triangle`, which is incurred less paid. Either may be NaN.

    Reserves that no triangle holds, for prior years or adjusting expense, are `inside` the booked figure or `beside`
    it. A triangle's reserve includes neither. The carried reserve is NaN where the line has neither figure.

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
    """Whether a difference is no more than rounding: a tenth of a percent of the reserve."""
    return np.abs(np.asarray(difference, dtype=float)) <= _TOLERANCE * np.abs(np.asarray(reserve, dtype=float))
