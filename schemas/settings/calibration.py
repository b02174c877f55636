"""Settings for the calibrated method."""

from typing import Literal

from pydantic import Field

from schemas.settings.section import Section


class Calibration(Section):
    """The calibrated method, which learns from how past statements ran off."""

    history: Literal["public", "own"] = Field(
        "public",
        description='What it learns from: the "public" CAS Schedule P database, whatever public_data says, '
        'or the project\'s "own" triangles, if they are many and have incurred losses. The two are never mixed.',
    )
