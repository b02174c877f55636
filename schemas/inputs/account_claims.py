"""The loss runs of retrospectively rated accounts."""

from schemas.inputs.risk_experience import ADJUSTMENT_HEADERS, ALLOCATED_HEADERS
from schemas.table import InputTable, column, key


class AccountClaims(InputTable):
    """One row per claim of a retrospectively rated account, at each adjustment: its amounts to date."""

    dataset: str = key(
        "Name of the loss run. It belongs to the plan whose name it starts with, or that lists it in `claims`.",
        synonyms=["account", "account_name"],
    )
    policy_year: int = key("Policy year.", nullable=True, synonyms=["policy_yr"], ge=1900, le=2200)
    adjustment_number: int = key(
        "The adjustment, from 1. Without it, the valuation dates are numbered in order.",
        nullable=True,
        synonyms=ADJUSTMENT_HEADERS,
        ge=1,
        le=50,
    )
    valuation_date: str = key(
        "Day at which the claim is valued, as YYYY-MM-DD.",
        nullable=True,
        synonyms=["valued_as_of", "valued_at", "as_of", "as_of_date", "evaluation_date", "eval_date"],
    )
    claim_id: str = key("Identifier of the claim.", synonyms=["claim", "claim_number", "claim_no", "claim_nbr"])
    occurrence_id: str = column(
        "Identifier of the accident. The claims of one accident share one limit.",
        nullable=True,
        synonyms=[
            f"{event}{suffix}" for event in ("occurrence", "accident") for suffix in ("", "_id", "_number", "_no")
        ],
    )
    accident_date: str = column(
        "Day of the accident, as YYYY-MM-DD.",
        nullable=True,
        synonyms=["date_of_loss", "loss_date", "date_of_accident", "date_of_injury", "injury_date"],
    )
    incurred_losses: float = column(
        "Paid losses and case reserve, in dollars, before the per-claim limit and without allocated_expense.",
        synonyms=["incurred", "incurred_loss", "loss_incurred", "total_incurred", "incurred_amount", "reported_losses"],
        money=True,
        ge=0,
    )
    allocated_expense: float = column(
        "Allocated claim expense, paid and reserved, in dollars.",
        nullable=True,
        synonyms=ALLOCATED_HEADERS,
        money=True,
        ge=0,
    )
