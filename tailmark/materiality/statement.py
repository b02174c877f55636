"""What the inputs say of each net line beside its triangle: its basis, and the reserves that have no triangle."""

import pandas as pd

from schemas.inputs.other_reserves import OtherReserves
from schemas.inputs.triangle_bases import TriangleBases
from schemas.results.reserving import TriangleStatus
from schemas.table import Table
from tailmark.calibration.cells import KEYS
from tailmark.running.step import Run

LINE_TABLES = [TriangleStatus, TriangleBases, OtherReserves]
"""What a step reads to call `read_lines`."""
_BASIS = ["currency", "year_kind", "first_age_months", "incurred_doubt", "caveat"]


def read_bases(run: Run) -> pd.DataFrame:
    """The basis of each net triangle."""
    bases = run.read(TriangleBases, [*KEYS, "reinsurance", *_BASIS])
    return bases[bases["reinsurance"] == "net"].drop(columns="reinsurance")


def read_lines(run: Run) -> pd.DataFrame:
    """`triangle_status` with each line's basis, and the `included_reserve` of its carried that has no triangle."""
    others = _this_year(run)
    included = others[others["in_carried_reserve"]].groupby(KEYS)["amount"].sum().rename("included_reserve")
    lines = run.read(TriangleStatus).merge(read_bases(run), on=KEYS, how="left").join(included, on=KEYS)
    lines["included_reserve"] = lines["included_reserve"].where(lines["carried_source"] == "carried_reserves").fillna(0)
    return lines.sort_values(KEYS, ignore_index=True)


def read_extras(run: Run) -> pd.DataFrame:
    """Each company's Prior row and adjusting expense that no line's carried reserve holds, as if they were lines."""
    others = _this_year(run)
    extras = others[~others["in_carried_reserve"]].groupby(["company_code", "item"], as_index=False)["amount"].sum()
    return extras[extras["amount"] != 0].rename(columns={"item": "line", "amount": "carried_reserve"})


def in_one_currency(run: Run, rows: pd.DataFrame, table: type[Table]) -> tuple[pd.Series, str | None]:
    """Which rows can be added up, and their currency: that of most of their companies. The rest get a finding."""
    currencies = read_bases(run).groupby("company_code")["currency"].first()
    counts = currencies[currencies.index.isin(rows["company_code"].unique())].value_counts().sort_index()
    if counts.empty:
        return pd.Series(True, rows.index), None
    main = counts.idxmax()
    if len(counts) > 1:
        others = ", ".join(f"{count:,} in {currency}" for currency, count in counts.drop(main).items())
        run.warn(f"Amounts in different currencies are not added. Companies left out, not in {main}: {others}.", table)
    return ~rows["company_code"].isin(currencies.index[currencies != main]), main


def _this_year(run: Run) -> pd.DataFrame:
    others = run.read(OtherReserves)
    return others[(others["statement_year"] == run.year) & (others["reinsurance"] == "net")]
