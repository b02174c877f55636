"""When a calibrated distribution does not describe the carried reserve, or is in doubt."""

import numpy as np

from tailmark.calibration.losses import HORIZON, Losses
from tailmark.reserving.arrays import Flags, Floats

LONG_TAIL_SHARE = 0.2
TINY_RESERVE = 100
"""In thousands."""
OLD_HISTORY_YEARS = 3
_CARRIED_DOUBT, _CARRIED_LIMIT = 0.05, 2.0


def differs(carried_over_booked: Floats) -> Flags:
    """Whether the carried reserve is not quite the triangle's incurred less paid."""
    return np.abs(carried_over_booked - 1) > _CARRIED_DOUBT


def is_another_reserve(carried_over_booked: Floats) -> Flags:
    """Whether it is so far from that that the triangle does not describe it."""
    return (carried_over_booked > _CARRIED_LIMIT) | (carried_over_booked < 1 / _CARRIED_LIMIT)


def has_older_years(statement: Losses) -> Flags:
    """Whether each triangle has more than the ten accident years of the statements learned from."""
    older = statement.last_year - statement.calendar_years[:, 0] > HORIZON
    return np.asarray((~np.isnan(statement.diagonal(statement.paid)[:, older])).any(axis=-1))
