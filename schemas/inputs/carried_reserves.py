"""Booked reserves."""

from schemas.table import InputTable, column, key


class CarriedReserves(InputTable):
    """One row per company, line and statement year: the reserve that the company booked."""

    company_code: str = key("Code of the company, as text.")
    line: str = key("Line of business.")
    statement_year: int = key("Year of the annual statement.")
    carried_reserve: float = column("Booked reserve, in thousands of dollars.", money=True)
