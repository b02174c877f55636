"""Filed rate indications and the changes that were approved."""

import pandas as pd
import pandera.pandas as pa

from schemas.inputs.loss_ratios import STATE_HEADERS
from schemas.table import InputTable, column, key


def effective_dates(rows: pd.DataFrame) -> pd.Series:
    """The rows' effective dates, with NaT for text that is not a date."""
    days = rows["effective_date"].str.replace(r"[T ]00:00:00$", "", regex=True)
    return pd.to_datetime(days, format="%Y-%m-%d", errors="coerce")


class RateChanges(InputTable):
    """One row per rate filing. Filings give the projected loss ratio where loss_ratios has none.

    Without their indications, they put the premium on level for a reconstructed projection.
    """

    dataset: str = key("Dataset of loss_ratios that the filing belongs to. If none has this name, it serves them all.")
    state: str = key(
        "State, or any other segment, as in loss_ratios. A file with none serves every state.", synonyms=STATE_HEADERS
    )
    effective_date: str = key("Day from which policies are written at the new rates, as YYYY-MM-DD.")
    indicated_change: float = column(
        "Change that the filing found to be needed: 0.08 for +8%.", nullable=True, ratio=True, gt=-1, le=2
    )
    approved_change: float = column(
        "Change that took effect: 0.05 for +5%.",
        synonyms=("rate change", "approved rate change"),
        ratio=True,
        gt=-1,
        le=2,
    )
    permissible_loss_ratio: float = column(
        "Permissible loss ratio of the filing. The state's stands in for it.",
        nullable=True,
        ratio=True,
        gt=0,
        le=1.5,
    )

    @pa.dataframe_check(error="effective_date must be a date written as YYYY-MM-DD")
    @classmethod
    def is_dated(cls, rows: pd.DataFrame) -> pd.Series:
        return effective_dates(rows).notna()
