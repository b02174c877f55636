"""The released place of `assets.calibration`."""
