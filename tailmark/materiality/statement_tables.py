"""What the inputs say of each net line: its cells, its basis, and the reserves that have no triangle.

The steps of materiality, of calibration and of the back-test all start from these.
"""

import numpy as np
import pandas as pd

from schemas.inputs.other_reserves import OtherReserves
from schemas.inputs.triangle_bases import TriangleBases
from schemas.results.reserving import TriangleStatus
from schemas.table import Table
from tailmark.calibration import Losses
from tailmark.calibration.cautions import misfit
from tailmark.reserving.estimation import BETWEEN_YEAR_ENDS
from tailmark.running.step import Run

KEYS = ["company_code", "line"]
CELL_KEYS = [*KEYS, "accident_year", "development_age"]
_AMOUNTS = ["cumulative_paid", "incurred", "bulk"]
CELL_COLUMNS = [*CELL_KEYS, *_AMOUNTS]
"""The columns of `schedule_p` that `as_losses` needs."""
LINE_TABLES = [TriangleStatus, TriangleBases, OtherReserves]
"""The tables that a step must declare to call `read_lines`."""
_BASIS = ["currency", "year_kind", "first_age_months", "interim_months", "incurred_doubt"]


def read_this_year(run: Run, model: type[Table]) -> pd.DataFrame:
    """The statement year's rows of an input table. An earlier year's never stand in for them."""
    rows = run.read(model)
    return rows[rows["statement_year"] == run.year]


def read_bases(run: Run) -> pd.DataFrame:
    """The basis of each net triangle."""
    bases = run.read(TriangleBases, [*KEYS, "reinsurance", *_BASIS])
    return bases[bases["reinsurance"] == "net"].drop(columns="reinsurance")


def read_lines(run: Run) -> pd.DataFrame:
    """`triangle_status` with each line's basis and `included_reserve`: its carried reserve that has no triangle."""
    others = _read_net_others(run)
    included = others[others["in_carried_reserve"]].groupby(KEYS)["amount"].sum().rename("included_reserve")
    lines = run.read(TriangleStatus).merge(read_bases(run), on=KEYS, how="left").join(included, on=KEYS)
    lines["included_reserve"] = lines["included_reserve"].where(lines["carried_source"] == "carried_reserves").fillna(0)
    return lines.sort_values(KEYS, ignore_index=True)


def read_outside_reserves(run: Run) -> pd.DataFrame:
    """Each company's Prior row and adjusting expense that no line's carried reserve holds, as if they were lines."""
    others = _read_net_others(run)
    outside = others[~others["in_carried_reserve"]].groupby(["company_code", "item"], as_index=False)["amount"].sum()
    return outside[outside["amount"] != 0].rename(columns={"item": "line", "amount": "carried_reserve"})


def _read_net_others(run: Run) -> pd.DataFrame:
    others = read_this_year(run, OtherReserves)
    return others[others["reinsurance"] == "net"]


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


def as_losses(cells: pd.DataFrame, lines: pd.DataFrame) -> Losses:
    """A triangle for each of the `lines`, in their order, on one calendar. One that has no cells is all NaN."""
    triangle = pd.MultiIndex.from_frame(lines[KEYS]).get_indexer(pd.MultiIndex.from_frame(cells[KEYS]))
    cells, triangle = cells[triangle >= 0], triangle[triangle >= 0]
    year, age = (cells[name].to_numpy(dtype=np.intp) for name in ("accident_year", "development_age"))
    first_year = int(year.min()) if len(year) else 9999
    shape = len(lines), year.max(initial=first_year) - first_year + 1, age.max(initial=2)
    amounts = np.full((len(_AMOUNTS), *shape), np.nan)
    amounts[:, triangle, year - first_year, age - 1] = cells[_AMOUNTS].to_numpy(dtype=np.float64).T
    return Losses(first_year, *amounts)


def misfits(lines: pd.DataFrame, has_paid: pd.Series | bool = True) -> pd.Series:
    """Why each line does not run off as a year-end Schedule P triangle does; null where it does."""
    columns = lines["year_kind"], lines["first_age_months"].astype(float), np.broadcast_to(has_paid, len(lines))
    found = pd.Series([misfit(*row) for row in zip(*columns, strict=True)], lines.index, dtype="str")
    return found.mask(lines["interim_months"].notna(), BETWEEN_YEAR_ENDS) if "interim_months" in lines else found
