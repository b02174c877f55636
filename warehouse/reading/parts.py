"""A table of a file once it is read, with what its amounts and years mean."""

from calendar import monthrange
from dataclasses import dataclass, field

import pandas as pd

from schemas.table import Table
from warehouse.reading.notes import Source, SourcedValue

Tables = dict[type[Table], pd.DataFrame]


@dataclass(frozen=True)
class Basis:
    """The facts that hold for all of a table's cells.

    A `currency` of "$" is some dollar. A `year_end_month` of None is that of a fiscal year which is not known.
    `valuation` is the year and month that the title of booked amounts gives.
    An `optional` table gives way to any other that has its measure. One that `is_summary` totals Schedule P's lines.
    """

    currency: SourcedValue[str | None] = field(default=SourcedValue(None))
    reinsurance: SourcedValue[str] = field(default=SourcedValue("net"))
    year_kind: SourcedValue[str] = field(default=SourcedValue("accident"))
    year_end_month: SourcedValue[int | None] = field(default=SourcedValue(12))
    valuation_assumed: bool = True
    valuation: tuple[int, int] | None = None
    ages_in_months: bool = False
    incurred_assumed: bool = False
    optional: bool = False
    is_summary: bool = False


def last_day(year: int, months: int, year_end_month: int | None) -> str | None:
    """The date at which that many months of a year have passed, if it is known when the year ends."""
    if year_end_month is None:
        return None
    year, month = divmod(year * 12 + year_end_month - 13 + months, 12)
    return f"{year}-{month + 1:02}-{monthrange(year, month + 1)[1]}"


@dataclass(frozen=True)
class Part:
    """One table of a file, typed but not yet validated.

    `headers` are the file's names for its columns. `model` is the table that it joins, if not its kind's own.
    A part that `is_aside` stood beside the kind's own rows, and is not counted among them.
    """

    source: Source
    frame: pd.DataFrame
    headers: dict[str, str] = field(default_factory=dict)
    model: type[Table] | None = None
    basis: Basis = field(default_factory=Basis)
    is_aside: bool = False

    @property
    def currency(self) -> str | None:
        """The currency that the file or a setting gives."""
        return self.basis.currency.value or self.source.facts.get("currency", SourcedValue(None)).value
