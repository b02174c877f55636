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
        0.03,
        ge=-1,
        le=1,
        description="Mean of the market's term, which all lines share. 0.03 adds about 3% of the reserve.",
    )
    market_deviation: float = Field(
        0.10, ge=0, le=1, description="Its standard deviation. With both at 0, the range is the history's alone."
    )
    market_skewness: float = Field(
        3.0, ge=0, le=5, description="Its skewness: at 3 most years are calm and a few turn. 0 makes the term normal."
    )
    stressed_market: float = Field(
        0.26, ge=0, le=2, description="The term's value behind stressed_upper_amount: a turn like that of 2000."
    )
