"""Settings for claim size fits, deductible relativities and the collision model."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from schemas.settings.curves import CostIndex, require_parameters
from schemas.settings.section import Section

_FREQUENCY = 0.10
_REPAIR_TREND = 1.05
_TRENDS = {"trend", "cost_index"}
_AGE_FREQUENCIES = (1, 0.877, 0.760, 0.658, 0.616, 0.589, 0.575)


def _distinct(values: tuple[float, ...]) -> tuple[float, ...]:
    if len(set(values)) < len(values):
        raise ValueError("lists a value twice")
    return values


Family = Literal["lognormal", "gamma", "weibull", "pareto", "burr", "mixed_exponential"]
Share = Annotated[float, Field(gt=0, lt=1)]
Amounts = Annotated[tuple[NonNegativeFloat, ...], AfterValidator(_distinct)]
PositiveAmounts = Annotated[tuple[PositiveFloat, ...], AfterValidator(_distinct)]


class Pricing(Section):
    """The keys that `[deductibles]` and each of its datasets share."""

    amounts: Amounts = Field(
        (0, 50, 100, 250, 500, 1000),
        min_length=1,
        description="Straight deductibles to price, in dollars. Unset, the exhibit has ones that suit the claims.",
    )
    base: float = Field(
        50, ge=0, description="Straight deductible whose relativity is 1. Unset, the exhibit has one that suits them."
    )
    limit: float | None = Field(
        None,
        gt=0,
        examples=[100_000],
        description="Largest payment possible on the policy being priced. Unset: none.",
    )
    deductible_erodes_limit: bool | None = Field(
        None,
        examples=[True],
        description="Whether the largest payment is the limit less the deductible, on the claims and on the policy "
        "being priced. Unset: only if the claims' payments stop there.",
    )
    other_limits: PositiveAmounts = Field(
        (), examples=[[25_000, 50_000]], description="More limits to price under, in `deductible_options`."
    )
    franchise_amounts: Amounts = Field(
        (),
        examples=[[500, 1000]],
        description="Franchise deductibles to price: a loss above one is paid whole.",
    )
    percents_of_value: Annotated[tuple[Share, ...], AfterValidator(_distinct)] = Field(
        (), examples=[[0.01, 0.02]], description="Deductibles to price as fractions of each insured value."
    )
    insured_values: PositiveAmounts = Field(
        (),
        examples=[[200_000, 400_000]],
        description="Insured values for `percents_of_value`. A loss is cut to the value.",
    )
    family: Family | None = Field(
        None,
        examples=["lognormal"],
        description="Family to price from. Unset: as `price_from` says.",
    )
    price_from: Literal["claims", "best_fit"] = Field(
        "claims",
        description="With no `family`: the claims' own curve with a fitted tail, or the family with the lowest AIC.",
    )
    first_year: int | None = Field(
        None, ge=1800, le=2200, examples=[2021], description="First loss year of the experience period."
    )
    last_year: int | None = Field(
        None, ge=1800, le=2200, examples=[2025], description="Last loss year of the experience period."
    )
    leave_out_flagged: bool | tuple[str, ...] = Field(
        False,
        description="Whether to leave out every claim that has a `flag`, such as a catastrophe's number; or a list of "
        "the flags to leave out.",
    )
    trend: float = Field(
        1.0,
        ge=0.5,
        le=2,
        description="Yearly factor on losses: 1.05 is 5% a year. It needs the claims' `year`.",
    )
    cost_index: CostIndex | None = Field(
        None,
        examples=[{"2023": 100, "2024": 104, "2025": 109}],
        description="In place of `trend`, an index of costs by year, to which the trend is fitted.",
    )
    trend_to_year: int | None = Field(
        None,
        ge=1800,
        le=2200,
        examples=[2009],
        description="Year whose costs are priced. Unset: the statement year.",
    )
    open_development: tuple[Annotated[float, Field(ge=0.2, le=20)], ...] = Field(
        (),
        examples=[[1.6, 1.25, 1.1, 1.0]],
        description="Factors to ultimate on open claims' amounts, at 12 months from the start of the loss year, at 24, "
        "and so on. The last serves all older claims.",
    )
    development: tuple[Annotated[float, Field(ge=0.2, le=20)], ...] = Field(
        (), examples=[[1.25, 1.1, 1.0]], description="The same on all claims, open or closed, in place of that."
    )
    allocated_expense: Literal["excluded", "in_loss", "beside_loss"] = Field(
        "excluded",
        description="Whether the claims' allocated expense is left out, counts toward the deductible and the limit, "
        "or is paid in full beside each paid loss.",
    )
    thin_below: int = Field(200, ge=0, description="Uncensored claims that give a segment full credibility.")
    confidence: Share = Field(0.95, description="Level of the confidence intervals.")
    increased_limits: PositiveAmounts = Field(
        (),
        examples=[[100_000, 250_000, 1_000_000]],
        description="Limits to give factors for, from the first dollar. The first is the basic limit.",
    )
    risk_load: float = Field(
        0, ge=0, lt=1, description="Risk load at the basic limit, as a share of its cost: 0.05 is 5%."
    )
    risk_load_method: Literal["variance", "standard_deviation"] = Field(
        "variance", description="What the risk load grows with, as the limit rises."
    )
    fixed_expense_ratio: float | None = Field(
        None,
        ge=0,
        lt=1,
        examples=[0.10],
        description="Expenses that a deductible does not lessen, as a share of premium at the base deductible. "
        "This key or either of the next two turns on `premium_credit`.",
    )
    variable_expense_ratio: float | None = Field(
        None, ge=0, lt=1, examples=[0.22], description="Commission, tax and profit, as a share of premium."
    )
    safety_factor: float | None = Field(
        None, gt=0, le=1, examples=[0.9], description="Share of the saving in losses that is credited. Unset: all."
    )
    low_group_ratio: float = Field(
        0.40,
        gt=0,
        le=1,
        description="Mean cost of the repair cost group two standard deviations below the average, "
        "over the mean of all groups.",
    )
    limit_allowance: float | None = Field(
        None,
        ge=0,
        examples=[0.092],
        description="Variance of log losses to add for limits that the claims do not show. "
        "Unset: nothing if the claims have limits or censoring; else computed from `vehicle_values`; "
        "else the paper's 0.092.",
    )
    vehicle_values: tuple[PositiveFloat, ...] = Field(
        (),
        examples=[[1000, 2000, 4000]],
        description="Equally likely values of the cars behind the claims, for the allowance for limits.",
    )


class _Named(Section):
    name: str = Field(min_length=1, examples=["homeowners"], description="Name of the dataset.")


class DatasetPricing(Pricing, _Named):
    """Settings for one dataset of claims. A key that is left out takes its value from `[deductibles]`."""

    parameters: dict[str, float] | None = Field(
        None,
        examples=[{"mean": 5000, "cv": 3}],
        description="With `family`, makes the dataset a given curve of gross losses, which needs no claims.",
    )

    @model_validator(mode="after")
    def _parameters_suit_the_family(self) -> Self:
        if self.parameters is not None:
            require_parameters(self.family, self.parameters)
        return self


class Deductibles(Pricing):
    """How claim sizes are fitted, and which deductibles and limits are priced."""

    datasets: tuple[DatasetPricing, ...] = Field((), description="Settings that differ for a dataset.")

    def for_dataset(self, name: str) -> Pricing:
        """A dataset's own settings if it has any, else these."""
        return next((each for each in self.datasets if each.name == name), self)

    @model_validator(mode="before")
    @classmethod
    def _datasets_inherit(cls, given: object) -> object:
        if not isinstance(given, dict) or not isinstance(given.get("datasets"), list | tuple):
            return given
        shared = {key: value for key, value in given.items() if key in Pricing.model_fields}
        untrended = {key: value for key, value in shared.items() if key not in _TRENDS}
        datasets = [
            (untrended if own.keys() & _TRENDS else shared) | own if isinstance(own, dict) else own
            for own in given["datasets"]
        ]
        return given | {"datasets": datasets}

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if len({each.name for each in self.datasets}) < len(self.datasets):
            raise ValueError("datasets names a dataset twice")
        pricings: list[Pricing] = [self, *self.datasets]
        if any(each.percents_of_value and not each.insured_values for each in pricings):
            raise ValueError("percents_of_value needs insured_values")
        if any((each.fixed_expense_ratio or 0) + (each.variable_expense_ratio or 0) >= 1 for each in pricings):
            raise ValueError("fixed_expense_ratio and variable_expense_ratio must add up to less than 1")
        if any(each.cost_index and each.trend != 1 for each in pricings):
            raise ValueError("give trend or cost_index, not both")
        if any(each.development and each.open_development for each in pricings):
            raise ValueError("give development or open_development, not both")
        if any(each.first_year and each.last_year and each.first_year > each.last_year for each in pricings):
            raise ValueError("first_year must not be after last_year")
        return self


class Collision(Section):
    """Bickerstaff's collision model. It runs if this section, public data or any claim sizes are present.

    The defaults are the paper's, in dollars of 1971.
    """

    repair_cost_groups: PositiveAmounts = Field(
        (300, 400, 500, 600, 700, 800),
        min_length=1,
        description="Groups, each named by its mean repair cost when new, with no limit.",
    )
    group_exposures: tuple[PositiveFloat, ...] | None = Field(
        None,
        examples=[[10, 25, 30, 20, 10, 5]],
        description="Exposure of each group, for averages over groups. Unset: equal.",
    )
    list_prices: PositiveAmounts = Field(
        (2000, 3000, 4000, 5000, 6000, 7000, 8000, 9000),
        min_length=1,
        description="Values of a new car, in dollars.",
    )
    deductibles: Amounts | None = Field(
        None,
        min_length=1,
        examples=[[50, 100, 250]],
        description="Deductibles. Unset: `amounts` of `[deductibles]`.",
    )
    base: float | None = Field(
        None,
        ge=0,
        examples=[50],
        description="Deductible whose relativity is 1. Unset: `base` of `[deductibles]`.",
    )
    cv: PositiveFloat | None = Field(
        None,
        examples=[1.3],
        description="Coefficient of variation within a group. Unset: from `dataset`, else the paper's 1.3.",
    )
    dataset: str | None = Field(
        None,
        examples=["bickerstaff_claim_sizes"],
        description="Claims whose row of `repair_cost_variance` gives the CV, in place of `cv`.",
    )
    estimate: Literal["maximum_likelihood", "probability_plot"] = Field(
        "maximum_likelihood", description="Which estimate from `dataset` to use."
    )
    split: Literal["assumed", "segments"] = Field(
        "assumed",
        description="Whether the variance between groups is assumed or measured from the segments of `dataset`.",
    )
    trend: float = Field(_REPAIR_TREND, ge=0.5, le=2, description="Yearly factor on repair costs.")
    cost_index: CostIndex | None = Field(
        None,
        examples=[{"1968": 100, "1969": 108, "1970": 117}],
        description="In place of `trend`, the cost of the same parts and labor by year, to which the trend is fitted.",
    )
    depreciation: float = Field(0.75, ge=0.3, le=1, description="Share of its value that a car keeps each year.")
    frequency: float = Field(_FREQUENCY, gt=0, description="First-dollar claims per car-year in age group 1.")
    age_frequencies: tuple[PositiveFloat, ...] = Field(
        _AGE_FREQUENCIES,
        min_length=1,
        description="Frequency of age groups 1, 2, ... relative to the first. "
        "Its length sets the number of age groups.",
    )
    exposures: tuple[PositiveFloat, ...] | None = Field(
        None,
        min_length=1,
        examples=[[1000, 1000, 1000]],
        description="Car-years by age group. With `claim_counts`, it replaces `frequency` and `age_frequencies`.",
    )
    claim_counts: tuple[PositiveFloat, ...] | None = Field(
        None, min_length=1, examples=[[146, 128, 111]], description="Claims by age group."
    )
    claim_count_deductible: float = Field(0, ge=0, description="Deductible above which `claim_counts` were counted.")
    drift_years: int = Field(7, ge=0, le=50, description="Years of trend over which `relativity_drift` runs.")

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        if self.cv is not None and self.dataset is not None:
            raise ValueError("give cv or dataset, not both")
        if self.cost_index and self.trend != _REPAIR_TREND:
            raise ValueError("give trend or cost_index, not both")
        if self.dataset is None and (self.estimate, self.split) != ("maximum_likelihood", "assumed"):
            raise ValueError("estimate and split need dataset")
        if (self.estimate, self.split) == ("probability_plot", "segments"):
            raise ValueError("segments are fitted by maximum likelihood only, not by the probability plot")
        if len(self.exposures or ()) != len(self.claim_counts or ()):
            raise ValueError("exposures and claim_counts must have one value each for every age group")
        if self.exposures and (self.frequency, self.age_frequencies) != (_FREQUENCY, _AGE_FREQUENCIES):
            raise ValueError("give exposures and claim_counts, or frequency and age_frequencies, not both")
        if self.group_exposures is not None and len(self.group_exposures) != len(self.repair_cost_groups):
            raise ValueError("group_exposures must have one value for each of repair_cost_groups")
        if self.age_frequencies[0] != 1:
            raise ValueError("age_frequencies must start with 1; the level is set by frequency")
        return self
