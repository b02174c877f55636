"""Projected and actual losses by state and policy year."""

import pandas as pd
import pandera.pandas as pa

from schemas.table import InputTable, column, key


class LossRatios(InputTable):
    """One row per dataset, state and policy year: losses as projected and as they emerged.

    A row gives projected_losses and incurred_losses; or standard_premium, projected_loss_ratio and
    incurred_losses; or projected_loss_ratio and actual_loss_ratio; or projected_over_actual. The
    projected_loss_ratio may be left to the state's filings in rate_changes.
    """

    dataset: str = key("Name of the dataset.")
    state: str = key("State, or any other segment.", synonyms=["segment"])
    policy_year: int = key("Policy year.", ge=1900, le=2200)
    standard_premium: float = column("Earned standard premium, in dollars.", nullable=True, money=True, gt=0)
    projected_loss_ratio: float = column(
        "Loss ratio that the rates expected, as a fraction.", nullable=True, ratio=True, gt=0, le=5
    )
    projected_losses: float = column("Losses that the rates expected, in dollars.", nullable=True, money=True, gt=0)
    incurred_losses: float = column("Losses developed to ultimate, in dollars.", nullable=True, money=True, ge=0)
    actual_loss_ratio: float = column(
        "Loss ratio developed to ultimate, as a fraction.", nullable=True, ratio=True, ge=0
    )
    projected_over_actual: float = column("Projected losses over actual losses.", nullable=True, ratio=True, gt=0)
    permissible_loss_ratio: float = column(
        "The state's permissible loss ratio. That of its latest year is used.",
        nullable=True,
        ratio=True,
        gt=0,
        le=1.5,
    )
    claim_count: float = column(
        "Expected or actual number of claims, for the test of process variance.", nullable=True, ge=0
    )

    @pa.dataframe_check(
        error="a row needs projected_over_actual, actual_loss_ratio, "
        "or incurred_losses with projected_losses or standard_premium"
    )
    @classmethod
    def has_a_form(cls, rows: pd.DataFrame) -> pd.Series:
        given = rows.notna()
        amounts = given["incurred_losses"] & (given["projected_losses"] | given["standard_premium"])
        return amounts | given["actual_loss_ratio"] | given["projected_over_actual"]
