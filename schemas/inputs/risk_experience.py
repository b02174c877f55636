"""Individual risks' losses."""

from schemas.table import InputTable, column


class RiskExperience(InputTable):
    """One row per risk and policy year: its premium and losses."""

    dataset: str = column("Name of the dataset.")
    risk_id: str = column("Identifier of the risk, as text.")
    policy_year: int = column("Policy year.", nullable=True)
    standard_premium: float = column("Standard premium, in dollars.", money=True)
    incurred_losses: float = column("Incurred losses, in dollars.", money=True)
    expected_losses: float = column("Expected losses, in dollars.", nullable=True, money=True)
    limited_losses: float = column("Losses after the per-claim limit, in dollars.", nullable=True, money=True)
