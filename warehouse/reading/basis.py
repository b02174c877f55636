"""What a table's amounts and years mean, and on whose word."""

from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

Value = TypeVar("Value", covariant=True)


@dataclass(frozen=True)
class Said(Generic[Value]):
    """A fact about a table: read from the file, set in tailmark.toml, or assumed."""

    value: Value
    how: Literal["read", "set", "assumed"] = "assumed"

    @property
    def assumed(self) -> bool:
        return self.how == "assumed"


@dataclass(frozen=True)
class Basis:
    """The facts that hold for all of a table's cells.

    A `currency` of "$" is some dollar. A `year_end_month` of None is that of a fiscal year which is not known.
    An `optional` table gives way to any other that has its measure.
    """

    currency: Said[str | None] = Said(None)
    reinsurance: Said[str] = Said("net")
    year_kind: Said[str] = Said("accident")
    year_end_month: Said[int | None] = Said(12)
    valuation_assumed: bool = True
    incurred_assumed: bool = False
    optional: bool = False
