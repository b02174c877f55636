"""What identifies a triangle and its cells."""

import numpy as np
import pandas as pd

COMPANY_LINE = ["company_code", "line"]
TRIANGLE = [*COMPANY_LINE, "reinsurance"]
CELL = [*COMPANY_LINE, "accident_year", "development_age"]
PLACE = ["source_file", "source_sheet", "source_row"]


def valued(cells: pd.DataFrame) -> pd.Series:
    """The year in which each cell was valued."""
    return cells["accident_year"] + cells["development_age"] - 1


def has_key(rows: pd.DataFrame, others: pd.DataFrame, keys: list[str]) -> np.ndarray:
    """Which rows have their keys among `others`."""
    if rows.empty or others.empty:
        return np.zeros(len(rows), dtype=np.bool_)
    codes = np.zeros(len(rows) + len(others), dtype=np.int64)
    for key in keys:
        own, distinct = pd.factorize(pd.concat([rows[key], others[key]], ignore_index=True), use_na_sentinel=False)
        codes = pd.factorize(codes * len(distinct) + own)[0]
    return np.isin(codes[: len(rows)], codes[len(rows) :])
