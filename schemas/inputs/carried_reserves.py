"""Booked reserves."""

from schemas.inputs.schedule_p import COMPANY_HEADERS, LINE_HEADERS, STATEMENT_HEADERS
from schemas.table import InputTable, column, key


class _Booked(InputTable):
    company_code: str = key("Code of the company, as text.", synonyms=COMPANY_HEADERS)
    line: str = key("Line of business.", synonyms=LINE_HEADERS)
    statement_year: int = key("Year of the annual statement.", synonyms=(*STATEMENT_HEADERS, "year"))
    carried_reserve: float = column(
        "Booked reserve, in thousands.",
        synonyms=(
            *("carried", "carried reserves", "reserve", "reserves", "booked reserve", "booked reserves"),
            *("held reserve", "held reserves", "posted reserve", "posted reserves", "unpaid", "booked"),
        ),
        money=True,
    )


class CarriedReserves(_Booked):
    """One row per company, line and statement year: the reserve that the company booked, net of reinsurance."""


class CarriedReservesGross(_Booked):
    """One row per company, line and statement year: the reserve that the company booked, gross of reinsurance."""
