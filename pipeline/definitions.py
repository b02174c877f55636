"""The Dagster code location that ``workspace.yaml`` loads."""

from pipeline.job import build_definitions

defs = build_definitions()
