"""Claim sizes, one by one or in bands."""

from schemas.table import InputTable, column


class ClaimSizes(InputTable):
    """One row per claim, or per band of claims."""

    dataset: str = column("Name of the dataset.")
    segment: str = column("Class, state or other group of the claim.", nullable=True)
    year: int = column("Year of the loss.", nullable=True)
    net_amount: float = column("Payment after the deductible, in dollars.", nullable=True, money=True)
    gross_amount: float = column("Loss before the deductible, in dollars.", nullable=True, money=True)
    deductible: float = column("Deductible of the policy, in dollars.", nullable=True, money=True, ge=0)
    limit: float = column("Largest payment possible, in dollars.", nullable=True, money=True, gt=0)
    net_lower: float = column(
        "Lower end of the band's payments, in dollars.", nullable=True, money=True, ge=0
    )
    net_upper: float = column(
        "Upper end of the band's payments; null for the last.", nullable=True, money=True
    )
    claim_count: int = column("Number of claims in the band.", nullable=True, ge=0)
