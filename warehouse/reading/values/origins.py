"""The periods that a triangle's rows stand for, and what its development numbers count."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from warehouse.reading.formats.grid import Floats, UnreadableError
from warehouse.reading.notes import Source, quoted
from warehouse.reading.wording import periods
from warehouse.reading.wording.periods import (
    month_boundary,
    origin_number,
    origin_year,
    part_year_end,
)

MONTHS_IN = {"years": 12, "quarters": 3, "months": 1}

ORIGIN = ["triangle", "origin"]


@dataclass(frozen=True)
class Origins:
    """Each row's period: its `start` in months since the year 0, and their `length` in months.

    A whole year starts at 12 times the year in which it ends. `year_end` is its last month, where labels show it.
    `spans` says that the labels give the year in which a fiscal year ends.
    """

    start: Floats
    length: int = 12
    year_end: int | None = None
    spans: bool = False
    numbered: bool = False


def read_origins(labels: pd.Series, rows: np.ndarray, header: str | None, source: Source) -> Origins:
    """The periods, by the way of writing them that reads the most rows. The other rows are refused."""
    codes, distinct = pd.factorize(labels)
    orders = (False, True) if source.rule.day_first is None else (source.rule.day_first,)
    reads: list[Callable[[str], float | None]] = [origin_year, periods.fiscal_year_of, part_year_end]
    reads += [*(partial(month_boundary, day_first=order) for order in orders), origin_number]
    readings = []
    for read in reads:
        readings.append(np.array([read(label) for label in distinct], dtype=np.float64)[codes])
        if not np.isnan(readings[-1]).any():
            break
    best = int(np.argmin([np.isnan(values).sum() for values in readings]))
    values, read = readings[best], reads[best]
    if read is origin_number and (~np.isnan(readings[0])).mean() > 0.1:
        raise UnreadableError("some years are dated and others numbered; date them all", column=header)
    remedy = "mend it, or name its row in skip_rows in [[files]]"
    source.problems(
        np.isnan(values),
        rows,
        header,
        lambda i: f"{quoted(labels.iloc[i])} is not a year of four digits, nor a period like the others; {remedy}",
        code="not_a_year",
    )
    if read in (origin_year, periods.fiscal_year_of) or np.isnan(values).all():
        return Origins(values * 12, spans=read is not origin_year)
    if read is origin_number:
        return _numbered(values, header, source)
    if read is part_year_end:
        label = labels.iloc[int(np.nanargmax(values))]
        length = (periods.part_year_of(label) or (0, 1))[1]
        if length > 1 or _step(values) in (0, 1):
            return Origins(values - length, length)
        # Months that are far apart name longer periods, by their first month or their last.
        values = values - 0.5 * (np.nanmax(values) % 3 == 1)
    return _between(values, header)


def _step(values: Floats) -> int:
    return int(np.gcd.reduce(np.diff(np.unique(np.floor(values[~np.isnan(values)]))).astype(np.int64)))


def _between(boundaries: Floats, header: str | None) -> Origins:
    length = min(_step(boundaries) or 12, 12)
    are_starts = set(boundaries[~np.isnan(boundaries)] % 1)
    if length not in (1, 3, 6, 12) or len(are_starts) > 1:
        raise UnreadableError(
            "the dates are not all the starts, or all the ends, of years, quarters or months", column=header
        )
    start = np.floor(boundaries) - (0 if are_starts.pop() else length)
    if length < 12:
        return Origins(start, length)
    return Origins((start + 11) // 12 * 12, year_end=int(np.nanmax(start) - 1) % 12 + 1, spans=True)


def _numbered(numbers: Floats, header: str | None, source: Source) -> Origins:
    first, unit = source.rule.first_year, source.rule.origins or "years"
    if first is None:
        raise UnreadableError(
            f"the rows are numbered from {np.nanmin(numbers):g}, and not dated; in the map, set first_year to "
            "the first row's year, and origins to quarters or months if they are not years",
            column=header,
            code="numbered_years",
        )
    source.explain(f"row {np.nanmin(numbers):g} is the start of {first}, as first_year is set; rows are {unit}")
    return Origins(first * 12 + (numbers - np.nanmin(numbers)) * MONTHS_IN[unit], MONTHS_IN[unit], numbered=True)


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
            "set origins to quarters or months in the map",
            code="rows_are_not_years",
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
            'the shape does not show what the ages count; set ages = "quarters" or "months" in the map or [[files]]'
        )
    # One mistyped age must not turn months into years, so the commoner reading prevails.
    if (cells["age"] % 3 == 0).mean() > 0.8 and (len(ages) > 1 or ages[0] % 12 == 0):
        return "months"
    if len(ages) > 1 and len(set(ages % 12)) == 1:
        return "months"
    if (step := _fall(cells)) in (2, 4, 12):
        raise UnreadableError(
            f"the latest age falls by {step:g} with each accident year, so the ages are not years: this looks "
            'like half-yearly, quarterly or monthly data; set ages = "quarters", "months" or "years" '
            "in the map or [[files]]",
            code="ages_are_not_years",
        )
    return "years"


def _refuse_calendar_layout(cells: pd.DataFrame) -> None:
    """In a calendar layout each accident year starts a column later, and all end in the same column."""
    spans = cells[cells["held"]].groupby(ORIGIN)["age"].agg(["min", "max"]).groupby("triangle").diff().dropna()
    if len(spans) >= 2 and ((spans["min"] > 0) & (spans["max"] == 0)).mean() > 0.7:
        raise UnreadableError(
            "each accident year starts one column later and all end together, so the development numbers are "
            'calendar years, not ages; head them with their years, or set ages = "calendar" in the map or [[files]]'
        )
