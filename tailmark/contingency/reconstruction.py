"""Projections made again from earlier years, for a history that did not keep its own."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from schemas.settings.contingency import Contingency
from tailmark.arrays import Floats

_DEFAULTS = Contingency()


def exposure_shares(effective_dates: Sequence[date], year: int, *, earned: bool = False) -> Floats:
    """The share of a year's exposure at each rate level: that before the first date, then that from each date.

    Annual policies are written evenly. With `earned` the year is an accident year, as in the parallelogram method.

    >>> exposure_shares([date(2020, 1, 1)], 2020, earned=True).tolist()
    [0.5, 0.5]
    """
    start = np.array([_in_years(day) - year for day in effective_dates])
    if earned:
        start = np.clip(start, -1, 1)
        written_before = np.where(start < 0, (1 + start) ** 2 / 2, 1 - (1 - start) ** 2 / 2)
    else:
        written_before = np.clip(start, 0, 1)
    return np.diff(np.concatenate([[0.0], written_before, [1.0]]))


def _in_years(day: date) -> float:
    start = date(day.year, 1, 1)
    return day.year + (day - start) / (date(day.year + 1, 1, 1) - start)


def average_rate_level(changes: Sequence[tuple[date, float]], year: int, *, earned: bool = False) -> float:
    """Compute a year's average rate level, where the rates before the first change are 1.

    Use it to put loss ratios on level for `reconstruct_projections`.

    Parameters
    ----------
    changes
        The effective date and the size of each approved rate change, in any order.
    year
        A policy year, or with `earned` an accident year.
    earned
        Whether to weigh the levels by earned exposure, and not by written.

    Examples
    --------
    >>> round(average_rate_level([(date(2020, 1, 1), 0.10)], 2020, earned=True), 4)
    1.05
    """
    ordered = sorted(changes)
    levels = np.cumprod([1.0, *(1 + change for _, change in ordered)])
    return float(levels @ exposure_shares([day for day, _ in ordered], year, earned=earned))


def reconstruct_projections(
    years: ArrayLike,
    loss_ratios: ArrayLike,
    *,
    rate_levels: ArrayLike = 1.0,
    projection_years: int = _DEFAULTS.projection_years,
    trend: float = _DEFAULTS.loss_ratio_trend,
) -> Floats:
    """Project each year's loss ratio by the loss ratio method, from the years before it alone.

    Use it where the projections behind past rates were not kept. A projection is the straight average of the latest
    earlier loss ratios, each trended to the year and restated at the year's rate level. It is NaN until there are
    enough of them. Every projection averages as many, so a steady trend is a steady bias, which normalizing removes.

    Parameters
    ----------
    years
        The years, in rising order.
    loss_ratios
        Each year's ultimate losses over its premium. NaN is a year that is not known.
    rate_levels
        Each year's average rate level.
    projection_years
        How many earlier years are averaged.
    trend
        The yearly change in the loss ratio at unchanged rates.

    Examples
    --------
    >>> reconstruct_projections([2020, 2021, 2022], [0.6, 0.72, 0.9], rate_levels=[1, 1, 1.1], projection_years=2)
    array([nan, nan, 0.6])
    """
    elapsed = np.asarray(years, dtype=float) - np.min(years)
    if projection_years < 1 or np.any(np.diff(elapsed) <= 0):
        raise ValueError("projection_years must be at least 1, and years must rise")
    to_base = np.asarray(rate_levels, dtype=float) / (1 + trend) ** elapsed
    at_base = np.asarray(loss_ratios, dtype=float) * to_base
    projected = np.full(len(elapsed), np.nan)
    for place in range(len(elapsed)):
        earlier = at_base[:place][~np.isnan(at_base[:place])]
        if len(earlier) >= projection_years:
            projected[place] = earlier[-projection_years:].mean() / to_base[place]
    return projected
