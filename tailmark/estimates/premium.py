"""Finding premium that is out of line with both the neighbouring years and the year's own losses."""

import numpy as np

from tailmark.arrays import Flags, Floats, divide, to_ultimate
from tailmark.estimates.methods import median_of_known
from tailmark.reserving.development import develop

_SPIKE, _GROSS, _IMPOSSIBLE = 1.5, 4.0, 20.0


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
        return (step > times) & (level < 1 / times) & ((level > 0) | (step > _IMPOSSIBLE))

    faulty = (dip & too_low(_SPIKE)) | (spike & too_high(_SPIKE)) | too_low(_GROSS) | too_high(_GROSS)
    return np.asarray((premium > 0) & ~faulty)


def _rough_ultimate(triangles: Floats) -> Floats:
    found = develop(triangles)
    factors = to_ultimate(np.where(found.factors > 0, found.factors, 1.0))
    return found.latest * np.take_along_axis(factors, np.maximum(found.latest_age - 1, 0), axis=-1)
