"""The map: what the user says that each block of cells, and each column of a plain table, holds."""

from dataclasses import dataclass, field
from datetime import date
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from schemas.settings.sources import Measure, Units, YearKind

YesNo = Literal["yes", "no"]
Layout = Literal["years_down", "years_across"]
_CELLS = r"\$?[A-Za-z]{1,3}\$?[1-9]\d{0,6}:\$?[A-Za-z]{1,3}\$?[1-9]\d{0,6}"
Range = Annotated[str, Field(pattern=f"^{_CELLS}$"), AfterValidator(lambda text: text.upper().replace("$", ""))]
Ages = Literal["years", "quarters", "months", "calendar"]
Origins = Literal["years", "quarters", "months"]
IGNORE = "ignore"
SHEET_HEADERS = {"carried_reserves": "(sheet of carried reserves)", "financials": "(sheet of financials)"}
"""In the list of columns, the header of the row that asks whether to read a sheet as that kind of input."""
CONSTANTS = ("company_code", "company_name", "line", "reinsurance")
TABLE_LABELS = (
    *CONSTANTS,
    *("cumulative", "units", "currency", "year_kind", "year_end_month"),
    *("first_year", "origins", "ages", "missing_rows"),
)
_NAME = "The company's name, for the titles of its reports. One row is enough."
_AGES = "What the development labels count; calendar if they are valuation dates."
_ORIGINS = "What the rows count, if they are numbered and are not years."
_YEAR_END = "The month in which the years end, from 1 to 12."
_MISSING_ROWS = "zero if a blank increment, or a missing accident quarter, means that nothing was paid."


class MapRow(BaseModel):
    """A row of either list. None is an empty cell. Columns that the user added are kept as extra fields."""

    model_config = ConfigDict(frozen=True, extra="allow")

    file: str = Field(description="The file, by its path from the project folder.")
    sheet: str | None = Field(None, description="The sheet of a workbook.")


class BlockRow(MapRow):
    """A triangle. An empty label is taken from `[[files]]`, and else from the block's wording."""

    range: Range = Field(description="The amounts alone, without their years and ages, as B30:K39.")
    title: str | None = Field(None, description="The text above the block. If it changes, a refresh stops.")
    years: str | None = Field(None, description="The first and the last year, as the sheet has them.")
    latest_total: float | None = Field(None, description="The sum of the latest diagonal, as the cells are.")
    proposed_use: YesNo | None = Field(None, description="What Tailmark proposes for use.")
    use: YesNo | None = Field(None, description="yes to read the block as this row says; no to leave it out.")
    remarks: str | None = Field(None, description="Why a block is best left out, and what else to know of it.")
    company_code: str | None = Field(None, description="The company.")
    company_name: str | None = Field(None, description=_NAME)
    line: str | None = Field(None, description="The line of business.")
    measure: Measure | None = Field(None, description="reported is paid plus case; incurred includes bulk and IBNR.")
    cumulative: YesNo | None = Field(None, description="yes for amounts to date and balances; no for increments.")
    units: Units | None = Field(None, description="Of the amounts and premium. dollars are any currency's whole units.")
    currency: str | None = Field(None, pattern="^[A-Z]{3}$", description="An ISO code, such as USD or EUR.")
    reinsurance: Literal["net", "gross"] | None = Field(None, description="Net or gross of reinsurance.")
    year_kind: YearKind | None = Field(None, description="What the years group claims by.")
    first_year: int | None = Field(None, ge=1900, le=2200, description="The oldest year.")
    ages: Ages | None = Field(None, description=_AGES)
    valuation_date: date | None = Field(
        None, description="The date of the latest true diagonal, as 2025-09-30. Later cells are left out."
    )
    layout: Layout | None = Field(None, description="Whether the accident years run down the side or across the top.")
    ratios: YesNo | None = Field(None, description="yes if the cells are ratios to the premium in premium_range.")
    premium_range: str | None = Field(
        None, pattern=f"^(.+!)?{_CELLS}$", description="The premium of each year, as B30:B39 or Premium!B2:B11."
    )
    year_end_month: int | None = Field(None, ge=1, le=12, description=_YEAR_END)
    origins: Origins | None = Field(None, description=_ORIGINS)
    missing_rows: Literal["zero"] | None = Field(None, description=_MISSING_ROWS)
    guessed: str | None = Field(None, description="The labels that were guessed. The others were read or set.")
    newest_amount: float | None = Field(
        None, description="The newest year's first amount, by which next year's file is followed."
    )


class ColumnRow(MapRow):
    """A column of a plain table. A label on any of a table's rows holds for the whole table."""

    header: str = Field(description="The column's header.")
    examples: str | None = Field(None, description="Some of its cells.")
    proposed_read_as: str | None = Field(None, description="What Tailmark reads it as, unless it is told otherwise.")
    read_as: str | None = Field(None, description="The column that it is, or for a sheet its kind of input; or ignore.")
    company_code: str | None = Field(None, description="The company, for a table that has no column of it.")
    company_name: str | None = Field(None, description=_NAME)
    line: str | None = Field(None, description="The line of business, for a table that has no column of it.")
    cumulative: YesNo | None = Field(None, description="yes if the table's amounts are to date; no for increments.")
    units: Units | None = Field(None, description="Of the table's amounts. dollars are any currency's whole units.")
    currency: str | None = Field(None, pattern="^[A-Z]{3}$", description="An ISO code, such as USD or EUR.")
    reinsurance: Literal["net", "gross"] | None = Field(None, description="Net or gross of reinsurance.")
    year_kind: YearKind | None = Field(None, description="What the table's years group claims by.")
    year_end_month: int | None = Field(None, ge=1, le=12, description=_YEAR_END)
    first_year: int | None = Field(None, ge=1900, le=2200, description="The oldest year, if the years are numbered.")
    origins: Origins | None = Field(None, description=_ORIGINS)
    ages: Ages | None = Field(None, description=_AGES)
    missing_rows: Literal["zero"] | None = Field(None, description=_MISSING_ROWS)
    remarks: str | None = Field(None, description="What is asked about the column, or about its table.")

    @property
    def decided_read_as(self) -> str | None:
        """The user's own `read_as`. One that is left as it was proposed changes nothing."""
        return None if self.read_as == self.proposed_read_as else self.read_as

    @property
    def is_sheet(self) -> bool:
        return self.header in SHEET_HEADERS.values()

    @property
    def sheet_kind(self) -> str | None:
        """The kind of input that the row says to read its sheet as."""
        return self.read_as if self.is_sheet and self.decided_read_as in SHEET_HEADERS else None

    @property
    def is_answered(self) -> bool:
        return self.decided_read_as is not None or any(getattr(self, label) for label in TABLE_LABELS)


@dataclass(frozen=True)
class Map:
    """Both lists. Each is a sheet of map.xlsx, or the file map_NAME.csv."""

    blocks: list[BlockRow] = field(default_factory=list)
    columns: list[ColumnRow] = field(default_factory=list)


LISTS: dict[str, type[MapRow]] = {"blocks": BlockRow, "columns": ColumnRow}
