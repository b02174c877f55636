"""Settings for the standards of materiality."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from schemas.settings.materiality_correlation import Correlation
from schemas.settings.section import Section

# A distribution is held as 1,000 points, which cannot show a smaller tail.
SMALLEST_THRESHOLD = 0.001
LARGEST_THRESHOLD = 0.5

Threshold = Annotated[float, Field(ge=SMALLEST_THRESHOLD, lt=LARGEST_THRESHOLD)]
Share = Annotated[float, Field(gt=0, le=1)]


class EstimationThresholds(Section):
    """The estimation standards, from parameter risk alone."""

    upper: Threshold = Field(0.075, description="Probability above the range.")
    lower: Threshold = Field(0.10, description="Probability below the range.")
    exceedance: Threshold = Field(0.02, description="Expected excess over the bound, as a share of reserves.")


class OutcomeThresholds(Section):
    """The range of reasonably probable outcomes, from total risk."""

    upper: Threshold = Field(0.06, description="Probability above the range.")
    lower: Threshold = Field(0.08, description="Probability below the range.")
    exceedance: Threshold = Field(0.015, description="Expected excess over the bound, as a share of reserves.")


class ImpairedThresholds(Section):
    """Outcome thresholds for a company whose financials mark it as impaired."""

    upper: Threshold = Field(0.18, description="Probability above the range.")
    exceedance: Threshold | None = Field(
        None,
        examples=[0.04],
        description="Expected excess as a share of reserves. The paper gives none. Unset: as for the healthy.",
    )


class WarningLimits(Section):
    """When a standard gets a warning, and when it is withheld."""

    carried_gap: float = Field(
        0.25,
        gt=0,
        description="Note where carried and indicated differ by more than this share of indicated.",
    )
    carried_tail: float = Field(
        0.025,
        ge=0,
        lt=0.5,
        description="Note where carried lies this far into a tail of the unscaled outcomes. Low by both is a warning.",
    )
    high_cv: float = Field(1.0, gt=0, description="Warn above this CV.")
    max_cv: float = Field(10.0, gt=0, description="Give a reason in place of a standard above this CV.")


class Rules(Section):
    """The rules of thumb shown beside the standards."""

    surplus: tuple[Share, ...] = Field((0.05, 0.10, 0.20), description="Shares of surplus.")
    reserves: tuple[Share, ...] = Field((0.05, 0.10), description="Shares of the carried reserve.")

    @field_validator("surplus", "reserves")
    @classmethod
    def _each_once(cls, shares: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(shares)))


class SizeBands(Section):
    """Size bands of the industry view, by a line's earned premium over ten years. The defaults are the paper's."""

    small_below: float = Field(3_000_000, gt=0, description="Small below this, in thousands.")
    large_above: float = Field(10_000_000, gt=0, description="Large above this, in thousands.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.small_below > self.large_above:
            raise ValueError(f"small_below must not exceed large_above, which is {self.large_above:,.0f}")
        return self


class Stationarity(Section):
    """The paper's stationarity adjustment. It fills two tables of its own, and changes no other."""

    enabled: bool = Field(False, description="Show Mack's standards before and after the adjustment.")
    industry_companies: tuple[str, ...] | None = Field(
        None,
        min_length=1,
        examples=[["INDUSTRY"]],
        description="Codes in your triangles that add up to the industry. Unset: the CAS database.",
    )
    trends: dict[str, Annotated[float, Field(gt=-1, lt=1)]] | None = Field(
        None,
        examples=[{"workers_compensation": -0.02}],
        description="Yearly change in losses per dollar of premium, by line. A line not named has it fitted.",
    )
    calendar_years: bool = Field(True, description="Also remove each calendar year's departure from the trend.")


class Materiality(Section):
    """Standards of materiality. Probabilities and shares are fractions."""

    benchmarks: Literal["settings", "panel"] = Field(
        "settings",
        description='Source of the upper outcome thresholds: the "settings" below, or the bright lines of '
        'the "panel" of companies that have financials.',
    )
    estimation: EstimationThresholds = Field(default_factory=EstimationThresholds)
    outcome: OutcomeThresholds = Field(default_factory=OutcomeThresholds)
    impaired: ImpairedThresholds = Field(default_factory=ImpairedThresholds)
    warnings: WarningLimits = Field(default_factory=WarningLimits)
    correlation: Correlation = Field(default_factory=Correlation)
    rules_of_thumb: Rules = Field(default_factory=Rules)
    size_bands: SizeBands = Field(default_factory=SizeBands)
    stationarity: Stationarity = Field(default_factory=Stationarity)
