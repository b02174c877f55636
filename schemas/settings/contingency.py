"""Settings for contingency loads."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from schemas.settings.section import Section


class _Study(Section):
    """What may be set for all datasets, or for one."""

    permissible_loss_ratio: float = Field(
        0.70,
        gt=0,
        le=1.5,
        description="Share of premium that the rates allow for losses (PLR). While it is unset, a load that rests on "
        "this default, or on the projected loss ratios in its place, has a warning.",
    )
    first_year: int | None = Field(
        None,
        ge=1900,
        le=2200,
        examples=[2015],
        description="First year of the experience period. Earlier years still serve to reconstruct projections.",
    )
    last_year: int | None = Field(
        None, ge=1900, le=2200, examples=[2023], description="Last year of the experience period."
    )
    plan_loss_ratio: float | None = Field(
        None,
        gt=0,
        le=5,
        examples=[0.62],
        description="Loss ratio that the plan expected in every year, for states with no projections of their own.",
    )
    projection_years: int = Field(
        3, ge=1, le=20, description="Number of earlier years whose loss ratios a reconstructed projection averages."
    )
    loss_ratio_trend: float = Field(
        0.0,
        gt=-0.5,
        lt=0.5,
        description="Yearly change in the loss ratio at unchanged rates, for reconstructed projections: 0.03 for +3%.",
    )
    combine_states: bool | None = Field(
        None,
        examples=[True],
        description="Whether the indicated load is that of the states added together. Unset: only where small states "
        "would distort Gillam's average of the states.",
    )
    process_variance_factor: float = Field(
        38.0,
        gt=0,
        description="Process variance of a year's losses times its claim count: the squared CV of "
        "severity plus the count's variance over its mean. The paper takes 36 + 2, for workers' compensation.",
    )

    @model_validator(mode="after")
    def _period_runs_forward(self) -> Self:
        if self.first_year and self.last_year and self.first_year > self.last_year:
            raise ValueError(f"first_year, {self.first_year}, is after last_year, {self.last_year}")
        return self


class ContingencyDataset(_Study):
    """The choices for one dataset. A key that is left out has its value in [contingency]."""

    name: str = Field(min_length=1, coerce_numbers_to_str=True, examples=["history"], description="The dataset.")
    selected_load: float | None = Field(
        None,
        ge=0,
        le=0.25,
        examples=[0.01],
        description="The load to file, in place of the indicated one: 0.01 for 1% of premium. It needs a reason.",
    )
    reason: str | None = Field(
        None, examples=["The load now in the rates is kept."], description="Why, as the exhibit will print it."
    )

    @model_validator(mode="after")
    def _says_why(self) -> Self:
        if self.selected_load is not None and not (self.reason or "").strip():
            raise ValueError("selected_load replaces the indicated load, so give a reason that says why")
        return self


class Contingency(_Study):
    """Gillam's load for the error of projected losses."""

    permissible_by_state: dict[str, Annotated[float, Field(gt=0, le=1.5)]] = Field(
        default={},
        examples=[{"A": 0.65}],
        description="PLR of single states, or of Schedule P lines. It overrides the column in loss_ratios.",
    )
    confidence: float = Field(0.95, ge=0.5, le=0.999, description="Coverage of each load's interval.")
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
    from_triangles: bool = Field(
        False,
        description="Also make a dataset, COMPANY_LINE, from the selected ultimates of each of your triangles.",
    )
    datasets: tuple[ContingencyDataset, ...] = ()

    @model_validator(mode="after")
    def _one_entry_each(self) -> Self:
        names = [entry.name for entry in self.datasets]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"dataset {repeated[0]} has two entries in contingency.datasets")
        return self

    def of(self, dataset: str) -> ContingencyDataset:
        """The choices that hold for a dataset. Its `model_fields_set` has those that the user set, here or for it."""
        shared = self.model_dump(include=set(_Study.model_fields), exclude_unset=True)
        own = next((entry.model_dump(exclude_unset=True) for entry in self.datasets if entry.name == dataset), {})
        return ContingencyDataset(name=dataset).model_copy(update=shared | own)
