"""Berquist and Sherman's restatement of history to the latest diagonal's way of handling claims.

Triangles are cumulative, (..., origins, ages). Neither adjustment changes the latest diagonal.
"""

import numpy as np

from tailmark.arrays import Floats, Ints, divide, last_true, to_ultimate
from tailmark.reserving.development import develop


def at_latest_settlement_rate(paid: Floats, closed: Floats, reported_counts: Floats) -> tuple[Floats, Floats]:
    """Paid losses and closed claims, had each year closed the latest diagonal's share of its claims by each age.

    Use it when the ratio of closed to reported claims moves down the columns. Ultimate claims are the
    reported ones developed. Paid losses are exponential in closed claims between two of a year's cells, or
    linear where one is not positive; outside them the nearest two are extended.

    >>> paid, closed = np.array([[100, 400], [200, np.nan]]), np.array([[40, 80], [60, np.nan]])
    >>> at_latest_settlement_rate(paid, closed, closed * 0 + 100)[0].round().tolist()
    [[200.0, 400.0], [200.0, nan]]
    """
    counts = develop(reported_counts)
    factors = np.take_along_axis(to_ultimate(counts.factors), np.maximum(counts.latest_age - 1, 0), axis=-1)
    ultimate = (counts.latest * factors)[..., None]
    target = _latest(divide(closed, ultimate), _latest_origin(paid)) * ultimate
    target = np.where(np.isnan(target + closed), closed, target)

    last = last_true(~np.isnan(paid))[..., None] - 1
    below = (closed[..., None, :] <= target[..., None]).sum(axis=-1) - 1
    start = np.clip(below, 0, np.maximum(last - 1, 0))
    (x0, x1), (y0, y1) = ([np.take_along_axis(a, start + k, axis=-1) for k in (0, 1)] for a in (closed, paid))
    along = divide(target - x0, x1 - x0)
    with np.errstate(over="ignore"):
        curved = y0 * divide(np.where(y1 > 0, y1, np.nan), y0) ** along
    restated = np.where((y0 > 0) & (y1 > 0), curved, y0 + (y1 - y0) * along)
    keep = np.isclose(target, closed, rtol=1e-12) | ~np.isfinite(restated) | (np.arange(paid.shape[-1]) >= last)
    return np.where(keep, paid, restated), np.where(keep, closed, target)


def latest_average_case(paid: Floats, reported: Floats, open_counts: Floats, severity_trend: float) -> Floats:
    """The latest diagonal's case reserve for each open claim, taken back down each column at `severity_trend`.

    Use it when average case reserves grow faster or slower than claims' costs. Restated reported losses
    are paid losses and this times the open claims. NaN in a column whose latest cell has no open claim.

    >>> paid, reported = np.array([[10, 50], [12, np.nan]]), np.array([[30, 60], [56, np.nan]])
    >>> latest_average_case(paid, reported, paid * 0 + 4, severity_trend=0.1)[:, 0].round(9).tolist()
    [10.0, 11.0]
    """
    origin = _latest_origin(paid)
    years_back = origin - np.arange(paid.shape[-2])[:, None]
    return _latest(divide(reported - paid, open_counts), origin) / (1.0 + severity_trend) ** years_back


def restate(
    paid: Floats,
    reported: Floats,
    closed: Floats,
    reported_counts: Floats,
    *,
    settlement_rate: bool = False,
    severity_trend: float | None = None,
) -> tuple[Floats, Floats]:
    """Paid and reported losses after the adjustment for the `settlement_rate`, for case adequacy, or both.

    A `severity_trend` asks for case adequacy. With both, case reserves are on the restated open claims.
    """
    new_paid, new_closed = (
        at_latest_settlement_rate(paid, closed, reported_counts) if settlement_rate else (paid, closed)
    )
    if severity_trend is None:
        return new_paid, reported
    average = latest_average_case(paid, reported, reported_counts - closed, severity_trend)
    restated = new_paid + average * np.maximum(reported_counts - new_closed, 0)
    earlier = np.arange(paid.shape[-1]) < last_true(~np.isnan(paid))[..., None] - 1
    return new_paid, np.where(earlier & ~np.isnan(restated), restated, reported)


def _latest_origin(triangles: Floats) -> Ints:
    """For each age, the place of the last origin that has reached it: (..., 1, ages)."""
    return np.maximum(last_true(~np.isnan(np.swapaxes(triangles, -1, -2))) - 1, 0)[..., None, :]


def _latest(values: Floats, origin: Ints) -> Floats:
    return np.take_along_axis(values, origin, axis=-2)
