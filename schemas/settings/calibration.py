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
    market_mean: float = Field(
        0.07,
        ge=-1,
        le=1,
        description="Mean of the market's term, which all lines share. 0.07 adds about 7% of the reserve.",
    )
    market_deviation: float = Field(
        0.07, ge=0, le=1, description="Its standard deviation. With both at 0, the range is the history's alone."
    )
    stressed_market: float = Field(
        0.26, ge=0, le=2, description="The term's value behind stressed_upper_amount: a turn like that of 2000."
    )
