"""Published tables of insurance charges."""

from schemas.table import InputTable, column, key


class ChargeTables(InputTable):
    """One row per dataset, premium size and loss ratio of a published table of charges."""

    dataset: str = key("Name of the dataset.")
    standard_premium: float = key("Standard premium of the size group, in dollars.", money=True, gt=0)
    loss_ratio: float = key("Loss ratio at which the table is entered (Carlson's L).", ratio=True, ge=0)
    expected_loss_ratio: float = column("Expected loss ratio behind the table (E).", ratio=True, gt=0)
    excess_premium_ratio: float = column("Losses above L as a ratio to premium (Lp).", ratio=True, ge=0)
