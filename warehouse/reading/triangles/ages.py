"""What a triangle's development numbers count."""

import re

import numpy as np
import pandas as pd

from warehouse.reading.formats.grid import UnreadableError
from warehouse.reading.notes import Source
from warehouse.reading.tables.numbers import Floats
from warehouse.reading.triangles.origins import MONTHS_IN, Origins

ORIGIN = ["triangle", "origin"]


def ages_in_months(cells: pd.DataFrame, words: str, origins: Origins, source: Source) -> tuple[Floats, str]:
    """Each cell's `age` in months, and the unit that it was in. `words` are the header and some labels."""
    ages = cells["age"].to_numpy()
    if np.isnan(ages).all():
        return np.asarray(ages), "years"
    unit = source.rule.ages or _unit(cells, words, origins.length)
    if unit == "calendar":
        source.explain("development numbers count calendar periods from the first origin")
        elapsed = cells["origin"] - cells.groupby("triangle")["origin"].transform("min")
        return np.asarray(cells["age"].rank(method="dense") * origins.length - elapsed), unit
    size = MONTHS_IN.get(unit, origins.length)
    if origins.numbered and not source.rule.origins and 0 < _fall(cells) * size < 12:
        raise UnreadableError(
            f"the latest age falls by {_fall(cells) * size:g} months with each row, so the rows are not years; "
            'set origins = "quarters" or "months" in [[files]]'
        )
    starts = cells.groupby(ORIGIN)["age"].min()
    has_zero = starts == 0
    from_zero = (
        has_zero.sum() > 1 and (has_zero.mean() > 0.5 or has_zero.iloc[-1]) and cells.loc[ages == 0, "held"].any()
    )
    step = np.nanmin(ages[ages > 0], initial=12 / size) if from_zero else 0
    source.explain(f"ages are in {unit}" + (", counted from 0" if from_zero else ""))
    return np.asarray((ages + step) * size), unit


def _fall(cells: pd.DataFrame) -> float:
    """How far the latest age usually falls from one origin to the next, or 0 if too few show it."""
    latest = cells[cells["held"]].groupby(ORIGIN)["age"].max().groupby("triangle").diff().dropna()
    return float(-latest.median()) if len(latest) >= 2 else 0.0


def _unit(cells: pd.DataFrame, words: str, length: int) -> str:
    """Years, quarters or months, where the labels or the triangle's shape show which."""
    _refuse_calendar_layout(cells)
    ages = cells["age"].dropna().unique()
    if re.search(r"month|\bmos?\b|mths|\dm\b", words):
        return "months"
    if re.search(r"quarter|qtr", words):
        return "quarters"
    if length < 12:
        if unit := {1.0: "months", 3.0: "quarters", 6.0: "half-years"}.get(length / (_fall(cells) or np.inf)):
            return unit
        raise UnreadableError(
            'the shape does not show what the ages count; set ages = "quarters" or "months" in [[files]]'
        )
    # One mistyped age must not turn months into years, so the commoner reading prevails.
    if (cells["age"] % 3 == 0).mean() > 0.8 and (len(ages) > 1 or ages[0] % 12 == 0):
        return "months"
    if len(ages) > 1 and len(set(ages % 12)) == 1:
        return "months"
    if (step := _fall(cells)) in (2, 4, 12):
        raise UnreadableError(
            f"the latest age falls by {step:g} with each accident year, so the ages are not years: this looks "
            'like half-yearly, quarterly or monthly data; set ages = "quarters", "months" or "years" in [[files]]'
        )
    return "years"


def _refuse_calendar_layout(cells: pd.DataFrame) -> None:
    """In a calendar layout each accident year starts a column later, and all end in the same column."""
    spans = cells[cells["held"]].groupby(ORIGIN)["age"].agg(["min", "max"]).groupby("triangle").diff().dropna()
    if len(spans) >= 2 and ((spans["min"] > 0) & (spans["max"] == 0)).mean() > 0.7:
        raise UnreadableError(
            "each accident year starts one column later and all end together, so the development numbers are "
            'calendar years, not ages; head them with their years, or set ages = "calendar" in [[files]]'
        )
