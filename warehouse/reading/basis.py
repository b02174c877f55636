"""What a table's amounts and years mean, and on whose word."""

from calendar import monthrange
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

How = Literal["read", "set", "assumed"]
Value = TypeVar("Value", covariant=True)


@dataclass(frozen=True)
class Said(Generic[Value]):
    """A fact about a table: read from the file, set in tailmark.toml, or assumed."""

    value: Value
    how: How = "assumed"

    @property
    def assumed(self) -> bool:
        return self.how == "assumed"


@dataclass(frozen=True)
class Basis:
    """The facts that hold for all of a table's cells.

    A `currency` of "$" is some dollar. A `year_end_month` of None is that of a fiscal year which is not known.
    `valuation` is the year and month that the title of booked amounts gives.
    An `optional` table gives way to any other that has its measure.
    """

    currency: Said[str | None] = Said(None)
    reinsurance: Said[str] = Said("net")
    year_kind: Said[str] = Said("accident")
    year_end_month: Said[int | None] = Said(12)
    valuation_assumed: bool = True
    valuation: tuple[int, int] | None = None
    ages_in_months: bool = False
    incurred_assumed: bool = False
    optional: bool = False


def last_day(year: int, months: int, year_end_month: int | None) -> str | None:
    """The date at which that many months of a year have passed, if it is known when the year ends."""
    if year_end_month is None:
        return None
    year, month = divmod(year * 12 + year_end_month - 13 + months, 12)
    return f"{year}-{month + 1:02}-{monthrange(year, month + 1)[1]}"
