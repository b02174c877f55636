"""Claim sizes, one by one or in bands."""

import pandas as pd
import pandera.pandas as pa

from schemas.table import InputTable, column

# Amounts are rounded, and a limit or a deductible worked out from a percentage may not be.
_CENT = 0.01
_DOLLAR = 1.0


class ClaimSizes(InputTable):
    """One row per claim (net_amount or gross_amount), or per band of claims (net_lower and claim_count)."""

    dataset: str = column("Name of the dataset.")
    segment: str = column(
        "Class, state or other group. A row with none, or with `all`, counts only in the overall fit.",
        nullable=True,
    )
    claim_id: str = column("Claim number.", nullable=True)
    year: int = column("Year of the loss.", nullable=True, synonyms=["loss_year", "accident_year"], ge=1800)
    valuation_date: str = column("Day at which the amounts stand, as YYYY-MM-DD.", nullable=True)
    flag: str = column("A mark, such as a catastrophe's number, by which claims can be left out.", nullable=True)
    net_amount: float = column(
        "Payment after the deductible, with any case reserve, in dollars; for a band, the sum of its payments.",
        nullable=True,
        money=True,
        synonyms=["paid", "payment", "amount_paid", "paid_amount", "net_paid", "net_loss"],
    )
    gross_amount: float = column(
        "Loss before the deductible, in dollars.",
        nullable=True,
        money=True,
        synonyms=["loss", "gross_loss", "ground_up_loss"],
    )
    deductible: float = column(
        "Straight deductible of the policy, or the size below which losses were not recorded, in dollars. "
        "Null is taken as zero.",
        nullable=True,
        money=True,
        ge=0,
    )
    is_franchise: bool = column("True if a loss that passes the deductible is paid whole.", nullable=True)
    limit: float = column(
        "Largest payment possible, in dollars; null for none.",
        nullable=True,
        money=True,
        synonyms=["policy_limit"],
        gt=0,
    )
    censored: bool = column(
        "True if the loss is known only to be at least its amount, as with a total loss. "
        "A payment at its limit needs no mark.",
        nullable=True,
    )
    open: bool = column("True if the claim is still open.", nullable=True)
    allocated_expense: float = column(
        "Allocated loss adjustment expense, paid and reserved, that is not in the amount, in dollars.",
        nullable=True,
        money=True,
    )
    net_lower: float = column("Lower end of the band's payments, in dollars.", nullable=True, money=True, ge=0)
    net_upper: float = column(
        "Upper end of the band's payments, in dollars; null for the last.", nullable=True, money=True
    )
    claim_count: int = column("Number of claims in the band.", nullable=True, ge=0)

    @pa.dataframe_check(error="a row needs net_amount or gross_amount, or net_lower and claim_count for a band")
    @classmethod
    def has_an_amount(cls, rows: pd.DataFrame) -> pd.Series:
        is_claim = rows["net_amount"].notna() | rows["gross_amount"].notna()
        return rows["claim_count"].notna().where(rows["net_lower"].notna(), is_claim)

    @pa.dataframe_check(error="net_upper, and a claim_count other than 1, belong to a band, which needs net_lower")
    @classmethod
    def only_bands_have_counts(cls, rows: pd.DataFrame) -> pd.Series:
        single = rows["claim_count"].fillna(1).eq(1).astype(bool) & rows["net_upper"].isna()
        return rows["net_lower"].notna() | single

    @pa.dataframe_check(error="net_upper is below net_lower")
    @classmethod
    def band_is_in_order(cls, rows: pd.DataFrame) -> pd.Series:
        return ~(rows["net_upper"] < rows["net_lower"])

    @pa.dataframe_check(error="the payment is above the limit, which is the largest payment possible")
    @classmethod
    def payment_is_within_limit(cls, rows: pd.DataFrame) -> pd.Series:
        return ~(rows["net_lower"].fillna(rows["net_amount"]) > rows["limit"] + _CENT)

    @pa.dataframe_check(
        error="net_amount is not gross_amount less the deductible, up to the limit; give only one of the two"
    )
    @classmethod
    def net_agrees_with_gross(cls, rows: pd.DataFrame) -> pd.Series:
        both = rows["gross_amount"].notna() & (rows["net_amount"] > 0) & rows["net_lower"].isna()
        if not both.any():
            return ~both
        deductible = rows["deductible"].fillna(0).mask(rows["is_franchise"].fillna(False).astype(bool), 0)
        due = (rows["gross_amount"] - deductible).clip(upper=rows["limit"])
        eroded = due.clip(upper=rows["limit"] - deductible)
        return ~(both & ((due - rows["net_amount"]).abs() > _DOLLAR) & ((eroded - rows["net_amount"]).abs() > _DOLLAR))
