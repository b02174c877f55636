"""What the UI shows of the opinion, and of the cautions on all the results."""

import pandas as pd

from assets.showing import Shown, as_percent, shows
from assets.subjects.companies import by_company
from assets.subjects.estimates import against_carried
from reports.words import Currency, joined
from schemas.results.cautions import Cautions
from schemas.results.opinion import Opinion, ReserveReconciliation
from tailmark.rows import Row
from warehouse.store import TableStore


@shows(Opinion)
def opinion(table: pd.DataFrame, store: TableStore) -> Shown:
    return by_company(table, store, _opinion) or {
        "companies": len(table),
        "with a risk of adverse deviation": table["adverse_deviation_risk"].sum(),
        "median standard of materiality, as a share of the reserve": as_percent(
            table["standard_reserve_ratio"].median()
        ),
    }


def _opinion(row: Row, currency: Currency) -> str:
    standard, risk = row["materiality_standard"], row["adverse_deviation_risk"]
    return joined(
        "Provisional." if row["provisional"] else None,
        row["standard_reason"] if standard is None else f"The standard of materiality is {currency.money(standard)}.",
        None if risk is None else f"There is {'a' if risk else 'no'} significant risk of material adverse deviation.",
        against_carried(row, currency),
        row["warning"],
    )


@shows(ReserveReconciliation)
def reconciliation(table: pd.DataFrame, _: TableStore) -> Shown:
    return {"differences beyond rounding": table["warning"].count()}


@shows(Cautions)
def cautions(table: pd.DataFrame, _: TableStore) -> Shown:
    return {f"{level}s": (table["level"] == level).sum() for level in ("warning", "note")}
