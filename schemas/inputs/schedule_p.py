"""Loss triangles, a row per cell."""

from schemas.table import InputTable, column, key


class _Cells(InputTable):
    company_code: str = key("Code of the company, as text.")
    line: str = key("Line of business.")
    accident_year: int = key("Year in which the losses were incurred.", ge=1900, le=2200)
    development_age: int = key("Years from the start of the accident year to the valuation, from 1.", ge=1)
    cumulative_paid: float = column("Losses paid to date, in thousands of dollars.", money=True)
    company_name: str = column("Name of the company.", nullable=True)
    incurred: float = column(
        "Incurred losses with bulk and IBNR reserves, in thousands of dollars.", nullable=True, money=True
    )
    bulk: float = column("Bulk and IBNR reserves, in thousands of dollars.", nullable=True, money=True)
    net_earned_premium: float = column(
        "Net earned premium of the accident year, in thousands of dollars.", nullable=True, money=True
    )


class ScheduleP(_Cells):
    """One row per triangle cell known at the statement year."""


class SchedulePRunoff(_Cells):
    """One row per cell valued after the statement year. Only the back-test reads it."""
