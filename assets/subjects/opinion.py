"""What the UI shows of the opinion, and of the cautions on all the results."""

import pandas as pd

from assets.showing import Shown, shows
from schemas.results.cautions import Cautions
from schemas.results.opinion import Opinion, ReserveReconciliation
from warehouse.store import TableStore


@shows(Opinion)
def opinion(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"companies": len(table), "with a risk of adverse deviation": table["adverse_deviation_risk"].sum()}


@shows(ReserveReconciliation)
def reconciliation(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"differences beyond rounding": table["warning"].count()}


@shows(Cautions)
def cautions(table: pd.DataFrame, _: TableStore) -> Shown:
    return {f"{level}s": (table["level"] == level).sum() for level in ("warning", "note")}
