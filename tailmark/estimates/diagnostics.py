"""Checks on a review: ratios that show a change in claim handling, faulty premium, and expected emergence."""

from dataclasses import dataclass

import numpy as np

from tailmark.arrays import Flags, Floats, Ints, divide, to_ultimate
from tailmark.estimates.methods import median_of_known
from tailmark.reserving.development import develop

# How many times off a year's premium must be to look faulty.
_SPIKE = 1.5
_FAR_OFF = 4.0
_FAR_OFF_WITHOUT_LOSSES = 20.0


@dataclass(frozen=True)
class Diagnostics:
    """Triangles to read down each column. NaN where a divisor is not positive."""

    paid_to_reported_ratio: Floats
    paid_loss_ratio: Floats
    reported_loss_ratio: Floats
    case_reserve: Floats
    closed_ratio: Floats
    average_case_reserve: Floats


def diagnostics(paid: Floats, reported: Floats, premium: Floats, closed: Floats, counts: Floats) -> Diagnostics:
    """The diagnostics of cells, given their year's `premium`, their `closed` claims and all their reported `counts`.

    A drift in paid to reported says that settlement or case reserving has changed. The closed ratio shows
    the first, and the average case reserve the second.
    """
    case = reported - paid
    return Diagnostics(
        divide(paid, reported),
        divide(paid, premium),
        divide(reported, premium),
        case,
        divide(closed, counts),
        divide(case, counts - closed),
    )


def sound_premium(premium: Floats, paid: Floats, reported: Floats) -> Flags:
    """The years whose premium is positive and does not look faulty. No judgment changes the answer.

    Premium is faulty when it is 1.5 times off the nearby years', beyond both its neighbours, and puts the
    loss ratio as far off the other way; or when both are 4 times off. A catastrophe moves only the loss
    ratio, and growth only the premium.
    """
    premium = np.where(premium > 0, premium, np.nan)
    ultimate = _rough_ultimate(reported)
    ratio = np.where(np.isnan(ultimate), _rough_ultimate(paid), ultimate) / premium
    usual = median_of_known(np.moveaxis(np.where(ratio > 0, ratio, np.nan), -1, 0))
    level = divide(ratio, usual[..., None])

    padded = np.pad(premium, [*[(0, 0)] * (premium.ndim - 1), (2, 2)], constant_values=np.nan)
    nearby = np.array([padded[..., start : start + premium.shape[-1]] for start in (0, 1, 3, 4)])
    step = premium / median_of_known(nearby)
    dip, spike = premium < nearby[1:3].min(axis=0), premium > nearby[1:3].max(axis=0)

    def too_low(times: float) -> Flags:
        return (step < 1 / times) & (level > times)

    def too_high(times: float) -> Flags:
        return (step > times) & (level < 1 / times) & ((level > 0) | (step > _FAR_OFF_WITHOUT_LOSSES))

    faulty = (dip & too_low(_SPIKE)) | (spike & too_high(_SPIKE)) | too_low(_FAR_OFF) | too_high(_FAR_OFF)
    return np.asarray((premium > 0) & ~faulty)


def _rough_ultimate(triangles: Floats) -> Floats:
    found = develop(triangles)
    factors = to_ultimate(np.where(found.factors > 0, found.factors, 1.0))
    return found.latest * np.take_along_axis(factors, np.maximum(found.latest_age - 1, 0), axis=-1)


def expected_emergence(ultimate: Floats, latest: Floats, to_ultimate: Floats, next_factor: Floats) -> Floats:
    """The part of `ultimate` less `latest` that the pattern puts in the next year.

    With shares developed of p now and q next year, it is (q − p) / (1 − p). Where the pattern is not
    monotone, so that this is no share, the expected growth is the ultimate times q − p.

    >>> print(expected_emergence(np.array(900.0), np.array(300.0), np.array(4.0), np.array(2.0)))
    200.0
    """
    now = divide(1.0, to_ultimate)
    growth = now * (next_factor - 1)
    share = divide(growth, 1 - now)
    return np.where((share >= 0) & (share <= 1 + 1e-9), (ultimate - latest) * share, ultimate * growth)


def next_factors(factors: Floats, age: Ints, last_age: Ints, to_ultimate: Floats) -> Floats:
    """Each origin's factor over its next year, from (..., steps) `factors` that end at `last_age`.

    In the tail, the same share of what is left emerges as in the pattern's last year.
    """

    def from_age(start: Ints) -> Floats:
        return np.take_along_axis(factors, np.clip(start - 1, 0, factors.shape[-1] - 1), axis=-1)

    last_age = last_age[..., None]
    return np.where(age < last_age, from_age(age), next_tail_factor(from_age(last_age - 1), to_ultimate))


def next_tail_factor(last_factor: Floats, to_ultimate: Floats) -> Floats:
    """The factor over the next year of an origin that is in the tail, after a pattern that ends in `last_factor`."""
    share = np.clip(divide(last_factor - 1, last_factor * to_ultimate - 1, 0.0), 0, 1)
    return np.asarray(1 + share * (to_ultimate - 1))
