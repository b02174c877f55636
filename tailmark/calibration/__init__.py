"""Distributions of reserve outcomes that are learned from how past statements ran off."""

from tailmark.calibration.forecast import Forecast, calibrate
from tailmark.calibration.losses import Losses
from tailmark.calibration.market import Market

__all__ = ["Forecast", "Losses", "Market", "calibrate"]
