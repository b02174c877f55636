"""The columns of a Table M: expected loss groups, and the approximation by which they serve a per-claim limit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tailmark.retro.charges import ChargeCurve


@dataclass(frozen=True)
class LossGroup:
    """An expected loss group, and its range in dollars."""

    name: str
    lower: float
    upper: float

    @property
    def middle(self) -> float:
        """The expected losses at which the group is shown: its midpoint, or its lower end if it has no upper one."""
        return (self.lower + self.upper) / 2 if self.upper < math.inf else max(self.lower, 1.0)

    def holds(self, expected_losses: float) -> bool:
        """Ranges are printed in whole dollars, so one reaches to the dollar after its upper end."""
        return self.lower <= round(expected_losses, 2) < self.upper + 1


def loss_groups(ranges: Mapping[str, tuple[float, float]]) -> dict[str, LossGroup]:
    """Groups from their lower and upper ends. An end of NaN is the neighbour's, or else open.

    >>> loss_groups({"50": (0, math.nan), "40": (60_000, math.nan)})["50"]
    LossGroup(name='50', lower=0, upper=60000)
    """
    # A group is placed just above its lower end, or without one just below its upper end.
    order = sorted(ranges, key=lambda name: (np.nan_to_num(np.fmin(*ranges[name]), nan=math.inf), ranges[name][0] >= 0))
    groups, reached = {}, 0.0
    for name, next_lower in zip(order, [*(ranges[name][0] for name in order[1:]), math.inf], strict=True):
        lower, upper = ranges[name]
        lower, upper = reached if math.isnan(lower) else lower, next_lower if math.isnan(upper) else upper
        if not reached <= lower < upper:
            raise ValueError(f"the range of expected loss group {name} is empty or overlaps another")
        groups[name], reached = LossGroup(name, lower, upper), upper
    return groups


def loss_group_adjustment(loss_elimination_ratio: float) -> float:
    """(1 + 0.8k) / (1 − k): limited losses vary about as little as the unlimited ones of a risk this much larger."""
    if not 0 <= loss_elimination_ratio < 1:
        raise ValueError("the excess loss factor must be below the expected loss ratio")
    return (1 + 0.8 * loss_elimination_ratio) / (1 - loss_elimination_ratio)


def with_claim_limit(curve: ChargeCurve, loss_elimination_ratio: float) -> ChargeCurve:
    """The Table L of a risk whose limited losses, against their own mean, vary as those of `curve` do."""
    kept = (1 - loss_elimination_ratio) / (1 - curve.loss_elimination_ratio)
    charges = loss_elimination_ratio + kept * (curve.charges - curve.loss_elimination_ratio)
    return ChargeCurve(curve.entry_ratios * kept, charges, loss_elimination_ratio, curve.known_to * kept)
