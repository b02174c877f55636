"""How much of a distribution lies where its claims show nothing."""

from dataclasses import dataclass

import numpy as np

from tailmark.cautions import Cautions, applying, as_text, warning
from tailmark.severity.distribution import LossCurve

MOST_CLAIMS = 0.5
MUCH_COST = 0.25


@dataclass(frozen=True)
class Extrapolation:
    """The shares of losses and of their cost below the lowest deductible, and of the cost beyond the data."""

    claims_below: float
    cost_below: float
    cost_above: float

    @property
    def cautions(self) -> Cautions:
        """Warnings that over half of the losses, or a quarter of the cost, lie outside the data."""
        below = warning(
            "much_below_deductible",
            f"Much of the distribution is extrapolated: {self.claims_below:.1%} of its losses, with "
            f"{self.cost_below:.0%} of its cost, lie below the lowest deductible, where none is seen.",
            where=self.claims_below > MOST_CLAIMS or self.cost_below > MUCH_COST,
        )
        above = warning(
            "cost_beyond_data",
            f"{self.cost_above:.0%} of the fitted mean lies beyond the largest amount in the data.",
            where=self.cost_above > MUCH_COST,
        )
        return applying([below, above])

    @property
    def warning(self) -> str | None:
        """The `cautions` as one text, or None if there are none."""
        return as_text(self.cautions, "warning")


def extrapolation(
    severity: LossCurve, lowest_deductible: float, largest_loss: float, limit: float = np.inf
) -> Extrapolation:
    """What is unseen of losses from the first dollar up to `limit`. An infinite mean lies wholly beyond the data.

    >>> from tailmark.severity import Pareto
    >>> found = extrapolation(Pareto(shape=2, scale=1000), 1000, 9000)
    >>> round(found.claims_below, 6), round(found.cost_below, 6), round(found.cost_above, 6)
    (0.75, 0.25, 0.1)
    """
    lowest = min(lowest_deductible, limit)
    cost, reaching = float(severity.limited_mean(limit)), float(severity.survival(lowest))
    below = float(severity.limited_mean(lowest)) - lowest * reaching
    return Extrapolation(1 - reaching, below / cost, 1 - float(severity.limited_mean(min(largest_loss, limit))) / cost)
