"""Standards of materiality from a distribution and its thresholds (sections 3.4-3.5, appendix D)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tailmark.materiality._checks import Floats, fraction, positive
from tailmark.materiality.distributions import Distribution


@dataclass(frozen=True)
class Thresholds:
    """Tail probabilities (r) and the exceedance ratio, each a scalar or one value per distribution."""

    upper: ArrayLike
    lower: ArrayLike
    exceedance: ArrayLike

    def __post_init__(self) -> None:
        if (fraction("upper", self.upper) + fraction("lower", self.lower) >= 1).any():
            raise ValueError("upper and lower are tail probabilities, and must add to less than 1")
        positive("exceedance", self.exceedance)


ESTIMATION = Thresholds(upper=0.075, lower=0.10, exceedance=0.02)
OUTCOME = Thresholds(upper=0.06, lower=0.08, exceedance=0.015)


@dataclass(frozen=True)
class Standards:
    """Distances (m) from the carried reserve, positive when the bound lies on its own side of it.

    `floored` marks an exceedance standard that came out negative and is given as zero.
    """

    lower: Floats
    upper: Floats
    exceedance: Floats
    floored: NDArray[np.bool_]


def standards(
    distribution: Distribution, thresholds: Thresholds, carried_reserve: ArrayLike | None = None
) -> Standards:
    """How far the reserve may move before the move is material.

    Use `ESTIMATION` with parameter risk to compare two estimates, and `OUTCOME` with total risk to judge
    an adverse deviation. The carried reserve is the distribution's mean unless it is given.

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
