"""The model of ``tailmark.toml``."""

from pydantic import Field

from schemas.settings.calibration import Calibration
from schemas.settings.contingency import Contingency
from schemas.settings.deductibles import Collision, Deductibles
from schemas.settings.estimates import Estimates
from schemas.settings.materiality import Materiality
from schemas.settings.operation import Compute, Schedule
from schemas.settings.opinion import Opinions
from schemas.settings.reserving import BootstrapSettings, Judgments, MackSettings, TailSettings
from schemas.settings.retro import Retro
from schemas.settings.section import Section
from schemas.settings.sources import FileRule, Sources


class Settings(Section):
    """All the settings of a project. Each has a default, so an empty file is valid."""

    # Inputs
    sources: Sources = Field(default_factory=Sources)
    files: list[FileRule] = Field(default_factory=list)

    # Reserve volatility
    tail: TailSettings = Field(default_factory=TailSettings)
    mack: MackSettings = Field(default_factory=MackSettings)
    bootstrap: BootstrapSettings = Field(default_factory=BootstrapSettings)
    judgments: Judgments = ()

    # Estimates
    estimates: Estimates = Field(default_factory=Estimates)

    # Materiality
    materiality: Materiality = Field(default_factory=Materiality)

    # The opinion
    opinions: Opinions = ()

    # Calibration and back-test
    calibration: Calibration = Field(default_factory=Calibration)

    # Contingency loads and retrospective rating
    contingency: Contingency = Field(default_factory=Contingency)
    retro: Retro = Field(default_factory=Retro)

    # Deductibles
    deductibles: Deductibles = Field(default_factory=Deductibles)
    collision: Collision | None = None

    # Operation
    schedule: Schedule = Field(default_factory=Schedule)
    compute: Compute = Field(default_factory=Compute)
