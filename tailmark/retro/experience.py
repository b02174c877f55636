"""Charges from the losses of individual risks."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from tailmark.arrays import Floats, Ints
from tailmark.retro.charges import ChargeCurve

LimitedMean = Callable[[Floats], Floats]
MOST_POINTS = 5000
_ROUND_SIZES = np.outer(10.0 ** np.arange(13), [1, 2.5, 5]).ravel()


def limited_mean_of(values: ArrayLike, weights: ArrayLike) -> LimitedMean:
    """Return the function x → weighted mean of min(value, x). Give it to `Plan.average_premium` to rate a book.

    Parameters
    ----------
    values
        Each risk's loss ratio.
    weights
        Each risk's standard premium.

    Examples
    --------
    >>> float(limited_mean_of([0.2, 1.0], weights=[3, 1])(np.array(0.6)).round(4))
    0.3
    """
    order = np.argsort(values)
    ordered = np.asarray(values, dtype=float)[order]
    points = np.append(min(ordered[0], 0.0), ordered)
    reaching = np.cumsum(np.asarray(weights, dtype=float)[order][::-1])[::-1]
    means = points[0] + np.append(0.0, np.cumsum(np.diff(points) * reaching / reaching[0]))
    return lambda limit: np.interp(limit, points, means) + np.minimum(limit - points[0], 0)


def entry_ratios(losses: Floats, expected_losses: Floats, limited_losses: Floats) -> Floats:
    """Each risk's rated losses over its expected losses, once those are balanced to the actual total."""
    return limited_losses / expected_losses * (expected_losses.sum() / losses.sum())


def experience_curve(
    losses: ArrayLike, expected_losses: ArrayLike = 1.0, limited_losses: ArrayLike | None = None
) -> ChargeCurve:
    """Compute the charges of one size group from the losses of its risks.

    Use it to build Table M or Table L from your own book. The group is balanced to an average entry ratio of 1. The
    curve has a point at every risk, or in a group of over 5,000 at 5,000 of them and on a fine grid.

    Parameters
    ----------
    losses
        Each risk's losses at ultimate.
    expected_losses
        Each risk's expected losses, which are also its weight. Only their proportions matter, so standard premiums
        serve as well.
    limited_losses
        Each risk's losses after a per-claim limit, for Table L.

    Examples
    --------
    >>> curve = experience_curve([1, 2.5, 3, 3.5, 4, 4, 4.5, 5, 7.5, 15])
    >>> curve.charge([0.5, 1, 2]).round(2).tolist()
    [0.53, 0.25, 0.1]
    """
    actual = np.asarray(losses, dtype=float)
    expected = np.broadcast_to(np.asarray(expected_losses, dtype=float), actual.shape)
    limited = actual if limited_losses is None else np.asarray(limited_losses, dtype=float)
    if actual.ndim != 1 or not (np.isfinite([actual, expected, limited]).all() and np.all(expected > 0)):
        raise ValueError("losses must be a list of finite amounts, and expected_losses positive")
    if np.any(limited < 0) or np.any(limited > actual):
        raise ValueError("losses cannot be negative, nor limited_losses exceed them")
    if not limited.any():
        raise ValueError("no risk has any losses")
    ratios = entry_ratios(actual, expected, limited)
    points = np.union1d(0.0, ratios)
    if len(points) > MOST_POINTS + 1:
        kept = points[np.linspace(0, len(points) - 1, MOST_POINTS).round().astype(int)]
        points = np.union1d(kept, np.geomspace(points[1], points[-1], MOST_POINTS))
    floor = float(1 - limited.sum() / actual.sum())
    return ChargeCurve(points, np.maximum(1 - limited_mean_of(ratios, expected)(points), floor), floor)


def size_groups(premiums: Floats, starts: Sequence[float] | None, fewest_risks: int) -> Ints:
    """Number the risks' size groups from 0, in order of premium.

    Groups begin at `starts`. Without those they begin at 1, 2.5 and 5 times a power of ten, and are
    joined from the smallest up until each has `fewest_risks`.
    """
    if starts is None:
        starts, below = [], 0
        for start, count in zip(_ROUND_SIZES, np.searchsorted(np.sort(premiums), _ROUND_SIZES), strict=True):
            if min(count - below, len(premiums) - count) >= fewest_risks:
                starts, below = [*starts, start], count
    return np.unique(np.searchsorted(np.sort(starts), premiums, side="right"), return_inverse=True)[1]
