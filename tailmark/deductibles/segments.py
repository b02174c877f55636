"""The usable claims of a dataset and of each of its segments."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tailmark.deductibles.rules import Rules
from tailmark.severity import Claims, KaplanMeier, kaplan_meier

ALL = "all"


@dataclass(frozen=True, eq=False)
class Segment:
    """The usable claims of a segment, or of a whole dataset, and the counts of its other claims."""

    dataset: str
    name: str
    rules: Rules
    claims: Claims
    counts: dict[str, int]
    cost_year: int
    smallest_in_dataset: float

    @cached_property
    def uncensored(self) -> int:
        return round(self.claims.count[~self.claims.censored].sum())

    @cached_property
    def empirical(self) -> KaplanMeier:
        return kaplan_meier(self.claims)

    @cached_property
    def extent(self) -> tuple[float, float, float]:
        """The lowest deductible, the smallest loss and the largest amount reached; NaN with no claims."""
        claims = self.claims
        if not claims.total:
            return np.nan, np.nan, np.nan
        largest = np.max(claims.upper, where=~claims.censored, initial=claims.lower.max())
        return float(claims.deductible.min()), float(claims.lower.min()), float(largest)


@dataclass(frozen=True, eq=False)
class Dataset:
    """A dataset's usable claims, the positions of each segment's among them, and the counts by segment."""

    name: str
    rules: Rules
    claims: Claims
    positions: dict[str, NDArray[np.intp]]
    counts: dict[str, dict[str, int]]
    cost_year: int
    shows_limits: bool

    def segments(self) -> Iterator[Segment]:
        """The whole dataset, then each of its segments."""
        smallest = float(self.claims.lower.min(initial=np.inf))
        for name, counts in self.counts.items():
            claims = self.claims if name == ALL else self.claims.take(self.positions[name])
            yield Segment(self.name, name, self.rules, claims, counts, self.cost_year, smallest)
