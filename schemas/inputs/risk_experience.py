"""Individual risks' losses."""

import pandas as pd
import pandera.pandas as pa

from schemas.table import InputTable, column, key


class RiskExperience(InputTable):
    """One row per risk and policy year: its premium and losses."""

    dataset: str = key("Name of the dataset.")
    risk_id: str = key("Identifier of the risk, as text.")
    policy_year: int = key("Policy year.", nullable=True, ge=1900, le=2200)
    standard_premium: float = column("Standard premium, in dollars.", money=True, gt=0)
    incurred_losses: float = column("Incurred losses at ultimate, in dollars.", money=True, ge=0)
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
        money=True,
        ge=0,
    )

    @pa.dataframe_check(error="limited_losses cannot exceed incurred_losses")
    @classmethod
    def limit_only_removes(cls, rows: pd.DataFrame) -> pd.Series:
        return ~(rows["limited_losses"] > rows["incurred_losses"])
