"""Reserves that have no triangle."""

from schemas.inputs.schedule_p import REINSURANCE
from schemas.table import InputTable, column, key


class OtherReserves(InputTable):
    """One row per company, line, statement year and reserve without a triangle. Each counts in company totals."""

    company_code: str = key("Code of the company, as text.")
    line: str = key("Line of business.")
    statement_year: int = key("Year of the annual statement.")
    reinsurance: str = key("net or gross.", isin=REINSURANCE)
    item: str = key(
        "prior, for the years before the triangle's first; or adjusting_expense.", isin=["prior", "adjusting_expense"]
    )
    amount: float = column("Booked reserve, in thousands.")
    incurred: float = column("The Prior row of the incurred triangle at that year's end, in thousands.", nullable=True)
    in_carried_reserve: bool = column(
        "Whether the line's row of carried reserves includes the amount, as it does the prior years' reserve. "
        "A reserve derived from a triangle never does."
    )
