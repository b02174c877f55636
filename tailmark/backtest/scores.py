"""How a distribution and its standards fared against the outcome."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tailmark.arrays import Flags, Floats
from tailmark.materiality import Thresholds, standards
from tailmark.materiality.distributions import Distribution


@dataclass(frozen=True)
class Scores:
    """An element for each outcome."""

    percentile: Floats
    lower_bound: Floats
    upper_bound: Floats
    exceedance_bound: Floats
    below_lower: Flags
    above_upper: Flags
    above_exceedance: Flags
    excess_ratio: Floats
    """The outcome's excess over the exceedance bound, per unit of carried."""
    quantile_loss: Floats
    """The mean pinball loss of the lower and upper bounds, per unit of carried. Lower is better."""


def score(distribution: Distribution, thresholds: Thresholds, carried: ArrayLike, actual: ArrayLike) -> Scores:
    """Set each distribution's standards against the `actual` reserve. A NaN outcome breaches nothing.

    >>> from tailmark.materiality import OUTCOME, Lognormal
    >>> print(score(Lognormal(100, 0.1), OUTCOME, carried=100, actual=[80, 100, 120]).above_upper)
    [False False  True]
    """
    carried, actual = np.asarray(carried, dtype=float), np.asarray(actual, dtype=float)
    found = standards(distribution, thresholds, carried)
    lower, upper, exceedance = carried - found.lower, carried + found.upper, carried + found.exceedance
    loss = (actual - lower) * (thresholds.lower - (actual < lower).astype(float))
    loss += (upper - actual) * (thresholds.upper - (actual > upper).astype(float))
    return Scores(
        percentile=1 - distribution.survival(np.nan_to_num(actual)),
        lower_bound=lower,
        upper_bound=upper,
        exceedance_bound=exceedance,
        below_lower=actual < lower,
        above_upper=actual > upper,
        above_exceedance=actual > exceedance,
        excess_ratio=np.maximum(actual - exceedance, 0) / carried,
        quantile_loss=loss / 2 / carried,
    )
