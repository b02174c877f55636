"""The usable claims of a dataset and of each of its segments."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tailmark.deductibles.rules import Rules
from tailmark.severity import Claims, KaplanMeier, kaplan_meier, own_losses
from tailmark.severity.distribution import Floats

ALL = "all"
# A policy's limit hides losses from deductible + limit on, so a higher deductible pays a little further.
_REACH = 1.1


@dataclass(frozen=True, eq=False)
class Segment:
    """The usable claims of a segment, or of a whole dataset, and the counts of its other claims.

    `recorded_from` is the deductible from which they were recorded, before trend. `expenses` holds each row's
    allocated expense, where that is priced beside the loss.
    """

    dataset: str
    name: str
    rules: Rules
    claims: Claims
    counts: dict[str, int]
    cost_year: int
    smallest_in_dataset: float
    recorded_from: float
    expenses: Floats | None

    @cached_property
    def uncensored(self) -> int:
        return round(self.claims.count[~self.claims.censored].sum())

    @cached_property
    def empirical(self) -> KaplanMeier:
        return kaplan_meier(self.claims)

    @cached_property
    def own(self) -> KaplanMeier:
        """What the claims themselves pay, to set beside a price.

        It is held level over two slivers that no claim can show: from the recorded deductible up to the trended
        one, and just past the highest limit.
        """
        found = own_losses(self.claims, self.empirical)
        known_to = found.known_to * (1 if self.claims.banded.any() else _REACH)
        return replace(found, start=min(found.start, self.recorded_from), known_to=known_to)

    @cached_property
    def extent(self) -> tuple[float, float, float]:
        """The lowest deductible, the smallest loss and the largest amount reached; NaN with no claims."""
        claims = self.claims
        if not claims.total:
            return np.nan, np.nan, np.nan
        largest = np.max(claims.upper, where=~claims.censored, initial=claims.lower.max())
        return float(claims.deductible.min()), float(claims.lower.min()), float(largest)

    def expense(self, deductible: Floats) -> Floats:
        """The mean expense beside the claims that pass each deductible, as larger claims cost more to settle."""
        if self.expenses is None:
            return np.zeros_like(deductible)
        amounts, places = np.unique(deductible, return_inverse=True)
        means = []
        for amount in amounts:
            rows = (self.claims.upper > amount) & (self.claims.deductible <= max(amount, self.empirical.start))
            rows |= ~rows.any()
            means.append(self.expenses[rows].sum() / self.claims.count[rows].sum())
        return np.array(means)[places].reshape(deductible.shape)


@dataclass(frozen=True, eq=False)
class Dataset:
    """A dataset's claims as a `whole`, and each segment's positions among them, counts and `recorded_from`."""

    whole: Segment
    positions: dict[str, NDArray[np.intp]]
    counts: dict[str, dict[str, int]]
    recorded_from: dict[str, float]
    shows_limits: bool

    def segments(self) -> Iterator[Segment]:
        """Each segment, made when it is asked for so that only one is in memory."""
        for name, rows in self.positions.items():
            yield replace(
                self.whole,
                name=name,
                claims=self.whole.claims.take(rows),
                counts=self.counts[name],
                recorded_from=self.recorded_from[name],
                expenses=None if self.whole.expenses is None else self.whole.expenses[rows],
            )
