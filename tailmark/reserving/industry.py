"""The industry's paid development by line, from the pooled triangles of the CAS Schedule P database.

`industry.csv` has, for each line and accident year, the sums of the cells at both ends of the companies' link
ratios. `python -m benchmarks.tails --write` makes it.
"""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from schemas.settings.reserving import LONGEST_HORIZON
from tailmark.arrays import Floats, divide
from tailmark.reserving.tail import Curve, fit_curve

FILE = Path(__file__).with_suffix(".csv")
AGES = np.arange(1, LONGEST_HORIZON)


@dataclass(frozen=True)
class IndustryCurve:
    """A line's curve, and its `pattern` of factors: the averages before the curve's first age, then the curve."""

    curve: Curve
    pattern: Floats


@cache
def industry_curve(line: str, year: int, first_age: int, accident_years: int | None = None) -> IndustryCurve | None:
    """The line's curve from the link ratios known at `year`, or at the first year that has one for each age.

    It takes the latest `accident_years`, or all. None for a line that the database lacks, or without a usable curve.
    """
    if line not in _sums():
        return None
    rows = _sums()[line]
    origins, (earlier, later) = rows[:, :1], np.split(rows[:, 1:], 2, axis=1)
    steps = AGES[: earlier.shape[1]]
    year = max(year, int(origins.min()) + len(steps))
    known = origins + steps <= year
    if accident_years:
        known &= origins > min(year, origins.max()) - accident_years
    factors = divide((later * known).sum(axis=0), (earlier * known).sum(axis=0))
    curve = fit_curve(factors, first_age)
    if not curve.usable:
        return None
    return IndustryCurve(curve, np.concatenate([factors[: first_age - 1], curve.factors(AGES[first_age - 1 :])]))


@cache
def _sums() -> dict[str, Floats]:
    rows: dict[str, list[list[str]]] = {}
    for line, *numbers in list(csv.reader(FILE.read_text(encoding="utf-8").splitlines()))[1:]:
        rows.setdefault(line, []).append(numbers)
    return {line: np.array(numbers, dtype=np.float64) for line, numbers in rows.items()}
