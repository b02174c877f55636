"""The periods that a triangle's rows stand for: years, fiscal years, quarters, months or numbers."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
import pandas as pd

from warehouse.reading.formats.grid import UnreadableError
from warehouse.reading.notes import Source, quoted
from warehouse.reading.tables import periods
from warehouse.reading.tables.numbers import Floats

MONTHS_IN = {"years": 12, "quarters": 3, "months": 1}
_KIND = r"(?i)^(?:u/?w?y?|ry|yoa|(?:underwriting|report|treaty) year)[ _]*(?=\d)|(?<=\d) *(?:yoa|[apu]y|uwy)$"
_RANGE = r" - | ?– ?| to |(?<=/\d\d)-|(?<=/\d{4})-"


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


def _year(label: str) -> int | None:
    return periods.year_of(re.sub(_KIND, "", label.strip()))


def _number(label: str) -> int | None:
    found = re.fullmatch(r"(?i)(?:ay|year|origin|period|y)?[ _']*(\d{1,3})(?:\.0+)?", label.strip())
    return int(found[1]) if found else None


def _part_end(label: str) -> int | None:
    return found[0] if (found := periods.part_year_of(label)) else None


def _boundary(label: str, day_first: bool | None = None) -> float | None:
    """A month's last day as months since the year 0, and its first day as a half more than the day before."""
    first, *rest = re.split(_RANGE, label.strip())
    if rest and (month := periods.part_year_of(first)):
        return month[0] - month[1] + 0.5
    date = periods.date_of(first, day_first)
    if date is None or 1 < date[2] < 28:
        return None
    return date[0] * 12 + date[1] - 0.5 * (date[2] == 1)


@lru_cache(maxsize=4096)
def dated_origin(label: str) -> float | None:
    """A number for any label of a period, but for a mere row number."""
    reads = (_year, periods.fiscal_year_of, _part_end, _boundary, partial(_boundary, day_first=True))
    return None if re.fullmatch(r"\d{5,}", label) else next(filter(None, (read(label) for read in reads)), None)


def read_origins(labels: pd.Series, rows: np.ndarray, header: str | None, source: Source) -> Origins:
    """The periods, by the way of writing them that reads the most rows. The other rows are refused."""
    codes, distinct = pd.factorize(labels)
    orders = (False, True) if source.rule.day_first is None else (source.rule.day_first,)
    reads: list[Callable[[str], float | None]] = [_year, periods.fiscal_year_of, _part_end]
    reads += [*(partial(_boundary, day_first=order) for order in orders), _number]
    readings = []
    for read in reads:
        readings.append(np.array([read(label) for label in distinct], dtype=np.float64)[codes])
        if not np.isnan(readings[-1]).any():
            break
    best = int(np.argmin([np.isnan(values).sum() for values in readings]))
    values, read = readings[best], reads[best]
    remedy = "mend it, or name its row in skip_rows in [[files]]"
    source.problems(
        np.isnan(values),
        rows,
        header,
        lambda i: f"{quoted(labels.iloc[i])} is not a year of four digits, nor a period like the others; {remedy}",
    )
    if read in (_year, periods.fiscal_year_of) or np.isnan(values).all():
        return Origins(values * 12, spans=read is not _year)
    if read is _number:
        return _numbered(values, header, source)
    if read is _part_end:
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
            f"the rows are numbered from {np.nanmin(numbers):g}, and not dated; set first_year in [[files]] to the "
            'first row\'s year, with origins = "quarters" or "months" if they are not years',
            column=header,
        )
    source.explain(f"row {np.nanmin(numbers):g} is the start of {first}, by the first_year setting; rows are {unit}")
    return Origins(first * 12 + (numbers - np.nanmin(numbers)) * MONTHS_IN[unit], MONTHS_IN[unit], numbered=True)
