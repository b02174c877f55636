"""Individual risks' losses."""

import pandas as pd
import pandera.pandas as pa

from schemas.table import InputTable, column, key

ADJUSTMENT_HEADERS = [
    f"{noun}{suffix}"
    for noun in ("adjustment", "adj", "retro_adjustment", "retro_adj", "calculation", "calc", "valuation", "evaluation")
    for suffix in ("", "_number", "_no", "_num", "_nbr")
]
ALLOCATED_HEADERS = [
    "alae",
    "incurred_alae",
    "alae_incurred",
    "allocated_claim_expense",
    "allocated_loss_adjustment_expense",
    "incurred_expense",
    "expense_incurred",
]


class RiskExperience(InputTable):
    """One row per risk, policy year and adjustment: its premium and losses."""

    dataset: str = key("Name of the dataset.")
    risk_id: str = key("Identifier of the risk, as text.")
    policy_year: int = key("Policy year.", nullable=True, synonyms=["policy_yr"], ge=1900, le=2200)
    adjustment_number: int = key(
        "The retrospective adjustment, from 1, at which the losses are valued. Empty if they are at ultimate.",
        nullable=True,
        synonyms=ADJUSTMENT_HEADERS,
        ge=1,
        le=50,
    )
    standard_premium: float = column("Standard premium, in dollars.", money=True, gt=0)
    incurred_losses: float = column("Incurred losses, in dollars.", money=True, ge=0)
    expected_losses: float = column(
        "Expected losses, in dollars. Where empty, premium times the dataset's expected loss ratio.",
        nullable=True,
        money=True,
        gt=0,
    )
    limited_losses: float = column(
        "Losses after the per-claim limit, in dollars. Where only some rows have them, the limit "
        "took nothing from the others.",
        nullable=True,
        synonyms=["limited_loss", "losses_limited", "limited_incurred", "limited_incurred_losses", "capped_losses"],
        money=True,
        ge=0,
    )
    excess_share: float = column(
        "Excess over total adjusted losses in the risk's experience rating (Ae / A), for a supplementary plan.",
        nullable=True,
        ratio=True,
        ge=0,
        lt=1,
    )
    allocated_expense: float = column(
        "Allocated claim expense that is not in the losses, in dollars. A plan's allocated_expense says how it counts.",
        nullable=True,
        synonyms=ALLOCATED_HEADERS,
        money=True,
        ge=0,
    )
    billed_premium: float = column(
        "All the premium billed before this adjustment, less returns, in dollars.",
        nullable=True,
        synonyms=["billed", "premium_billed", "previously_billed", "billed_to_date", "premium_previously_billed"],
        money=True,
        ge=0,
    )

    @pa.dataframe_check(error="limited_losses cannot exceed incurred_losses")
    @classmethod
    def limit_only_removes(cls, rows: pd.DataFrame) -> pd.Series:
        return ~(rows["limited_losses"] > rows["incurred_losses"])
