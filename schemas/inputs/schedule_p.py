"""Loss triangles, a row per cell."""

from schemas.table import InputTable, WorkTable, column, key

COMPANY_HEADERS = (
    *("company", "company id", "company number", "co code", "grcode", "group code"),
    *("naic", "naic code", "naic company code", "entity"),
)
LINE_HEADERS = ("line of business", "lob", "line name", "schedule p line")
STATEMENT_HEADERS = ("statement", "annual statement year", "stmt year")
REINSURANCE = ["net", "gross"]


class _Cells(InputTable):
    company_code: str = key("Code of the company, as text.", synonyms=COMPANY_HEADERS)
    line: str = key("Line of business.", synonyms=LINE_HEADERS)
    accident_year: int = key(
        "Year in which the losses were incurred, or the year of another kind that triangle_bases names.",
        synonyms=(
            *("ay", "acc year", "acc yr", "accident yr", "accident years", "loss year", "origin"),
            *("origin year", "origin period", "accident period", "years in which losses were incurred"),
        ),
        ge=1900,
        le=2200,
    )
    development_age: int = key(
        "Years from the start of the accident year to the valuation, rounded up, from 1.",
        synonyms=(
            *("age", "lag", "dev", "development lag", "dev lag", "dev age", "development period", "maturity"),
            *("dev period", "months", "age months", "age in months", "development months", "dev months"),
            *("development month", "age years", "age in years", "development quarter", "quarters"),
        ),
        ge=1,
    )
    cumulative_paid: float = column(
        "Losses paid to date, in thousands. Null only where the cell has reported losses.",
        nullable=True,
        synonyms=(
            *("paid", "paid loss", "paid losses", "cum paid", "cum paid loss", "paid to date", "net paid"),
            *("cumulative paid loss", "cumulative paid losses", "paid amount", "paid claims", "claims paid"),
        ),
        money=True,
    )
    company_name: str = column("Name of the company.", nullable=True, synonyms=("grname", "group name", "name"))
    incurred: float = column(
        "Incurred losses with bulk and IBNR reserves, in thousands.",
        nullable=True,
        synonyms=(
            *("incurred loss", "incurred losses", "incur loss", "cumulative incurred", "cum incurred"),
            *("incurred claims", "claims incurred", "booked ultimate", "booked incurred", "carried ultimate"),
            *("incurred incl ibnr", "incurred including ibnr", "incurred with ibnr"),
        ),
        money=True,
    )
    bulk: float = column(
        "Bulk and IBNR reserves, in thousands.",
        nullable=True,
        synonyms=("bulk loss", "ibnr", "bulk and ibnr", "bulk ibnr", "bulk reserve", "bulk reserves"),
        money=True,
    )
    net_earned_premium: float = column(
        "Earned premium of the accident year, in thousands: net, but gross beside gross losses.",
        nullable=True,
        synonyms=(
            *("premium", "earned premium", "net premium", "earned prem net", "earned premium net", "nep"),
            *("net premiums earned", "net earned premiums", "premiums earned"),
        ),
        money=True,
    )
    reported: float = column(
        "Paid losses plus case reserves, in thousands. Where a file does not give it, incurred less bulk.",
        nullable=True,
        synonyms=(
            *("reported loss", "reported losses", "case incurred", "case basis incurred", "reported incurred"),
            *("paid plus case", "paid and case reserves", "paid and outstanding", "incurred paid plus case"),
            *("reported paid plus case", "incurred excl ibnr", "incurred ex ibnr", "incurred excluding ibnr", "rptd"),
            "reported claims",
        ),
        money=True,
    )
    reported_count: float = column(
        "Number of claims reported to date.",
        nullable=True,
        synonyms=("reported counts", "reported claim count", "reported claim counts", "number of claims reported"),
    )
    closed_count: float = column(
        "Number of claims closed to date.",
        nullable=True,
        synonyms=("closed counts", "closed claim count", "closed claim counts", "number of claims closed"),
    )


class ScheduleP(_Cells):
    """One row per triangle cell known at the statement year, net of reinsurance."""


class SchedulePGross(_Cells):
    """One row per triangle cell known at the statement year, gross of reinsurance."""


class SchedulePRunoff(_Cells):
    """One row per cell valued after the statement year. Only the back-test reads it."""


class InterimCells(_Cells):
    """One row per net or gross cell valued since the last year-end, while the statement year has no year-end."""

    reinsurance: str = key("net or gross.", isin=REINSURANCE)
    interim_months: int = key("Months from the last year-end to the valuation.", ge=1, le=11)
    valuation_date: str = column(
        "Date of the valuation, as YYYY-MM-DD. Null where the year's end is not known.", nullable=True
    )


class LastYearCells(WorkTable):
    """One row per net or gross cell that a refresh of the year before would read."""

    company_code: str = key("Code of the company.")
    line: str = key("Line of business.")
    reinsurance: str = key("net or gross.")
    accident_year: int = key("Year in which the losses were incurred.")
    development_age: int = key("Age of the cell, in years from 1.")
    cumulative_paid: float = column("Losses paid to date.", nullable=True)
    incurred: float = column("Incurred losses with bulk and IBNR reserves.", nullable=True)
    bulk: float = column("Bulk and IBNR reserves.", nullable=True)
    net_earned_premium: float = column("Earned premium of the accident year.", nullable=True)
    reported: float = column("Paid losses plus case reserves.", nullable=True)
    reported_count: float = column("Number of claims reported to date.", nullable=True)
    closed_count: float = column("Number of claims closed to date.", nullable=True)
    first_age_months: int = column("Months that development_age 1 stands for in that year's triangle.")
