"""Actuarial methods on NumPy and SciPy. Nothing here reads a file or imports the pipeline."""

__version__ = "0.2.0"
