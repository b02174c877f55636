"""Tailmark as Dagster sees it: each step's tables as assets, and what the UI shows of them."""

import tailmark  # noqa: F401 - it keeps the imports of earlier manuals, such as assets.calibration.cells
