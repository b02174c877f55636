"""Settings for contingency loads."""

from typing import Annotated

from pydantic import Field

from schemas.settings.section import Section


class Contingency(Section):
    """Gillam's load for the error of projected losses."""

    permissible_loss_ratio: float = Field(
        0.70, gt=0, le=1.5, description="Share of premium that the rates allow for losses (PLR)."
    )
    permissible_by_state: dict[str, Annotated[float, Field(gt=0, le=1.5)]] = Field(
        default={},
        examples=[{"A": 0.65}],
        description="PLR of single states, or of Schedule P lines. It overrides the column in loss_ratios.",
    )
    confidence: float = Field(0.95, ge=0.5, le=0.999, description="Coverage of each load's interval.")
    process_variance_factor: float = Field(
        38.0,
        gt=0,
        description="Process variance of a year's losses times its claim count: the squared CV of "
        "severity plus the count's variance over its mean. The paper takes 36 + 2.",
    )
    small_process_share: float = Field(
        0.10, gt=0, lt=1, description="Process variance counts as small up to this share of S²."
    )
    mature_age: int = Field(
        5, ge=2, description="Age in years from which a Schedule P accident year tests its first estimate."
    )
    smallest_first_estimate: float = Field(
        1000.0,
        ge=0,
        description="A Schedule P accident year first booked below this, in thousands of dollars, is left "
        "out of the companies' load, because its error is mostly chance.",
    )
