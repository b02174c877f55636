"""The totals of each table of claims, as its file has them."""

from schemas.table import InputTable, column


class ClaimFileTotals(InputTable):
    """One row per table of claims and dataset: its totals before any row is merged or left out."""

    dataset: str = column("Name of the dataset.")
    currency: str = column("ISO code of the currency, if the file or a setting gives one.", nullable=True)
    claims: int = column("Rows of claims, or the claims that its bands count.")
    amount: float = column("Sum of their amounts, in dollars.")
    later_claims: int = column("Claims left out because their year is after the statement year.")
    later_amount: float = column("Sum of their amounts, in dollars.")
