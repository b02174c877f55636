"""Settings for where the inputs come from, and for files that do not say what they are."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from schemas.settings.section import Section

Units = Literal["dollars", "hundreds", "thousands", "lakhs", "millions", "crores", "billions"]
Measure = Literal["paid", "reported", "case", "incurred", "bulk", "reported_count", "closed_count"]
YearKind = Literal["accident", "policy", "underwriting", "report"]


class Sources(Section):
    """Data that enters the results beside the files in inputs/, and what holds for all those files."""

    public_data: bool = Field(False, description="Add the CAS Schedule P database and the papers' exhibits.")
    reserving_units: Units = Field(
        "thousands",
        description="Units of triangles, carried reserves and financials whose file does not state them.",
    )
    price_transactions: bool = Field(True, description="Also price deductibles from each line of claim_transactions.")
    early_close_from: int = Field(
        1,
        ge=1,
        le=12,
        description="Months into the year from which data that have both year-ends and a triangle at the latest "
        "month are developed on that triangle, as an early close. Before then, and always with 12, the latest "
        "valuation is projected with the year-end's pattern.",
    )
    currency: str = Field(
        "USD", pattern="^[A-Z]{3}$", description="ISO code of the currency of a company whose files do not state one."
    )


class FileRule(Section):
    """How to read the files that match. Where several entries match a file, the later one prevails."""

    match: str = Field(
        min_length=1,
        description="A file's name or its path under inputs/, in any letter case. * and ? are wildcards.",
        examples=["company_a.csv"],
    )
    sheet: str | None = Field(
        None, description="Apply the entry to these sheets of a workbook only.", examples=["Paid*"]
    )
    block: str | None = Field(
        None,
        min_length=1,
        description="Apply the entry only to the table under this title. The sheet's other tables are still read.",
        examples=["Reported loss*"],
    )
    range: str | None = Field(
        None,
        pattern=r"^\$?[A-Za-z]{1,3}\$?\d+:\$?[A-Za-z]{1,3}\$?\d+$",
        description="Apply the entry only to these cells, header included. Unless the entry skips them or reads "
        "them as another kind, the rest of the sheet is not read.",
        examples=["A5:L15"],
    )
    read_as: list[str] = Field(
        [],
        description="The kinds of input on these sheets, in place of the kind of the workbook's folder.",
        examples=[["carried_reserves", "financials"]],
    )
    skip: bool = Field(False, description="Leave the file, sheet or block unread.")
    skip_rows: list[int | str] = Field(
        [], description="Rows to leave unread: by number, or by the text of a cell.", examples=[[14, "Liabilities*"]]
    )
    constants: dict[str, str | bool | int | float] = Field(
        {},
        description="Values for columns that the file lacks. Amounts are in the file's units.",
        examples=[{"company_code": "A", "line": "workers_compensation"}],
    )
    columns: dict[str, str] = Field(
        {}, description="The file's own header for a column.", examples=[{"cumulative_paid": "Paid to date"}]
    )
    ignore_columns: list[str] = Field(
        [], description="Headers to leave unread, whatever they resemble.", examples=[["Limit type"]]
    )
    ignore_words: list[Annotated[str, Field(min_length=1)]] = Field(
        [],
        description="Words in titles and names that say nothing about these amounts, or that you accept.",
        examples=[["discounted"]],
    )
    lines: dict[str, str] = Field(
        {},
        description="The file's name for a line, and the line that it is. A name set to itself is a line of its own.",
        examples=[{"GL": "other_liability"}],
    )
    units: Units | None = Field(
        None,
        description="Units of the file's amounts. Without it: as its title or header states, else "
        "sources.reserving_units for reserving inputs and dollars for rating inputs. "
        "Dollars are whole units of any currency.",
        examples=["dollars"],
    )
    column_units: dict[str, Units] = Field(
        {},
        description="Units of columns that differ from the rest of the file.",
        examples=[{"net_earned_premium": "dollars"}],
    )
    check_scale: bool = Field(
        True, description="Refuse amounts that look a thousand times off those they are read with."
    )
    encoding: str | None = Field(
        None, description="Code page of a text file that has no byte-order mark.", examples=["cp1250"]
    )
    decimal: Literal[".", ","] | None = Field(
        None, description="Decimal mark, where the file's numbers do not show it.", examples=[","]
    )
    ratios: Literal["fraction", "percent"] | None = Field(
        None, description="What a ratio without a percent sign is: 0.623 or 62.3.", examples=["percent"]
    )
    day_first: bool | None = Field(
        None, description="Whether 01/07/1990 is 1 July, where no other date shows it.", examples=[False]
    )
    repeated_claims: Literal["sum", "last"] | None = Field(
        None,
        description="What rows with one claim number are: parts to add up, or valuations of which the last holds.",
        examples=["sum"],
    )
    measure: Measure | None = Field(
        None,
        description="What a wide triangle holds: reported is paid plus case, and incurred includes bulk and IBNR. "
        "Without it: as its title, sheet or file name says, else paid.",
        examples=["incurred"],
    )
    incurred: Literal["booked", "reported"] | None = Field(
        None,
        description="What a plain Incurred is: booked, with bulk and IBNR; or reported, paid plus case. "
        "Without it: booked.",
        examples=["reported"],
    )
    loss_ratios: bool | None = Field(
        None, description="Whether a wide triangle holds ratios to the premium beside it.", examples=[True]
    )
    cumulative: bool | None = Field(
        None,
        description="Whether a triangle's amounts are cumulative (true) or increments (false).",
        examples=[False],
    )
    missing_rows: Literal["zero"] | None = Field(
        None,
        description="With zero, an increment or an accident quarter that the file leaves out is nil.",
        examples=["zero"],
    )
    first_year: int | None = Field(
        None, ge=1900, le=2200, description="The first year of a triangle whose rows are numbered.", examples=[2016]
    )
    origins: Literal["years", "quarters", "months"] | None = Field(
        None, description="What numbered rows count, from the start of first_year.", examples=["quarters"]
    )
    ages: Literal["years", "quarters", "months", "calendar"] | None = Field(
        None,
        description="What a triangle's development numbers count. With calendar, 1 is the end of the first "
        "accident year in every row.",
        examples=["months"],
    )
    currency: str | None = Field(
        None, pattern="^[A-Z]{3}$", description="ISO code of the currency of the file's amounts.", examples=["EUR"]
    )
    year_kind: YearKind | None = Field(
        None,
        description="What a triangle's rows group claims by. Without it: as its header or title says, else accident.",
        examples=["policy"],
    )
    year_end_month: int | None = Field(
        None, ge=1, le=12, description="The month in which a triangle's fiscal years end.", examples=[6]
    )
    valuation_date: date | None = Field(
        None,
        description="The date of a triangle's latest diagonal, in place of its title's. Every other diagonal is "
        "a whole number of years before it, so at 30 September columns headed 12 and 24 are 9 and 21 months old.",
        examples=["2025-09-30"],
    )
    interim_date: date | None = Field(
        None,
        description="The date of a triangle's latest diagonal, where all the others are year-ends and it stands "
        "under their ages. At 30 June its cells under 12 and 24 are 6 and 18 months old.",
        examples=["2026-06-30"],
    )

    @model_validator(mode="after")
    def _one_block(self) -> Self:
        if self.block and self.range:
            raise ValueError("give block or range, not both")
        if self.valuation_date and self.interim_date:
            raise ValueError("give valuation_date or interim_date, not both")
        return self

    @field_validator("encoding")
    @classmethod
    def _is_code_page(cls, name: str) -> str:
        try:
            "a".encode(name)
        except LookupError:
            raise ValueError(f"{name!r} is not a known encoding, such as cp1252 or utf-16") from None
        return name
