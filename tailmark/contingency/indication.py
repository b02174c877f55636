"""From Gillam's load to one that a company can file: without process variance, and not led by its small states."""

import math

import numpy as np

from tailmark.arrays import Floats
from tailmark.contingency.load import first_order_load

# With equal weights the variance is this many times that with weights by size. The paper's three states give 1.3.
DISTORTED = 1.5
# The latest year's ratio is this many times the usual one.
UNDEVELOPED = 1.3


def without_process_variance(load: float, process_variance: float, permissible_loss_ratio: float) -> float:
    """Take out of a load the variance that the randomness of claims gives, which is no error of the projection.

    Use it on a corrected load, or on the ends of its interval. The variances of the logarithms add up, so the load is
    PLR(exp(σ² − process variance) − 1), and zero if chance explains all of σ².

    Parameters
    ----------
    load
        PLR(exp(σ²) − 1), as a fraction of premium.
    process_variance
        The squared CV of a year's losses when their expected value is known, averaged over the years.
    permissible_loss_ratio
        The share of premium that the rates allow for losses (PLR).

    Examples
    --------
    >>> round(without_process_variance(first_order_load(0.03, 0.70), 38 / 3800, 0.70), 4)
    0.0141
    """
    if not process_variance >= 0:
        raise ValueError(f"process_variance must not be negative, not {process_variance}")
    variance = math.log1p(load / permissible_loss_ratio) - process_variance
    return first_order_load(max(variance, 0.0), permissible_loss_ratio)


def small_states_distort(ratios: Floats, sizes: Floats) -> bool:
    """Whether Gillam's equal weights make the variance much larger than weights by size do. NaN is no ratio."""
    used = ~np.isnan(ratios)
    squares = np.log(ratios[used]) ** 2
    return bool(used.any() and squares.mean() > DISTORTED * np.average(squares, weights=sizes[used]))


def looks_undeveloped(yearly_ratios: Floats) -> bool:
    """Whether the latest year's losses are the lowest against their projection, and by far."""
    if len(yearly_ratios) < 3:
        return False
    *earlier, latest = yearly_ratios
    return bool(latest > max(earlier) and latest > UNDEVELOPED * np.median(earlier))
