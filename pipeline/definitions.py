"""The Dagster code location that ``workspace.yaml`` loads, for the project that TAILMARK_PROJECT names."""

from pipeline.job import build_definitions

defs = build_definitions()
