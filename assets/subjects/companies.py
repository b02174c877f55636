"""How the UI names a company, and writes its amounts."""

from collections.abc import Callable

import pandas as pd

from assets.showing import one_by_one
from reports.words import Currency, line_name
from schemas.inputs.schedule_p import ScheduleP, SchedulePGross
from schemas.inputs.triangle_bases import TriangleBases
from tailmark.rows import Row
from warehouse.store import TableStore


def by_company(rows: pd.DataFrame, store: TableStore, answer: Callable[[Row, Currency], str]) -> dict[str, str]:
    """The answer in each row, under its company's name and any line. A project of many companies gets none."""
    currencies = dict(store.read(TriangleBases, ["company_code", "currency"]).to_numpy())
    names: dict[str, str] = {}
    for model in (ScheduleP, SchedulePGross):
        names |= dict(store.read(model, ["company_code", "company_name"]).drop_duplicates().dropna().to_numpy())

    def title(row: Row) -> str:
        code = row["company_code"]
        company = f"{names[code]} ({code})" if code in names else f"Company {code}"
        return f"{company}: {line_name(row['line'])}" if "line" in row else company

    return one_by_one(rows, title, lambda row: answer(row, Currency(currencies.get(row["company_code"], "USD"))))
