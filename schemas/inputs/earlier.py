"""What a year is given of the years before it: their statements, and what was published or signed."""

from schemas.inputs.schedule_p import LastYearCells
from schemas.table import WorkTable, column, key


class PreviousCells(LastYearCells):
    """One row per net or gross cell of the user's statement before the one in use, however long ago that was."""

    statement_year: int = column("Year of that statement.")


class EarlierYears(WorkTable):
    """One row per earlier year that is signed, or that was published from a file that has since gone or changed."""

    statement_year: int = key("Year of the annual statement.")
    signed: bool = column("Whether the year is signed.")
    settings: str = column("The settings that its estimates were made with, as JSON.")


class RememberedSelections(WorkTable):
    """One row per company and file whose selections come from an earlier year, as the inputs no longer have them."""

    company_code: str = key("Code of the company.")
    statement_year: int = key("The year that the selections were made for.")
    file: str = key("The file that gave them.")
    signed: bool = column("Whether they come from a signed year.")


class EarlierEstimates(WorkTable):
    """One row per company-line and accident year of the latest of `earlier_years`, as it was published."""

    company_code: str = key("Code of the company.")
    line: str = key("Line of business.")
    reinsurance: str = key("net or gross.")
    accident_year: int = key("Year in which the losses were incurred.")
    statement_year: int = column("Year of the annual statement.")
    selection: str = column("As in `selected_estimates`.")
    paid: float = column("The same.", nullable=True)
    reported: float = column("The same.", nullable=True)
    booked_ultimate: float = column("The same.", nullable=True)
    ultimate: float = column("The same.", nullable=True)
    paid_to_ultimate_factor: float = column("The same.", nullable=True)
    reported_to_ultimate_factor: float = column("The same.", nullable=True)
    paid_factor: float = column("The factor from the year's age to the next; null in the tail.", nullable=True)
    reported_factor: float = column("The same.", nullable=True)
    paid_last_factor: float = column("The triangle's last factor before the tail.", nullable=True)
    reported_last_factor: float = column("The same.", nullable=True)
    last_age: int = column("The age at which the triangle ended.")
