"""Standards of materiality from a distribution and its thresholds (sections 3.4-3.5, appendix D)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from schemas.settings.materiality import EstimationThresholds, OutcomeThresholds
from tailmark.arrays import Flags, Floats
from tailmark.materiality.checks import fraction, positive
from tailmark.materiality.distributions import Distribution


@dataclass(frozen=True)
class Thresholds:
    """How unlikely a move must be to count as material. Each is a scalar, or one value per distribution.

    Use it with `standards` in place of the paper's `ESTIMATION` and `OUTCOME`.

    Parameters
    ----------
    upper
        The probability above the upper bound (the paper's r).
    lower
        The probability below the lower bound.
    exceedance
        The expected excess over the exceedance bound, as a share of the carried reserve.

    Examples
    --------
    >>> from tailmark.materiality import Empirical
    >>> quartiles = Thresholds(upper=0.25, lower=0.25, exceedance=0.02)
    >>> print(standards(Empirical([80, 90, 100, 130]), quartiles).upper)
    15.0
    """

    upper: ArrayLike
    lower: ArrayLike
    exceedance: ArrayLike

    def __post_init__(self) -> None:
        if (fraction("upper", self.upper) + fraction("lower", self.lower) >= 1).any():
            raise ValueError("upper and lower are tail probabilities, and must add to less than 1")
        positive("exceedance", self.exceedance)


ESTIMATION = Thresholds(**EstimationThresholds().model_dump())
"""The paper's thresholds for comparing two estimates: 7.5% above, 10% below and an exceedance ratio of 2%."""
OUTCOME = Thresholds(**OutcomeThresholds().model_dump())
"""The paper's thresholds for an adverse deviation: 6% above, 8% below and an exceedance ratio of 1.5%."""


@dataclass(frozen=True)
class Standards:
    """Distances (m) from the carried reserve, positive when the bound lies on its own side of it.

    `floored` marks an exceedance standard that came out negative and is given as zero.
    """

    lower: Floats
    upper: Floats
    exceedance: Floats
    floored: Flags


def standards(
    distribution: Distribution, thresholds: Thresholds, carried_reserve: ArrayLike | None = None
) -> Standards:
    """How far the reserve may move before the move is material.

    Use `ESTIMATION` with parameter risk to compare two estimates, and `OUTCOME` with total risk to judge an adverse
    deviation.

    Parameters
    ----------
    distribution
        A `Lognormal` or an `Empirical`, of one reserve or of many.
    thresholds
        `ESTIMATION`, `OUTCOME` or your own.
    carried_reserve
        The amount that the standards are distances from. Default: the distribution's mean.

    Examples
    --------
    The paper's Company A:

    >>> from tailmark.materiality import Lognormal
    >>> company_a = standards(Lognormal(mean=221_517, cv=27_517 / 214_782), OUTCOME)
    >>> print(company_a.upper.round(-1), company_a.lower.round(-1), company_a.exceedance.round(-1))
    46420.0 37860.0 25130.0
    """
    carried = positive("carried_reserve", distribution.mean if carried_reserve is None else carried_reserve)
    exceedance = distribution.limit_for_excess(carried * np.asarray(thresholds.exceedance)) - carried
    return Standards(
        lower=carried - distribution.quantile(thresholds.lower),
        upper=distribution.quantile(1 - np.asarray(thresholds.upper)) - carried,
        exceedance=np.maximum(exceedance, 0.0),
        floored=exceedance < 0,
    )
