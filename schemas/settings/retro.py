"""Settings for insurance charges and retrospective plans."""

from collections import Counter
from typing import Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from schemas.settings.retro_plan import RetroPlan, Sizes
from schemas.settings.section import Section


class RetroModel(Section):
    """A table of charges computed from claim frequency and severity. Name a dataset of claims, or a lognormal."""

    name: str = Field(min_length=1, examples=["modelled"], description="Name of the dataset that it makes.")
    standard_premium: Sizes = Field(examples=[[10000, 100000]], description="Premium sizes, in dollars.")
    expected_loss_ratio: float = Field(gt=0, le=5, examples=[0.6], description="Expected loss ratio (E).")
    claim_sizes: str | None = Field(
        None, examples=["my_claims"], description="Dataset of claims, or given curve, whose severity is used."
    )
    segment: str = Field("all", description="Segment of that dataset.")
    family: str | None = Field(
        None,
        examples=["lognormal"],
        description="A fitted family. Unset: the severity that its deductibles are priced from.",
    )
    severity_mean: PositiveFloat | None = Field(
        None, examples=[5000], description="Mean claim of a lognormal, in dollars, in place of claim_sizes."
    )
    severity_cv: PositiveFloat | None = Field(None, examples=[4.0], description="That lognormal's CV.")
    contagion: float = Field(
        0.0, ge=0, description="The claim count's variance is mean + contagion × mean². 0 is Poisson."
    )
    policy_limit: PositiveFloat | None = Field(
        None, examples=[1000000], description="Most that the policy pays on a claim, in dollars."
    )
    claim_limit: PositiveFloat | None = Field(
        None, examples=[10000], description="Most of a claim that the plan rates, in dollars (Table L)."
    )

    @model_validator(mode="after")
    def _one_severity(self) -> Self:
        lognormal = [self.severity_mean is not None, self.severity_cv is not None]
        if lognormal != [self.claim_sizes is None] * 2:
            raise ValueError("give either claim_sizes, or both severity_mean and severity_cv")
        return self


class RetroTable(Section):
    """A table of charges made from another: graduated, at other sizes or another loss ratio, or of split losses."""

    name: str = Field(min_length=1, examples=["smooth"], description="Name of the dataset that it makes.")
    dataset: str = Field(examples=["my_risks"], description="Dataset of charges that it starts from.")
    graduate: bool = Field(False, description="Smooth across premium sizes by Dorweiler's formula.")
    standard_premium: Sizes | None = Field(
        None, examples=[[15000, 75000]], description="Premium sizes to interpolate. Unset: the dataset's own."
    )
    expected_loss_ratio: float | None = Field(
        None, gt=0, le=5, examples=[0.65], description="Expected loss ratio (E). Unset: the dataset's own."
    )
    normal_credibility: float = Field(
        1.0, gt=0, le=1, description="Share of the losses within the dataset's per-claim limit that is rated (Zn)."
    )
    excess_credibility: float = Field(0.0, ge=0, le=1, description="Share of the losses above it that is rated (Ze).")


class Retro(Section):
    """Carlson's retrospective rating."""

    expected_loss_ratio: float = Field(
        0.60,
        gt=0,
        le=5,
        description="Loss ratio of experience without expected_losses, and that at which a Table M is shown.",
    )
    enter_by: Literal["expected_losses", "standard_premium"] = Field(
        "expected_losses",
        description='A risk takes the charges of the size with its "expected_losses", or by Carlson\'s rule '
        'those of its "standard_premium".',
    )
    size_groups: list[PositiveFloat] | None = Field(
        None,
        examples=[[10000, 50000, 250000]],
        description="Standard premiums at which a new size group of experience begins. Unset: 1, 2.5 and 5 "
        "times each power of ten, joined until each group has fewest_risks.",
    )
    fewest_risks: int = Field(50, ge=1, description="A size group with fewer risks is too thin to trust.")
    schedule_p_lines: list[str] = Field(
        default=[],
        examples=[["workers_compensation"]],
        description="Lines whose Schedule P loss ratios make a table, schedule_p_insurers_LINE. Its risks "
        "are insurers' accident years, not policies.",
    )
    schedule_p_age: int = Field(5, ge=1, description="Age in years from which such an accident year is used.")
    beyond_table: Literal["refuse", "extend"] = Field(
        "refuse",
        description='Past a table\'s last loss ratio or its sizes: "refuse", or "extend" by an exponential '
        "tail and by the nearest size. It also decides on a straight line across a wide gap in a table.",
    )
    entry_ratio_step: float = Field(
        0.01, ge=0.001, le=1, description="Step between the published entry ratios of a computed table."
    )
    last_entry_ratio: float = Field(5.0, ge=1, le=100, description="The last of them.")
    comparison_contagion: PositiveFloat = Field(
        0.05,
        description="A model with Poisson counts says how much lower its charges are than with this contagion. At "
        "0.05, a risk's expected claim count is uncertain by 22%.",
    )
    most_accounts: int = Field(
        25,
        ge=0,
        description="A dataset of risk_experience with at most this many policies holds accounts, whose adjustments "
        "are in retro_statements. A larger one is a book.",
    )
    most_rated_rows: int = Field(
        2_000_000,
        ge=0,
        description="Most rows in retro_risk_premiums. A plan that would pass it is left out of that table, "
        "with a warning; its averages are still published.",
    )
    models: list[RetroModel] = Field(default=[], description="Tables from frequency and severity.")
    tables: list[RetroTable] = Field(default=[], description="Tables made from others, in this order.")
    plans: list[RetroPlan] = Field(default=[], description="Plans to balance.")

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        plans = [name for plan in self.plans for name in {plan.name, *plan.by_size()}]
        datasets = [model.name for model in self.models] + [table.name for table in self.tables]
        for kind, names in (("plans", plans), ("models and tables", datasets)):
            if repeated := [name for name, count in Counter(names).items() if count > 1]:
                raise ValueError(f'{kind} need different names, and "{repeated[0]}" is used twice')
        return self
