"""Projected and actual losses by state and policy year."""

import pandas as pd
import pandera.pandas as pa

from schemas.table import InputTable, column, key

WHOLE_BOOK = "Whole book"
"""The state of rows whose file names none."""
STATE_HEADERS = ("segment", "jurisdiction")


class LossRatios(InputTable):
    """One row per dataset, state and year: losses as projected and as they emerged.

    A row gives projected_losses and incurred_losses; or standard_premium, projected_loss_ratio and
    incurred_losses; or projected_loss_ratio and actual_loss_ratio; or projected_over_actual. The
    projected_loss_ratio may be left to the state's filings in rate_changes. Where a state has no projection at all,
    it is reconstructed from the earlier years, or taken from plan_loss_ratio.
    """

    dataset: str = key("Name of the dataset.")
    state: str = key(f"State, or any other segment. `{WHOLE_BOOK}` if the file has none.", synonyms=STATE_HEADERS)
    policy_year: int = key(
        "Policy year, or accident year where year_kind says so.",
        synonyms=("accident year", "ay", "acc year", "loss year", "calendar year", "underwriting year", "py", "year"),
        ge=1900,
        le=2200,
    )
    standard_premium: float = column(
        "Earned premium, or earned standard premium, in dollars.",
        nullable=True,
        synonyms=(
            *("premium", "earned premium", "premium earned", "premiums earned", "earned standard premium"),
            *("net earned premium", "direct earned premium", "gross earned premium"),
        ),
        money=True,
        gt=0,
    )
    projected_loss_ratio: float = column(
        "Loss ratio that the rates expected, as a fraction.",
        nullable=True,
        synonyms=["expected loss ratio"],
        ratio=True,
        gt=0,
        le=5,
    )
    projected_losses: float = column("Losses that the rates expected, in dollars.", nullable=True, money=True, gt=0)
    incurred_losses: float = column(
        "Losses developed to ultimate, in dollars.",
        nullable=True,
        synonyms=("incurred", "incurred loss", "incurred claims", "losses incurred", "losses"),
        money=True,
        ge=0,
    )
    actual_loss_ratio: float = column(
        "Loss ratio developed to ultimate, as a fraction.",
        nullable=True,
        synonyms=("ultimate loss ratio", "loss ratio"),
        ratio=True,
        ge=0,
    )
    projected_over_actual: float = column("Projected losses over actual losses.", nullable=True, ratio=True, gt=0)
    permissible_loss_ratio: float = column(
        "The state's permissible loss ratio. That of its latest year is used.",
        nullable=True,
        synonyms=("plr", "target loss ratio"),
        ratio=True,
        gt=0,
        le=1.5,
    )
    claim_count: float = column(
        "Expected or actual number of claims, from which process variance is taken out of the load.",
        nullable=True,
        synonyms=("claim counts", "number of claims", "ultimate claim count", "ultimate claim counts"),
        ge=0,
    )
    plan_loss_ratio: float = column(
        "Loss ratio that the year's plan expected. It stands in where the state has no projections.",
        nullable=True,
        synonyms=("planned loss ratio", "budget loss ratio", "plan lr"),
        ratio=True,
        gt=0,
        le=5,
    )
    year_kind: str = column(
        "`policy` or `accident`. Without it: as the year's header says. A plain year is taken as a policy year.",
        nullable=True,
        isin=["policy", "accident"],
    )
    currency: str = column("Currency of the amounts, where the file or a setting gives it.", nullable=True)

    @pa.dataframe_check(
        error="a row needs projected_over_actual, actual_loss_ratio, "
        "or incurred_losses with projected_losses or standard_premium"
    )
    @classmethod
    def has_a_form(cls, rows: pd.DataFrame) -> pd.Series:
        given = rows.notna()
        amounts = given["incurred_losses"] & (given["projected_losses"] | given["standard_premium"])
        return amounts | given["actual_loss_ratio"] | given["projected_over_actual"]
