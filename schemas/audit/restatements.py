"""How one annual statement differs from the one before."""

from schemas.table import AuditTable, column, key


class RestatedCells(AuditTable):
    """One row per triangle cell and measure that the statement in use changed from the statement before."""

    company_code: str = key("Code of the company.")
    line: str = key("Line of business.")
    accident_year: int = key("Year in which the losses were incurred.")
    development_age: int = key("Age of the cell, in years from 1.")
    measure: str = key("What changed: cumulative_paid, incurred, bulk or net_earned_premium.")
    previous_statement_year: int = column("Year of the statement before.")
    statement_year: int = column("Year of the statement in use.")
    previous_amount: float = column("Amount in the statement before, in thousands of dollars.")
    amount: float = column("Amount in the statement in use, in thousands of dollars.")
    change: float = column("Amount less previous amount, in thousands of dollars.")
    previous_source_file: str = column("File that holds the cell in the statement before.")
    source_file: str = column("File that holds the cell in the statement in use.")
