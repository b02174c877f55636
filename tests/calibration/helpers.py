"""Invented triangles whose outcomes follow from their construction."""

import numpy as np
import pandas as pd

from tailmark.calibration import Losses


def invented(companies=60, years=16, first_year=2000, ages=10, seed=1):
    """Full squares in which each accident year's booked ultimate drifts toward its true one."""
    rng = np.random.default_rng(seed)
    shape = companies, years, ages
    age = np.arange(1, ages + 1)
    ultimate = 5000 * rng.lognormal(0, 0.1, (*shape[:2], 1))
    paid = ultimate * np.cumsum(0.4 * 0.6 ** (age - 1) * rng.lognormal(0, 0.08, shape), axis=-1)
    margin = rng.normal(0.1, 0.08, (companies, 1, 1)) + rng.normal(0, 0.1, shape)
    incurred = paid + (paid[..., -1:] * 1.005 - paid) * (1 + margin)
    return Losses(first_year, paid, incurred, (incurred - paid) * rng.uniform(0.4, 0.6, shape))


def as_cells(losses, last_valuation=9999, codes=None, line="other_liability"):
    """The rows of a schedule_p file."""
    triangle, origin, age = np.nonzero(~np.isnan(losses.paid) & (losses.calendar_years <= last_valuation))
    codes = np.array(codes or [f"c{i}" for i in range(len(losses.paid))])
    return pd.DataFrame(
        {
            "company_code": codes[triangle],
            "line": line,
            "accident_year": losses.first_year + origin,
            "development_age": age + 1,
            "cumulative_paid": losses.paid[triangle, origin, age],
            "incurred": losses.incurred[triangle, origin, age],
            "bulk": losses.bulk[triangle, origin, age],
        }
    )
