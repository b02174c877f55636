"""Distributions of reserve outcomes that are learned from how past statements ran off."""

from tailmark.calibration.forecast import Forecast, calibrate
from tailmark.calibration.losses import Losses

__all__ = ["Forecast", "Losses", "calibrate"]
