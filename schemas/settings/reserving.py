"""Settings for the tail, Mack's method, the bootstrap and the actuary's judgment."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PositiveFloat, PositiveInt, model_validator

from schemas.settings.section import Section

AVERAGES = ("weighted_all", "weighted_5", "weighted_3", "simple_all", "simple_5", "simple_3", "medial_all", "medial_5")
HORIZONS = {
    "private_passenger_auto": 12,
    "commercial_auto": 12,
    "homeowners": 12,
    "other_liability": 20,
    "products_liability": 20,
    "medical_malpractice": 20,
    "workers_compensation": 45,
}
LONGEST_HORIZON = 100
Horizon = Annotated[int, Field(ge=2, le=LONGEST_HORIZON)]
SigmaRule = Literal["mack", "log_linear"]
Convention = Literal["shared", "bardis"]
if TYPE_CHECKING:
    Average = str
else:
    Average = Literal[AVERAGES]
# These values of [tail] have a meaning only under the method "inverse_power".
_INVERSE_POWER_ONLY = {"error": "bootstrap", "fallback": "none"}


class TailSettings(Section):
    """Development beyond a triangle's last age."""

    method: Literal["blended", "inverse_power", "fixed", "none"] = Field(
        "blended",
        description="The triangle's late factors blended with the industry's curve and its oldest year's open "
        "claims; Sherman's curve fitted to the factors alone, as in the paper; a fixed factor; or no tail.",
    )
    factor: float | None = Field(None, gt=0, examples=[1.05], description='The paid tail of method "fixed".')
    process_cv: float | None = Field(
        None,
        ge=0,
        le=1,
        examples=[0.02],
        description="The tail's process error as a share of each year's ultimate. It replaces any estimate.",
    )
    parameter_cv: float | None = Field(
        None,
        ge=0,
        le=1,
        examples=[0.02],
        description="The tail factor's standard error as a share of the factor. It replaces any estimate.",
    )
    convention: Convention = Field(
        "shared",
        description='With "shared" one error in the tail factor moves every accident year. "bardis" follows '
        "the paper's exhibit: the years' tail errors are independent and the totals omit the oldest year.",
    )
    error: Literal["fit", "bootstrap"] = Field(
        "fit",
        description="Where Mack's error of an inverse_power tail comes from when no CV is given: the curve's "
        "regression, or the bootstrap with and without the tail. The latter implies that method.",
    )
    first_age: int = Field(4, ge=1, le=50, description="Age in years of the first factor to which a curve is fitted.")
    horizons: dict[str, Horizon] = Field(
        HORIZONS,
        description="By line, the age in years at which development ends. Others keep their default.",
    )
    default_horizon: Horizon = Field(15, description="The horizon of a line that has none of its own.")
    fallback: Literal["industry", "none"] = Field(
        "industry",
        description='The tail of a triangle whose own inverse_power curve cannot be used. "none" implies that method.',
    )
    borrowed_cv: float = Field(
        1.0,
        ge=0,
        description="Standard error of an industry tail, as a share of its factor less 1. A selected tail "
        "has the default tail's error, up to this.",
    )

    @model_validator(mode="before")
    @classmethod
    def _implied_method(cls, given: Any) -> Any:
        if isinstance(given, dict) and any(given.get(name) == value for name, value in _INVERSE_POWER_ONLY.items()):
            return {"method": "inverse_power", **given}
        return given

    @model_validator(mode="after")
    def _suits_the_method(self) -> Self:
        if (self.method == "fixed") != (self.factor is not None):
            raise ValueError('give a factor with method = "fixed", and only with that method')
        for name, value in _INVERSE_POWER_ONLY.items():
            if self.method == "blended" and getattr(self, name) == value:
                raise ValueError(f'{name} = "{value}" needs method = "inverse_power"')
        return self


class MackSettings(Section):
    """Mack's method."""

    sigma_rule: SigmaRule = Field("mack", description="How σ is extended to an age with fewer than two link ratios.")


class BootstrapSettings(Section):
    """The over-dispersed Poisson bootstrap."""

    simulations: int = Field(5000, ge=100, le=10_000_000, description="Simulations for each triangle.")
    seed: int = Field(1, ge=0, description="With a triangle's company and line, this fixes its draws.")
    hat_matrix: bool = Field(
        False, description="Scale each residual by its own leverage, in place of √(n / (n − p)) for all."
    )


class LinkRatio(Section):
    """One link ratio of a triangle."""

    accident_year: int = Field(examples=[2003], description="Accident year of the ratio.")
    development_age: PositiveInt = Field(examples=[1], description="Age of its earlier cell.")


class Judgment(Section):
    """The actuary's choices for one triangle of a company and line. They are published in results.reserve_judgments."""

    company_code: str = Field(coerce_numbers_to_str=True, examples=["A"], description="Code of the company.")
    line: str = Field(examples=["workers_compensation"], description="Line of business.")
    statement_year: int | None = Field(
        None,
        examples=[2007],
        description="The year of the entry, whose keys override an entry for all years. Later years carry it forward.",
    )
    reinsurance: Literal["net", "gross"] = Field("net", description="Whether the triangle is the net or the gross.")
    ages: Literal["years", "months"] | None = Field(
        None,
        examples=["years"],
        description="The unit of the entry's ages. Without it they are months if the triangle's file has months and "
        "they are among those, else years counted from 1.",
    )
    note: str | None = Field(None, examples=["One large claim in 2003."], description="Why, for the record.")
    exclude_ratios: tuple[LinkRatio, ...] = Field(
        (),
        examples=[[{"accident_year": 2003, "development_age": 1}]],
        description="Link ratios to leave out.",
    )
    exclude_diagonals: tuple[int, ...] = Field(
        (), examples=[[2005]], description="Calendar years whose development is left out of the averages."
    )
    latest_years: int | None = Field(
        None, ge=2, examples=[5], description="Average only this many of the latest years at each age."
    )
    average: Average | None = Field(
        None,
        examples=["weighted_5"],
        description="The average of link ratios at every age: weighted by volume, simple, or medial (simple without "
        "the highest and lowest), over all or the latest years. It is weighted_all unless given.",
    )
    averages: dict[PositiveInt, Average] = Field(
        {}, examples=[{"2": "medial_5"}], description="Averages for single ages, by the earlier age."
    )
    selected_factors: dict[PositiveInt, PositiveFloat] = Field(
        {}, examples=[{"1": 2.15}], description="Factors that replace the averages, by the earlier age."
    )
    earned_share: float | None = Field(
        None,
        gt=0,
        le=1,
        examples=[0.5],
        description="The share of the latest year's whole ultimate that is earned, for paid and reported alike. "
        "Without it, the share of the year that has passed.",
    )
    tail_factor: PositiveFloat | None = Field(None, examples=[1.1], description="A selected tail factor.")
    tail_process_cv: float | None = Field(None, ge=0, le=1, examples=[0.02], description="Replaces tail.process_cv.")
    tail_parameter_cv: float | None = Field(
        None, ge=0, le=1, examples=[0.02], description="Replaces tail.parameter_cv."
    )
    tail_convention: Convention | None = Field(None, examples=["shared"], description="Replaces tail.convention.")
    losses: Literal["paid", "reported", "incurred"] | None = Field(
        None,
        examples=["incurred"],
        description="The losses that the entry is about, paid unless given. Reported losses take an entry of their "
        "own. With incurred, Mack's method and the bootstrap develop those; the reserve is still ultimate less paid.",
    )
    sigma_rule: SigmaRule | None = Field(None, examples=["log_linear"], description="Replaces mack.sigma_rule.")


def _one_entry_each(judgments: tuple[Judgment, ...]) -> tuple[Judgment, ...]:
    seen = set()
    for judgment in judgments:
        target = (
            judgment.company_code,
            judgment.line,
            judgment.statement_year,
            judgment.reinsurance,
            judgment.losses == "reported",
        )
        if target in seen:
            raise ValueError(f"company {target[0]}, line {target[1]} has two entries for the same years and losses")
        seen.add(target)
    return judgments


Judgments = Annotated[tuple[Judgment, ...], AfterValidator(_one_entry_each)]
