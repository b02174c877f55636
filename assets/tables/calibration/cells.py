"""The released place of `assets.calibration.cells.public_history`."""

from assets.calibration.cells import public_history

__all__ = ["public_history"]
