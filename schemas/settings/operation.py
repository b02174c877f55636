"""Settings for when and where a refresh runs."""

import calendar
from typing import Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator, model_validator

from schemas.settings.section import Section

_COMMON_YEAR = 2001


class Schedule(Section):
    """The annual refresh of the year just ended. It runs while `tailmark ui` does."""

    month: int = Field(2, ge=1, le=12, description="Month of the refresh.")
    day: int = Field(1, ge=1, description="Day of the month.")
    hour: int = Field(6, ge=0, le=23, description="Hour of the day.")
    timezone: str = Field("UTC", description='Time zone by its IANA name, such as "America/New_York".')

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f'"{name}" is not an IANA time zone, such as "America/New_York"') from None
        return name

    @model_validator(mode="after")
    def _day_comes_every_year(self) -> Self:
        if self.day > calendar.monthrange(_COMMON_YEAR, self.month)[1]:
            raise ValueError(f"month {self.month} does not have a day {self.day} in every year")
        return self


class Compute(Section):
    """Where the simulations run. No choice here changes a result."""

    workers: int | None = Field(
        None, ge=1, le=61, examples=[4], description="Processes on this machine. Unset: one for each core."
    )
    scheduler: str | None = Field(
        None,
        min_length=1,
        examples=["tcp://127.0.0.1:8786"],
        description="Address of a dask.distributed scheduler to use instead. Needs the `distributed` extra.",
    )
