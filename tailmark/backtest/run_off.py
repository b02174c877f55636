"""The outcome of a statement that has no incurred losses."""

from dataclasses import replace

import numpy as np

from tailmark.calibration.losses import HORIZON, Losses, RunOff
from tailmark.reserving import mack


def paid_run_off(losses: Losses, year: int) -> RunOff:
    """The run-off with the chain ladder's later view of each year, up to the statement's last age, as incurred."""
    last_age = mack(losses.known_at(year).paid).development.last_age
    inside = np.arange(1, losses.paid.shape[-1] + 1) <= last_age[:, None, None]
    paid = np.where(inside & (losses.calendar_years <= year + HORIZON), losses.paid, np.nan)
    ultimate = mack(paid).by_origin.ultimate[..., None]
    return replace(losses, paid=paid, incurred=np.where(np.isnan(paid), np.nan, ultimate)).run_off(year)
