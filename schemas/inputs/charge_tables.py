"""Published tables of insurance charges."""

import pandas as pd
import pandera.pandas as pa

from schemas.table import InputTable, column, key

SIZE = ["dataset", "standard_premium"]
_GROUP = "Name or number of the expected loss group."
_GROUP_HEADERS = ["elg", "loss_group", "size_group", "group", "expected_loss_size_group"]


def rounding(rows: pd.DataFrame, name: str = "excess_premium_ratio") -> pd.Series:
    """How far rounding may have moved each charge from a convex curve: more in a table of two decimals."""
    two_decimals = (rows[name] - rows[name].round(2)).abs() < 1e-9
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


class TableM(InputTable):
    """One row per dataset, size and entry ratio of a published Table M, read from the folder charge_tables."""

    dataset: str = key("Name of the dataset.")
    expected_loss_group: str = key(_GROUP, nullable=True, synonyms=_GROUP_HEADERS)
    expected_losses: float = key(
        "Expected losses of the size, in dollars. Empty for a group that has a range.",
        nullable=True,
        synonyms=["expected_loss", "expected_ultimate_losses", "expected_loss_size"],
        money=True,
        gt=0,
    )
    entry_ratio: float = key("Actual over expected losses (r).", synonyms=["entry_ratios", "r"], ge=0)
    charge: float = column(
        "Losses above the entry ratio, over expected losses (φ).",
        synonyms=[
            "charges",
            "insurance_charge",
            "table_m_charge",
            "excess_pure_premium_ratio",
            "aggregate_excess_loss_factor",
        ],
        ratio=True,
        ge=0,
        le=1,
    )
    saving: float = column(
        "Shortfall below the entry ratio, over expected losses (ψ).",
        nullable=True,
        synonyms=["savings", "insurance_saving", "insurance_savings", "table_m_savings"],
    )
    expected_loss_ratio: float = column(
        "Expected loss ratio behind the table, if it states one.", nullable=True, ratio=True, gt=0, le=5
    )
    loss_elimination_ratio: float = column(
        "In a Table L, the share of losses that the per-claim limit removes (k), which the charge includes.",
        nullable=True,
        ratio=True,
        ge=0,
        lt=1,
    )

    @pa.dataframe_check(error="a row needs expected_losses or an expected_loss_group")
    @classmethod
    def has_a_size(cls, rows: pd.DataFrame) -> pd.Series:
        return rows["expected_losses"].notna() | rows["expected_loss_group"].notna()

    @pa.dataframe_check(error="the saving must be the charge plus the entry ratio less 1")
    @classmethod
    def saving_follows(cls, rows: pd.DataFrame) -> pd.Series:
        gap = rows["charge"] + rows["entry_ratio"] - 1 - rows["saving"]
        return ~(gap.abs() > rounding(rows, "charge") + 1e-9)

    @pa.dataframe_check(error="the charge is below 1 less the entry ratio; it must be a share of expected losses")
    @classmethod
    def saving_not_negative(cls, rows: pd.DataFrame) -> pd.Series:
        return ~(rows["charge"] + rows["entry_ratio"] < 1 - rounding(rows, "charge") - 1e-9)

    @pa.dataframe_check(error="the charge is higher than at the next lower entry ratio")
    @classmethod
    def decreasing(cls, rows: pd.DataFrame) -> pd.Series:
        sizes = rows.sort_values("entry_ratio").groupby(
            ["dataset", "expected_loss_group", "expected_losses"], dropna=False
        )
        return ~(sizes["charge"].diff().reindex(rows.index) > 1e-12)


class ExpectedLossRanges(InputTable):
    """One row per dataset and expected loss group: the risks that it holds. Read from the folder charge_tables."""

    dataset: str = key("Name of its Table M. Ranges with no table of their name serve each one that has none.")
    expected_loss_group: str = key(_GROUP, synonyms=_GROUP_HEADERS)
    expected_losses_lower: float = column(
        "Least expected losses, in dollars. If empty, the end of the group before.",
        nullable=True,
        synonyms=["from", "low", "lower", "lower_bound", "minimum", "expected_losses_from", "minimum_expected_losses"],
        money=True,
        ge=0,
    )
    expected_losses_upper: float = column(
        "Most expected losses, in dollars. If empty, the start of the next group, or no end.",
        nullable=True,
        synonyms=["to", "high", "upper", "upper_bound", "maximum", "expected_losses_to", "maximum_expected_losses"],
        money=True,
        gt=0,
    )
