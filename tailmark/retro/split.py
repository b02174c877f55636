"""Appendix C's split of each claim into a normal and an excess part, with a constant credibility for each."""

import math
from dataclasses import dataclass

import numpy as np

from tailmark.arrays import Floats
from tailmark.retro.experience import LimitedMean


@dataclass(frozen=True)
class Split:
    """A plan rates Zn × Ln + Ze × Le, where Ln is the losses within a per-claim limit and Le the rest.

    >>> Split(normal=1.0, excess=0.5).losses(np.array([300.0]), limited=np.array([250.0])).tolist()
    [275.0]
    """

    normal: float
    """Zn."""
    excess: float
    """Ze."""

    def __post_init__(self) -> None:
        if not (0 <= self.excess <= self.normal <= 1 and self.normal > 0):
            raise ValueError("the normal credibility must be above 0 and at most 1, and the excess one from 0 up to it")

    def losses(self, total: Floats, limited: Floats | None) -> Floats:
        """Each risk's rated losses."""
        if self == WHOLE:
            return total
        if limited is None:
            raise ValueError("the risks have no limited_losses")
        return np.minimum(self.normal * limited + self.excess * (total - limited), total)

    def limited_mean(self, severity: LimitedMean, claim_limit: float) -> LimitedMean:
        """x → E[min(rated part of a claim, x)], from the same function of the whole claim."""

        def rated(amounts: Floats) -> Floats:
            means = self.normal * severity(np.minimum(amounts / self.normal, claim_limit))
            if self.excess and claim_limit < math.inf:
                reached = claim_limit + np.maximum(amounts - self.normal * claim_limit, 0) / self.excess
                means += self.excess * (severity(reached) - severity(np.array([claim_limit])))
            return means

        return rated


WHOLE = Split(1.0, 1.0)
"""All losses, as in Table M."""
LIMITED = Split(1.0, 0.0)
"""Losses within the per-claim limit, as in Table L."""
