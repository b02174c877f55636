"""When a standard of materiality is not given, and what goes out with one that is."""

import numpy as np

from tailmark.reserving.arrays import Flags, Floats, divide

# Net reserves also hold adjusting expenses, which the triangles lack, so a small gap is usual.
USUAL_COVERAGE = (0.9, 1.05)
NO_VARIATION = 1e-7
# One slice at the calibrated model's cap alone gives a standard of 34 times the reserve.
_WILDEST_EXCEEDANCE = 5
_WILD_SHARE = 0.1


def carried_gap(carried: Floats, indicated: Floats) -> Floats:
    """How far the carried reserve is above the indicated one, as a share of it; NaN unless that is positive."""
    return divide(carried, indicated) - 1


def in_a_tail(percentile: Floats, gap: Floats, tail: float) -> Flags:
    """Whether the carried reserve lies among the highest or lowest `tail` of outcomes, and is not their mean."""
    return (np.minimum(percentile, 1 - percentile) < tail) & ~np.isclose(gap, 0)


def is_wild(exceedance_amount: Floats, carried: Floats) -> Flags:
    """Whether a calibrated exceedance standard is set by the few wildest past errors, and by the cap on them."""
    return exceedance_amount > _WILDEST_EXCEEDANCE * carried


def is_led_by_wild_lines(in_wild_lines: Floats, carried: Floats) -> Flags:
    """Whether so much of a company's reserve is in such lines that they set its standard too."""
    return in_wild_lines > _WILD_SHARE * carried
