"""Paid, incurred and bulk triangles on one calendar: what was known at a year, and what followed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from tailmark.arrays import Flags, Floats, Ints, as_triangles, at_age, last_true

HORIZON = 9
"""Years of run-off in a full outcome: they take the youngest accident year to age 10."""


@dataclass(frozen=True)
class RunOff:
    """What became of each triangle's unpaid losses after a statement."""

    actual_reserve: Floats
    """Incurred as last valued, less paid at the statement. NaN if an accident year lacks either."""
    years: Ints
    """Years from the statement to the last valuation used; 0 with no later cell."""
    age: Ints
    """The age that every accident year has reached."""

    @property
    def complete(self) -> Flags:
        """Whether every accident year has reached age 10."""
        return self.age > HORIZON


@dataclass(frozen=True)
class Losses:
    """Paid, incurred and bulk triangles on one calendar, for `calibrate` and the back-test.

    `Losses.of` takes the same arguments, and also a single triangle, or no incurred or bulk amounts.

    Parameters
    ----------
    first_year
        The accident year of the first row.
    paid, incurred, bulk
        Cumulative amounts of shape (triangles, accident years, ages), with NaN for a cell not observed. Incurred
        includes bulk and IBNR.

    Examples
    --------
    >>> losses = Losses.of(2023, paid=[[100, 150], [110, np.nan]], incurred=[[180, 170], [200, np.nan]])
    >>> print(losses.booked_reserve)
    [110.]
    """

    first_year: int
    paid: Floats
    incurred: Floats
    bulk: Floats

    @classmethod
    def of(
        cls,
        first_year: int,
        paid: ArrayLike,
        incurred: ArrayLike | None = None,
        bulk: ArrayLike | None = None,
    ) -> "Losses":
        """One triangle or a stack of them, in any unit. Incurred includes bulk and IBNR.

        >>> Losses.of(2023, paid=[[100, 150], [110, float("nan")]]).last_year
        2024
        """
        amounts = as_triangles(paid)
        others = [np.full_like(amounts, np.nan) if x is None else as_triangles(x) for x in (incurred, bulk)]
        if any(other.shape != amounts.shape for other in others):
            raise ValueError(f"incurred and bulk must have the shape of paid, {amounts.shape}")
        return cls(first_year, *(x.reshape(-1, *x.shape[-2:]) for x in (amounts, *others)))

    @property
    def last_year(self) -> int:
        """The accident year of the last row."""
        return self.first_year + self.paid.shape[1] - 1

    @property
    def calendar_years(self) -> Ints:
        """The year at whose end each cell is valued, (accident years, ages)."""
        _, origins, ages = self.paid.shape
        return self.first_year + np.add.outer(np.arange(origins), np.arange(ages))

    @property
    def is_valued(self) -> Flags:
        """Whether each triangle has a cell valued at the end of the last accident year."""
        return np.asarray(~np.isnan(self.diagonal(self.paid)).all(axis=-1))

    @property
    def booked_reserve(self) -> Floats:
        """Incurred less paid at the end of the last accident year."""
        stated = ~np.isnan(self.diagonal(self.paid))
        return np.sum(self.diagonal(self.incurred - self.paid), axis=-1, where=stated)

    def fills(self, column: Literal["incurred", "bulk"]) -> Flags:
        """Whether each triangle has this column in every cell that has a paid amount."""
        gaps = np.isnan(getattr(self, column)) & ~np.isnan(self.paid)
        return np.asarray(~gaps.any(axis=(1, 2)))

    def take(self, triangles: Flags | Ints) -> "Losses":
        """Some of the triangles."""
        return self._map(lambda amounts: amounts[triangles], self.first_year)

    def accident_years(self, first: int, last: int) -> "Losses":
        """The accident years from `first`, or from the first there is, to `last`."""
        first = min(max(first, self.first_year), last)
        rows = np.arange(first, last + 1) - self.first_year
        inside = ((rows >= 0) & (rows < self.paid.shape[1]))[:, None]
        return self._map(lambda amounts: np.where(inside, amounts.take(rows, 1, mode="clip"), np.nan), first)

    def known_at(self, year: int) -> "Losses":
        """The cells dated `year` or earlier, with `year` as the last accident year."""
        losses = self.accident_years(self.first_year, year)
        known = losses.calendar_years <= year
        return losses._map(lambda amounts: np.where(known, amounts, np.nan), losses.first_year)

    def diagonal(self, amounts: Floats, years_back: int = 0) -> Floats:
        """Each accident year's amount as valued so many years before the last accident year's end."""
        age = np.arange(amounts.shape[1], 0, -1) - years_back
        inside = (age >= 1) & (age <= amounts.shape[2])
        return np.where(inside, amounts[:, np.arange(len(age)), np.where(inside, age - 1, 0)], np.nan)

    def run_off(self, year: int) -> RunOff:
        """The outcome of the statement of `year`, as far as the next nine years' cells show it.

        It covers the accident years that the statement valued.
        """
        losses = self.accident_years(self.first_year, year)
        paid = losses.diagonal(losses.paid)
        stated = ~np.isnan(paid)
        age = last_true(~np.isnan(losses.incurred) & (losses.calendar_years <= year + HORIZON))
        years = losses.calendar_years[:, 0] + age - 1 - year
        unpaid = np.where(years >= 0, at_age(losses.incurred, age) - paid, np.nan)
        return RunOff(
            actual_reserve=np.sum(unpaid, axis=-1, where=stated),
            years=np.max(years, axis=-1, where=stated, initial=0),
            age=np.min(age, axis=-1, where=stated, initial=losses.paid.shape[2]),
        )

    def _map(self, change: Callable[[Floats], Floats], first_year: int) -> "Losses":
        return Losses(first_year, change(self.paid), change(self.incurred), change(self.bulk))
