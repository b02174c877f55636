"""The deductible and limit factors in force, and those that the actuary selects."""

import pandas as pd
import pandera.pandas as pa

from schemas.table import InputTable, column, key


class RatingFactors(InputTable):
    """One row per deductible or limit of a rating plan: its current factor, the selected one, and the reason."""

    dataset: str = key("Dataset of claims that prices it. Any name serves if the project has only one.")
    segment: str = key("Segment of the claims. Without it, all segments together.", nullable=True)
    deductible: float = key(
        "Straight deductible, in dollars.", nullable=True, synonyms=("ded", "deductible amount"), money=True, ge=0
    )
    limit: float = key(
        "Policy limit, in dollars.", nullable=True, synonyms=("policy limit", "limit of liability"), money=True, gt=0
    )
    current_factor: float = column(
        "Factor on premium that is in force: 0.85 for a credit of 15%.",
        nullable=True,
        synonyms=("current", "current relativity", "current ilf", "present", "present factor"),
        gt=0,
    )
    selected_factor: float = column(
        "Factor that the actuary selects.",
        nullable=True,
        synonyms=("selected", "selected relativity", "selected ilf", "proposed", "proposed factor"),
        gt=0,
    )
    premium: float = column(
        "Premium at current rates of the policies that have this deductible or limit, in dollars.",
        nullable=True,
        synonyms=("written premium", "earned premium", "current premium", "in force premium"),
        money=True,
        ge=0,
    )
    note: str = column("The actuary's reason.", nullable=True, synonyms=("notes", "reason", "comment", "rationale"))

    @pa.dataframe_check(error="give a deductible or a limit, and not both")
    @classmethod
    def one_term(cls, rows: pd.DataFrame) -> pd.Series:
        return rows["deductible"].isna() != rows["limit"].isna()

    @pa.dataframe_check(error="a deductible's factor is 10 or more; write 0.85, and not 85 or a credit of 15")
    @classmethod
    def factors_are_no_percentages(cls, rows: pd.DataFrame) -> pd.Series:
        return ~(rows["deductible"].notna() & (rows[["current_factor", "selected_factor"]] >= 10).any(axis=1))
