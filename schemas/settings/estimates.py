"""Settings for the methods of estimating ultimate losses."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from schemas.settings.section import Section

LossRatio = Annotated[float, Field(gt=0, le=10)]


class Adjustment(Section):
    """Berquist and Sherman's adjustments of one company's line. They need reported and closed claim counts."""

    company_code: str = Field(coerce_numbers_to_str=True, examples=["A"], description="Code of the company.")
    line: str = Field(examples=["workers_compensation"], description="Line of business.")
    statement_year: int | None = Field(
        None, examples=[2007], description="The year of the entry, in place of one for all years. It carries forward."
    )
    settlement_rate: bool = Field(False, description="Restate paid losses to the latest speed of closing claims.")
    case_adequacy: bool = Field(False, description="Restate case reserves to the latest average for an open claim.")
    severity_trend: float | None = Field(
        None, gt=-1, lt=1, examples=[0.05], description="Yearly growth in the cost of a claim, for case_adequacy."
    )

    @model_validator(mode="after")
    def _has_its_trend(self) -> Self:
        if self.case_adequacy != (self.severity_trend is not None):
            raise ValueError("give a severity_trend with case_adequacy = true, and only with that")
        return self


class Estimates(Section):
    """The methods of estimating ultimate losses. Selections among them are files in inputs/selections/."""

    expected_loss_ratio: LossRatio | dict[str, LossRatio] | None = Field(
        None,
        examples=[0.6],
        description="For every line, or by line as { workers_compensation = 0.6 }. One in the selections "
        "prevails. Unset: the Cape Cod's.",
    )
    cape_cod_decay: float = Field(
        1.0, gt=0, le=1, description="Weight of the next accident year in a year's Cape Cod loss ratio."
    )
    cape_cod_trend: float = Field(
        0.0, gt=-1, lt=1, description="Yearly change in the loss ratio, from the trends of both losses and rates."
    )
    check_premium: bool = Field(
        True, description="Leave out premium that is far off both the nearby years' and the year's own losses."
    )
    insist_on: tuple[float, ...] = Field(
        (),
        examples=[[5.2]],
        description="Selected factors, tails, loss ratios or amounts that you mean, though they are far from the data. "
        "They keep their warning, but neither stop a refresh nor withhold a conclusion.",
    )
    carry_forward: bool = Field(
        True, description="Keep earlier years' selections and dated judgments in force until they are changed."
    )
    gross_follows_net: bool = Field(
        False, description="Estimate gross losses by the methods selected for net, where gross has none of its own."
    )
    range_follows_selections: bool = Field(
        True,
        description="Make the range from the methods selected. If false, always from the default's.",
    )
    withhold_conclusion: bool = Field(
        True, description="Give no indication for a company where doubts about the estimate undermine its total."
    )
    adjustments: tuple[Adjustment, ...] = ()

    @model_validator(mode="after")
    def _one_adjustment_each(self) -> Self:
        targets = [(entry.company_code, entry.line, entry.statement_year) for entry in self.adjustments]
        for company, line, year in targets:
            if targets.count((company, line, year)) > 1:
                raise ValueError(f"company {company}, line {line} has two adjustments for the same years")
        return self
