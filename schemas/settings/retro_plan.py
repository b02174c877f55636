"""The settings of one retrospective plan."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, PositiveFloat, model_validator

from schemas.settings.section import Section


def _distinct(sizes: float | list[float]) -> float | list[float]:
    if isinstance(sizes, list) and not 0 < len(sizes) == len(set(sizes)):
        raise ValueError("a list of premium sizes needs at least one, and none twice")
    return sizes


def listed_sizes(sizes: float | list[float]) -> list[float]:
    return sorted(sizes) if isinstance(sizes, list) else [sizes]


Sizes = Annotated[PositiveFloat | list[PositiveFloat], AfterValidator(_distinct)]
BySize = float | list[float] | None
_Share = Annotated[float, Field(ge=0, lt=1)]
_NOT_BY_SIZE = ("risks", "retro_development_factors", "loss_development_factors")


class RetroPlan(Section):
    """A plan, in ratios to standard premium. Give three of basic, minimum, maximum and loss_conversion.

    With all four, its margin is found. With a list of premium sizes, each rating value and expense item may be a
    list of the same length.
    """

    name: str = Field(min_length=1, examples=["quote_1"], description="Name of the plan.")
    dataset: str = Field(examples=["carlson_table_1"], description="Dataset of charges that prices it.")
    standard_premium: Sizes = Field(examples=[25000], description="Standard premium in dollars, or a list.")
    expected_loss_ratio: float = Field(gt=0, le=5, examples=[0.6], description="Expected loss ratio (E).")
    tax_rate: float = Field(0.0, ge=0, lt=1, description="Tax on the final premium (T).")
    expense_reduction: BySize = Field(
        None,
        examples=[0.04],
        description="Expenses and profit that the plan gives up (S). Unset: V − Vr + D − Dr, or 0.",
    )
    basic: BySize = Field(None, examples=[0.3], description="Basic premium (B).")
    minimum: BySize = Field(None, examples=[0.6], description="Minimum premium (H).")
    maximum: BySize = Field(None, examples=[1.4], description="Maximum premium (G).")
    loss_conversion: BySize = Field(None, examples=[1.15], description="Loss conversion factor (C).")
    case: Literal["a", "b", "c", "d"] | None = Field(
        None,
        examples=["c"],
        description="Fixes values, which are then not given: a, maximum 1; b, minimum equal to basic; "
        "c, both; d, both and a loss_allowance of E.",
    )
    loss_allowance: BySize = Field(
        None,
        examples=[0.6],
        description="In place of basic, the loss ratio that earns the standard premium (P′): the premium "
        "return form, in which a solved factor stops at a credibility of 1.",
    )
    credibility: BySize = Field(
        None,
        examples=[1.0],
        description="Credibility (Z; class B). It gives the factor, or beside loss_conversion it gives W.",
    )
    credibility_constant: float | None = Field(
        None, ge=0, examples=[25000], description="K in dollars, for a credibility of P / (P + K) (class A)."
    )
    formula_type: Literal["I", "II"] | Annotated[float, Field(ge=0, le=1)] = Field(
        "I",
        description='"I": C = (1 + J)Z / (1 − T). "II": C = (J + Z) / (1 − T). A number is Ja / J in '
        "appendix C's general form.",
    )
    surcharge_conversion: BySize = Field(
        None,
        examples=[1.0],
        description="Factor on losses above P′ (Cb). loss_conversion is then the factor on credits (Ca).",
    )
    conversion_decimals: int | None = Field(
        None, ge=0, le=10, examples=[2], description="Round the factor to this many places; W absorbs it."
    )
    basic_decimals: int | None = Field(
        None, ge=0, le=10, examples=[3], description="Round the basic premium; the margin absorbs it."
    )
    minimum_decimals: int | None = Field(None, ge=0, le=10, examples=[3], description="Round the minimum likewise.")
    maximum_decimals: int | None = Field(None, ge=0, le=10, examples=[3], description="Round the maximum likewise.")
    conversion_cap: PositiveFloat | None = Field(
        None, examples=[1.0], description="Most that a solved factor may be; past it, basic is solved for."
    )
    tax_place: Literal["in_values", "multiplier", "multiplier_after_limits"] = Field(
        "in_values",
        description='"in_values": all values include tax. "multiplier": basic and the factors exclude it. '
        '"multiplier_after_limits": so do minimum and maximum.',
    )
    claim_expense: float = Field(0.0, ge=0, lt=1, description="Provision for claim expense (F).")
    other_expense: float | None = Field(
        None, ge=0, lt=1, examples=[0.26], description="Provision for other expenses in the manual rates (V)."
    )
    profit: float | None = Field(
        None, examples=[0.025], description="Provision for profit and contingencies in the manual rates (D)."
    )
    retro_other_expense: BySize = Field(None, examples=[0.23], description="V under the plan (Vr).")
    retro_profit: BySize = Field(None, examples=[0.015], description="D under the plan (Dr).")
    profit_place: Literal["basic", "multiplier", "basic_multiplier"] = Field(
        "basic",
        description='"basic": Dr is a share of standard premium. "multiplier": of the final premium, through '
        '1 / (1 − T − Dr). "basic_multiplier": of the basic premium alone.',
    )
    converted_expense: BySize = Field(
        0.0, description="Expenses beyond claim expense that are collected in proportion to losses (W)."
    )
    size_relativity: PositiveFloat = Field(
        1.0, description="Multiplies the risk's size before it enters the table, as for its state and hazard group."
    )
    excess_loss_factor: _Share | list[_Share] | Literal["table"] | None = Field(
        None,
        examples=[0.08],
        description="Losses above the per-claim limit, as a ratio to premium, whose premium is quoted apart from "
        'basic. "table" takes a Table L\'s own.',
    )
    excess_share: _Share | list[_Share] | None = Field(
        None,
        examples=[0.3],
        description="The supplementary plan's Ae / A, for an excess loss factor of Ae / A × E. A risk that has "
        "its own is rated with that.",
    )
    flat_charge: BySize = Field(
        None, examples=[0.03], description="In place of basic, the supplementary plan's flat charge for the maximum."
    )
    retro_development_factors: list[_Share] = Field(
        default=[],
        examples=[[0.08, 0.06, 0.02]],
        description="Ratios to standard premium that are added to losses at the first adjustments.",
    )
    loss_development_factors: list[Annotated[float, Field(ge=0.5, le=100)]] = Field(
        default=[], examples=[[1.5, 1.2, 1.1]], description="Or factors that multiply the losses reported at them."
    )
    risks: list[str] | None = Field(
        None,
        examples=[["my_risks"]],
        description="Datasets of risks to rate. Unset: all of risk_experience, and those behind the charges.",
    )

    def by_size(self) -> dict[str, Self]:
        """The plan at each of its sizes, with no lists of values, by the name of its row in retro_plans."""
        if not isinstance(self.standard_premium, list):
            return {self.name: self}
        return {
            f"{self.name}@{size:.15g}": self.model_copy(
                update={name: values[index] for name, values in self._lists().items()}
            )
            for index, size in enumerate(self.standard_premium)
        }

    def _lists(self) -> dict[str, list[float]]:
        return {name: value for name, value in self if isinstance(value, list) and name not in _NOT_BY_SIZE}

    def _gives(self, *names: str) -> int:
        return sum(getattr(self, name) not in (None, []) for name in names)

    @model_validator(mode="after")
    def _lists_match_the_sizes(self) -> Self:
        lists = self._lists()
        for name, values in lists.items():
            if "standard_premium" not in lists or len(values) != len(lists["standard_premium"]):
                raise ValueError(f"{name} is a list, so standard_premium must be a list of the same length")
        return self

    @model_validator(mode="after")
    def _says_each_thing_once(self) -> Self:
        for pair in (
            ("credibility", "credibility_constant"),
            ("excess_loss_factor", "excess_share"),
            ("retro_development_factors", "loss_development_factors"),
        ):
            if self._gives(*pair) > 1:
                raise ValueError(f"give {' or '.join(pair)}, not both")
        return self

    @model_validator(mode="after")
    def _fixes_enough_values(self) -> Self:
        fixed = [
            self._gives("basic", "loss_allowance", "flat_charge") + (self.case == "d"),
            self._gives("minimum") + (self.case in ("b", "c", "d")),
            self._gives("maximum") + (self.case in ("a", "c", "d")),
            min(self._gives("loss_conversion", "credibility", "credibility_constant"), 1),
        ]
        if max(fixed) > 1 or sum(fixed) < 3:
            raise ValueError(
                "give exactly three of basic, minimum, maximum and loss_conversion, or all four (loss_allowance or "
                "flat_charge stands for basic and a credibility for loss_conversion; case a fixes maximum, b minimum, "
                "c both, d three)"
            )
        return self

    @model_validator(mode="after")
    def _one_way_to_the_expense_reduction(self) -> Self:
        for manual, retro in (("other_expense", "retro_other_expense"), ("profit", "retro_profit")):
            if self._gives(retro) and (self._gives("expense_reduction") or not self._gives(manual)):
                raise ValueError(f"{retro} needs {manual}, and takes the place of expense_reduction")
        return self
