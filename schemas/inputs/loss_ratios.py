"""Projected and actual losses by state and policy year."""

from schemas.table import InputTable, column, key


class LossRatios(InputTable):
    """One row per dataset, state and policy year: losses as projected and as they emerged."""

    dataset: str = key("Name of the dataset.")
    state: str = key("State, or any other segment.")
    policy_year: int = key("Policy year.")
    standard_premium: float = column("Earned standard premium, in dollars.", nullable=True, money=True)
    projected_loss_ratio: float = column("Loss ratio that the rates expected.", nullable=True, ratio=True)
    projected_losses: float = column("Losses that the rates expected, in dollars.", nullable=True, money=True)
    incurred_losses: float = column("Losses developed to ultimate, in dollars.", nullable=True, money=True)
    actual_loss_ratio: float = column("Loss ratio developed to ultimate.", nullable=True, ratio=True)
    projected_over_actual: float = column("Projected losses over actual losses.", nullable=True, ratio=True)
