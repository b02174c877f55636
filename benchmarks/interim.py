"""How close interpolation between year-ends comes to patterns that are known by quarter.

python -m benchmarks.interim [quarterly.csv of the chainladder package]
"""

import sys
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import integrate, stats

from tailmark.arrays import Floats, to_ultimate
from tailmark.reserving.development import develop
from tailmark.reserving.interpolation import developed_between, developed_while_earning

_DELAYS = {"exponential": stats.expon(), "gamma": stats.gamma(2, scale=1.5), "lognormal": stats.lognorm(1.3)}
_QUARTERS = np.array([0.25, 0.5, 0.75])


def patterns(paths: list[str]) -> Iterator[tuple[str, Floats]]:
    """The share of a whole accident year that is developed at the end of each quarter."""
    for name, delay in _DELAYS.items():
        yield name, np.array([integrate.quad(delay.cdf, max(age - 1, 0), age)[0] for age in np.arange(1, 21) / 4])
    for cells in map(pd.read_csv, paths):
        dates = pd.to_datetime(cells["development"]).dt
        cells["quarter"] = (dates.year - cells["origin"]) * 4 + dates.quarter
        for losses in ("paid", "incurred"):
            triangle = cells.pivot(index="origin", columns="quarter", values=losses).to_numpy(float)
            yield losses, 1 / to_ultimate(develop(triangle).factors)


def main() -> None:
    for name, shares in patterns(sys.argv[1:]):
        years = shares[:20].reshape(5, 4)
        before, after, true = years[:-1, 3:], years[1:, 3:], years[1:, :3]
        curve = np.abs(developed_between(before, after, np.arange(1, 5)[:, None], _QUARTERS) - true).max()
        line = np.abs(before + _QUARTERS * (after - before) - true).max()
        _, june, september = developed_while_earning(years[0, 3], years[1, 3], _QUARTERS) * _QUARTERS / years[0, :3] - 1
        print(
            f"{name}: {100 * curve:.1f} points, a line {100 * line:.1f}; June {june:+.0%}, September {september:+.0%}"
        )


if __name__ == "__main__":
    main()
