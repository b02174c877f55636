"""Published tables of insurance charges."""

import pandas as pd
import pandera.pandas as pa

from schemas.table import InputTable, column, key

SIZE = ["dataset", "standard_premium"]


def rounding(rows: pd.DataFrame) -> pd.Series:
    """How far rounding may have moved each Lp from a convex curve: more in a table of two decimals."""
    two_decimals = (rows["excess_premium_ratio"] - rows["excess_premium_ratio"].round(2)).abs() < 1e-9
    return two_decimals.groupby(rows["dataset"]).transform("all").map({True: 0.01, False: 0.002})


class ChargeTables(InputTable):
    """One row per dataset, premium size and loss ratio of a published table of charges."""

    dataset: str = key("Name of the dataset.")
    standard_premium: float = key("Standard premium of the size group, in dollars.", money=True, gt=0)
    loss_ratio: float = key("Loss ratio at which the table is entered (Carlson's L).", ratio=True, ge=0)
    expected_loss_ratio: float = column("Expected loss ratio behind the table (E).", ratio=True, gt=0, le=5)
    excess_premium_ratio: float = column("Losses above L as a ratio to premium (Lp).", ratio=True, ge=0)
    loss_elimination_ratio: float = column(
        "In a table with a per-claim limit (Table L), the share of losses that the limit removes (k). "
        "L is then of limited losses, and Lp includes k × E.",
        nullable=True,
        ratio=True,
        ge=0,
        lt=1,
    )

    @pa.dataframe_check(error="expected_loss_ratio and loss_elimination_ratio must not vary within a size")
    @classmethod
    def one_basis_a_size(cls, rows: pd.DataFrame) -> pd.Series:
        basis = rows[["expected_loss_ratio", "loss_elimination_ratio"]].fillna(0)
        return (basis == basis.groupby([rows[name] for name in SIZE]).transform("first")).all(axis=1)

    @pa.dataframe_check(
        error="excess_premium_ratio (Lp, a ratio to premium) must be from expected_loss_ratio less "
        "loss_ratio up to expected_loss_ratio"
    )
    @classmethod
    def within_expected_losses(cls, rows: pd.DataFrame) -> pd.Series:
        limited = rows["expected_loss_ratio"] - rows["excess_premium_ratio"]
        return ~((limited < 0) | (limited > rows["loss_ratio"] + rounding(rows) + 1e-9))

    @pa.dataframe_check(error="excess_premium_ratio is higher than at the next lower loss_ratio")
    @classmethod
    def decreasing(cls, rows: pd.DataFrame) -> pd.Series:
        rise = rows.sort_values("loss_ratio").groupby(SIZE)["excess_premium_ratio"].diff()
        return ~(rise.reindex(rows.index) > 0)
