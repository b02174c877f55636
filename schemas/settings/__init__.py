"""The model of ``tailmark.toml``."""

from pydantic import Field

from schemas.settings.operation import Compute, Schedule
from schemas.settings.section import Section
from schemas.settings.sources import Sources


class Settings(Section):
    """All the settings of a project. Each has a default, so an empty file is valid."""

    # Inputs
    sources: Sources = Field(default_factory=Sources)

    # Reserve volatility

    # Materiality

    # Calibration and back-test

    # Contingency loads and retrospective rating

    # Deductibles

    # Operation
    schedule: Schedule = Field(default_factory=Schedule)
    compute: Compute = Field(default_factory=Compute)
