"""The settings of one retrospective plan."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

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
_NOT_BY_SIZE = ("risks", "claims", "retro_development_factors", "loss_development_factors")


class RetroPlan(Section):
    """A plan, in ratios to standard premium. Give three of basic, minimum, maximum and loss_conversion.

    With all four, it needs no table of charges; with a table, its margin is found. With a list of premium sizes, each
    rating value and expense item may be a list of the same length.
    """

    name: str = Field(min_length=1, examples=["quote_1"], description="Name of the plan.")
    dataset: str | None = Field(
        None, examples=["carlson_table_1"], description="Dataset of charges that prices it. A bound plan needs none."
    )
    standard_premium: Sizes = Field(examples=[25000], description="Standard premium in dollars, or a list.")
    expected_loss_ratio: float | None = Field(
        None, gt=0, le=5, examples=[0.6], description="Expected loss ratio (E). A plan without a dataset needs none."
    )
    tax_rate: float = Field(0.0, ge=0, lt=1, description="Tax on the final premium (T).")
    tax_multiplier: float | None = Field(
        None,
        ge=1,
        le=2,
        examples=[1.045],
        description='In place of tax_rate, 1 / (1 − T). Unless tax_place is given, it is then "multiplier".',
    )
    expense_ratio: _Share | list[_Share] | None = Field(
        None,
        examples=[0.22],
        description="In place of expense_reduction, the plan's expenses and profit, with claim expense and without "
        "tax. The average premium is the tax multiplier times the sum of this and the expected losses.",
    )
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
    claims: list[str] | None = Field(
        None,
        examples=[["acme_2024", "acme_2025"]],
        description="Datasets of account_claims to adjust. Unset: those whose names start with the plan's.",
    )
    policy_year: int | None = Field(
        None, ge=1900, le=2200, examples=[2023], description="The policy year to adjust, if the claims have several."
    )
    claim_limit: PositiveFloat | None = Field(
        None,
        examples=[100000],
        description="Most of a claim or accident that is rated, in dollars. Unset: that of the plan's model, if any.",
    )
    allocated_expense: Literal["excluded", "with_losses", "after_conversion"] | None = Field(
        None,
        examples=["with_losses"],
        description='Allocated claim expense is "excluded"; or limited and converted "with_losses", and then part '
        'of E; or added in full "after_conversion". Unset: excluded, with a warning if an account has any.',
    )
    expected_allocated_expense: _Share | None = Field(
        None,
        examples=[0.06],
        description='Allocated expense that is expected "after_conversion", as a ratio to standard premium. It is '
        "part of neither E nor expense_ratio.",
    )
    billed: dict[PositiveInt, NonNegativeFloat] | None = Field(
        None,
        examples=[{"1": 380000}],
        description="By adjustment, all the premium billed before it, less returns, in dollars. Where not given: "
        "the standard premium before the first, and after that the last adjustment's premium.",
    )

    @property
    def is_bound(self) -> bool:
        """Whether all four values are given, so that a premium needs no table of charges."""
        return sum(self._fixed()) == 4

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
            *(("expense_ratio", other) for other in ("expense_reduction", "retro_other_expense", "retro_profit")),
            ("retro_development_factors", "loss_development_factors"),
        ):
            if self._gives(*pair) > 1:
                raise ValueError(f"give {' or '.join(pair)}, not both")
        if self.tax_multiplier and self.tax_rate:
            raise ValueError("give tax_rate or tax_multiplier, not both")
        if self._gives("tax_multiplier", "expense_ratio") and self.profit_place != "basic":
            raise ValueError("a quoted tax_multiplier or expense_ratio holds the profit, so leave out profit_place")
        return self

    def _fixed(self) -> list[int]:
        """How many times each of the basic premium, minimum, maximum and factor is given."""
        return [
            self._gives("basic", "loss_allowance", "flat_charge") + (self.case == "d"),
            self._gives("minimum") + (self.case in ("b", "c", "d")),
            self._gives("maximum") + (self.case in ("a", "c", "d")),
            min(self._gives("loss_conversion", "credibility", "credibility_constant"), 1),
        ]

    @model_validator(mode="after")
    def _fixes_enough_values(self) -> Self:
        fixed = self._fixed()
        if max(fixed) > 1 or sum(fixed) < 3:
            raise ValueError(
                "give exactly three of basic, minimum, maximum and loss_conversion, or all four (loss_allowance or "
                "flat_charge stands for basic and a credibility for loss_conversion; case a fixes maximum, b minimum, "
                "c both, d three)"
            )
        return self

    @model_validator(mode="after")
    def _has_what_its_values_need(self) -> Self:
        if self.dataset is None and (not self.is_bound or self.excess_loss_factor == "table"):
            raise ValueError(
                "give dataset, the table of charges that prices the plan; or give all of basic, minimum, maximum and "
                "loss_conversion, and any excess_loss_factor as a number"
            )
        on_losses = "dataset", "flat_charge", "excess_share", "expense_ratio", "other_expense"
        if self.expected_loss_ratio is None and (self._gives(*on_losses) or self.loss_conversion is None):
            raise ValueError("give expected_loss_ratio")
        if self.allocated_expense != "after_conversion":
            if self._gives("expected_allocated_expense"):
                raise ValueError('expected_allocated_expense needs allocated_expense = "after_conversion"')
        elif self.loss_conversion is None or self._gives("surcharge_conversion", "flat_charge"):
            raise ValueError(
                'allocated expense "after_conversion" needs loss_conversion, and no surcharge_conversion or flat_charge'
            )
        elif self._gives("dataset", "expense_ratio") and self.expected_allocated_expense is None:
            raise ValueError('to price allocated expense "after_conversion", give expected_allocated_expense')
        return self

    @model_validator(mode="after")
    def _one_way_to_the_expense_reduction(self) -> Self:
        for manual, retro in (("other_expense", "retro_other_expense"), ("profit", "retro_profit")):
            if self._gives(retro) and (self._gives("expense_reduction") or not self._gives(manual)):
                raise ValueError(f"{retro} needs {manual}, and takes the place of expense_reduction")
        return self
