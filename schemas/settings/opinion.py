"""Settings for the opinion: the standard of materiality, and the actuary's word on the risk."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from schemas.settings.section import Section

DEFAULT_SHARES = {"reserves": 0.10, "surplus": 0.20}
"""The default standard is the least of these shares and the bright line."""


class Standard(Section):
    """The standard of materiality, such as standard = { surplus = 0.10 }. Give one of surplus, reserves, amount and
    method. Unset: the least of 10% of net carried reserves, 20% of surplus and the bright line, of those known."""

    surplus: float | None = Field(None, gt=0, le=1, examples=[0.10], description="A share of surplus.")
    reserves: float | None = Field(None, gt=0, le=1, examples=[0.05], description="A share of the net carried reserve.")
    amount: float | None = Field(None, gt=0, examples=[10_000], description="An amount, in thousands.")
    method: Literal["mack", "bootstrap", "calibrated"] | None = Field(
        None, examples=["calibrated"], description="The method of a statistical standard: its upper outcome standard."
    )
    measure: Literal["percentile", "exceedance", "stressed"] | None = Field(
        None,
        examples=["exceedance"],
        description='The measure of a statistical standard, percentile unless given. "stressed" is calibrated.',
    )
    cap_at_bright_line: bool | None = Field(
        None,
        examples=[True],
        description="Lower the standard to the distance to the next level of risk-based capital, where that is "
        "less. Unset: the default and a statistical standard are capped, and any other stands, with a warning.",
    )

    @model_validator(mode="after")
    def _one_basis(self) -> Self:
        bases = (self.surplus, self.reserves, self.amount, self.method or self.measure)
        if sum(basis is not None for basis in bases) > 1:
            raise ValueError("give only one of surplus, reserves, amount, and a method with its measure")
        if self.measure == "stressed" and self.method not in (None, "calibrated"):
            raise ValueError('only method = "calibrated" has a stressed standard')
        return self


class OpinionChoice(Section):
    """The actuary's choices for one company's opinion. They are published in results.opinion."""

    company_code: str | None = Field(
        None,
        coerce_numbers_to_str=True,
        examples=["A"],
        description="Code of the company. Unset, the entry holds for every company, under each one's own entries.",
    )
    statement_year: int | None = Field(
        None,
        examples=[2007],
        description="The only year in which the entry holds. Its keys override an entry for all years.",
    )
    standard: Standard = Field(default_factory=Standard)
    adverse_deviation_risk: bool | None = Field(
        None,
        examples=[True],
        description="Your own answer on the risk of material adverse deviation, in place of the test's. "
        "It needs a note.",
    )
    note: str | None = Field(
        None, examples=["Asbestos claims are not in the triangles."], description="Why, as the report will print it."
    )

    @model_validator(mode="after")
    def _says_why(self) -> Self:
        if self.adverse_deviation_risk is not None and not (self.note or "").strip():
            raise ValueError("adverse_deviation_risk overrules the test, so give a note that says why")
        if self.adverse_deviation_risk is not None and self.company_code is None:
            raise ValueError("adverse_deviation_risk is an answer for one company, so give its company_code")
        return self


def _one_entry_each(choices: tuple[OpinionChoice, ...]) -> tuple[OpinionChoice, ...]:
    targets = [(choice.company_code, choice.statement_year) for choice in choices]
    for code, year in targets:
        if targets.count((code, year)) > 1:
            whose = "every company" if code is None else f"company {code}"
            raise ValueError(f"{whose} has two entries for {year or 'all years'}")
    return choices


Opinions = Annotated[tuple[OpinionChoice, ...], AfterValidator(_one_entry_each)]
