"""The calibrated method's tables."""
